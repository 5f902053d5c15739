"""Times what a user of Python would run in place of drift.

Arguments: a file of float64 values, the step, the block size, the memory, the
number of repeats and the name of the path. Prints, for each rival, a JSON line
with its median time, and its estimate of the first parameter with the error.
"""
import json
import sys
import time

import numba
import numpy as np
import scipy.linalg
import scipy.signal
import statsmodels.api as sm

y = np.fromfile(sys.argv[1], "<f8")
h, c, memory, repeats = float(sys.argv[2]), *map(int, sys.argv[3:6])


def blocks():
    """Returns each block's first level, its move, and the lagged sum of squares."""
    ends = y[::c]
    moves = np.diff(y[: (len(ends) - 1) * c + 1]).reshape(-1, c)
    squares = np.einsum("ij,ij->i", moves, moves)
    return ends[1:-1], np.diff(ends)[1:], squares[:-1]


def least_squares(level, move, variance, tau):
    design = np.column_stack([np.full_like(level, tau), -tau * level])
    fit = sm.WLS(move, design, weights=1 / variance).fit(cov_type="HC0")
    return fit.params[1], fit.bse[1]


def statsmodels_on_blocks():
    return least_squares(*blocks(), c * h)


def statsmodels_on_steps():
    move = np.diff(y)
    forecast = scipy.signal.lfilter([1 / memory], [1, 1 / memory - 1], move * move)
    return least_squares(y[memory:-1], move[memory:], forecast[memory - 1 : -1], h)


def in_numpy():
    level, move, variance = blocks()
    design = np.stack([np.full_like(level, c * h), -c * h * level])
    weighted = design / variance
    cov = np.linalg.inv(weighted @ design.T)
    theta = cov @ (weighted @ move)
    scores = weighted * (move - theta @ design)
    return theta[1], np.sqrt((cov @ (scores @ scores.T) @ cov)[1, 1])


@numba.njit(fastmath=True, error_model="numpy")
def block_squares(y, c):
    squares = np.empty((len(y) - 1) // c)
    for l in range(len(squares)):
        total = 0.0
        for k in range(l * c, (l + 1) * c):
            move = y[np.uint64(k + 1)] - y[np.uint64(k)]  # unsigned, or it is not vectorised
            total += move * move
        squares[l] = total
    return squares


@numba.njit(fastmath=True, error_model="numpy")
def block_fit(squares, ends, tau):
    s = sy = syy = sm = sym = 0.0
    for l in range(1, len(squares)):
        w, level, move = 1 / squares[l - 1], ends[l], ends[l + 1] - ends[l]
        s, sy, syy = s + w, sy + w * level, syy + w * level * level
        sm, sym = sm + w * move, sym + w * level * move
    mean, spread = sy / s, syy - sy * sy / s
    slope, meat = (sym - mean * sm) / spread, 0.0
    for l in range(1, len(squares)):
        gap = ends[l] - mean
        meat += (gap * (ends[l + 1] - ends[l] - sm / s - slope * gap) / squares[l - 1]) ** 2
    return -slope / tau, np.sqrt(meat) / spread / tau


def in_numba():
    return block_fit(block_squares(y, c), y[::c].copy(), c * h)


@numba.njit(fastmath=True, error_model="numpy")
def cubic_fit(y, h, memory):
    """Weighs each step by a forecast of its variance, and makes no correction."""
    n, rate = len(y) - 1, 1 / memory
    weights, forecast = np.zeros(n), 0.0
    for k in range(n):
        if k >= memory:
            weights[k] = 1 / forecast
        forecast = (1 - rate) * forecast + rate * (y[k + 1] - y[k]) ** 2
    uu = uv = vv = um = vm = 0.0
    for k in range(n):
        w, u, move = weights[k], y[k], y[k + 1] - y[k]
        v = -u * u * u
        uu, uv, vv = uu + w * u * u, uv + w * u * v, vv + w * v * v
        um, vm = um + w * u * move, vm + w * v * move
    det, meat = uu * vv - uv * uv, 0.0
    a, b = (vv * um - uv * vm) / det, (uu * vm - uv * um) / det
    for k in range(n):
        u = y[k]
        v = -u * u * u
        meat += (weights[k] * (vv * u - uv * v) * (y[k + 1] - u - a * u - b * v)) ** 2
    return a / h, np.sqrt(meat) / det / h


def autoregression():
    fit = sm.tsa.VAR(y.reshape(-1, 20)).fit(1)
    return -scipy.linalg.logm(fit.coefs[0])[0, 0].real / h, fit.stderr[1, 0] / h


RIVALS = {
    "line": [
        ("Numba", in_numba),
        ("NumPy", in_numpy),
        ("statsmodels on blocks", statsmodels_on_blocks),
        ("statsmodels on steps", statsmodels_on_steps),
    ],
    "cubic": [("Numba", lambda: cubic_fit(y, h, memory))],
    "vector": [("statsmodels VAR", autoregression)],
}

for name, fit in RIVALS[sys.argv[6]]:
    estimate, error = fit()  # untimed: Numba compiles here
    seconds = []
    while len(seconds) < repeats and sum(seconds) < 10:
        start = time.perf_counter()
        fit()
        seconds.append(time.perf_counter() - start)
    print(json.dumps({"name": name, "seconds": np.median(seconds), "estimate": estimate, "error": error}))

"""Reads records of two columns as JSON lines, and prints the P of coint for each."""
import json
import sys

import numpy as np
from statsmodels.tsa.stattools import coint

for line in sys.stdin:
    y = np.array(json.loads(line)).reshape(-1, 2)
    print(coint(y[:, 0], y[:, 1])[1])

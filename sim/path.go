package sim

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
)

// Path is one simulated record.
type Path struct {
	// Data is what an estimator sees. Y and X are of type *mat.Dense.
	Data drift.Data
	// Z is nil unless Grid.KeepZ is set. Its row i holds the true Z at
	// observation i, a DimY × DimY matrix laid out row after row.
	Z *mat.Dense
}

// PathError reports a path that could not go on: it blew up, or a function of
// the model panicked or gave a value that is not finite.
type PathError struct {
	Time float64 // how far the path got
	Err  error
}

func (e *PathError) Error() string { return fmt.Sprintf("sim: at time %.9g: %v", e.Time, e.Err) }

// Unwrap returns the cause.
func (e *PathError) Unwrap() error { return e.Err }

// Simulate returns one path of the model, observed on g. A failure along the
// way is a [*PathError]. A path holds at most 5·10⁸ values.
func (m Model) Simulate(ctx context.Context, g Grid, src rand.Source) (path *Path, err error) {
	if src == nil {
		return nil, errNoSource
	}
	spec, err := m.spec()
	if err != nil {
		return nil, err
	}
	width := spec.DimY + spec.DimX
	if g.KeepZ {
		width += spec.DimY * spec.DimY
	}
	if err := m.check(spec); err != nil {
		return nil, err
	}
	if err := g.check(width); err != nil {
		return nil, err
	}
	w, err := newWalker(m, spec, g.time(0), rand.New(src))
	if err != nil {
		return nil, err
	}
	defer func() {
		if r := recover(); r != nil {
			path, err = nil, w.fail("%s panicked: %v", w.callee(), r)
		}
	}()
	return record(ctx, w, &g)
}

var errNoSource = errors.New("sim: the Source is nil; rand.NewPCG(1, 2) makes one")

// record walks over the grid and writes down each row.
func record(ctx context.Context, w *walker, g *Grid) (*Path, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := w.begin(); err != nil {
		return nil, err
	}
	steps, dimX, dimY := g.steps(), w.spec.DimX, w.spec.DimY
	y, x := make([]float64, 0, (steps+1)*dimY), make([]float64, 0, (steps+1)*dimX)
	var z []float64
	if g.KeepZ {
		z = make([]float64, 0, (steps+1)*dimY*dimY)
	}
	for row := 0; ; row++ {
		y, x = appendFew(y, w.state.Y), appendFew(x, w.driverState.X)
		if g.KeepZ {
			if w.square(); !numeric.AllFinite(w.z) {
				return nil, w.notFinite("Z", w.z)
			}
			z = appendFew(z, w.z)
		}
		if row == steps {
			break
		}
		count, dt := g.split(row)
		if err := w.advance(ctx, count, dt, g.time(row+1)); err != nil {
			return nil, err
		}
	}
	if err := w.checkResolution(); err != nil {
		return nil, err
	}

	path := &Path{Data: drift.Data{Y: mat.NewDense(steps+1, dimY, y), Step: g.Step, Times: slices.Clone(g.Times)}}
	if dimX > 0 {
		path.Data.X = mat.NewDense(steps+1, dimX, x)
	}
	if g.KeepZ {
		path.Z = mat.NewDense(steps+1, dimY*dimY, z)
	}
	return path, nil
}

// appendFew is faster than append(dst, values...) on a few values.
func appendFew(dst, values []float64) []float64 {
	for _, v := range values { //nolint:staticcheck // the loop saves a call of memmove
		dst = append(dst, v)
	}
	return dst
}

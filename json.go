package drift

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/bootstrap"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/review"
)

// resultVersion numbers the JSON form of a Result. Every later release reads
// every earlier version; added fields need no new one.
const resultVersion = 1

type storedResult struct {
	Version      int             `json:"version"`
	Method       Method          `json:"method"`
	Params       []string        `json:"params"`
	Theta        []float64       `json:"theta"`
	StdErr       []float64       `json:"stdErr"`
	RobustStdErr []float64       `json:"robustStdErr"`
	Gamma        [][]float64     `json:"gamma"`
	Cov          [][]float64     `json:"cov"`
	RobustCov    [][]float64     `json:"robustCov"`
	LogLik       float64         `json:"logLik"`
	Rows         int             `json:"rows"`
	BlockSize    int             `json:"blockSize"`
	Memory       int             `json:"memory"`
	Used         int             `json:"used"`
	Skipped      int             `json:"skipped"`
	UnusedSteps  int             `json:"unusedSteps"`
	Span         float64         `json:"span"`
	Warnings     []storedWarning `json:"warnings"`

	Lag        int                  `json:"lag,omitempty"`
	OwnCentres bool                 `json:"ownCentres,omitempty"`
	Sigma      []float64            `json:"sigma,omitempty"`
	Noise      []float64            `json:"noise,omitempty"`
	Findings   []string             `json:"findings,omitempty"`
	Intervals  *bootstrap.Intervals `json:"intervals,omitempty"`
}

type storedWarning struct {
	Kind    WarningKind `json:"kind"`
	Param   string      `json:"param,omitempty"`
	Size    float64     `json:"size"`
	Message string      `json:"message"`
	Rows    []int       `json:"rows,omitempty"`
}

// MarshalJSON writes every field under its name in lower camel case, beside
// "version": 1. A matrix is an array of rows.
func (r Result) MarshalJSON() ([]byte, error) {
	s := storedResult{
		resultVersion, r.Method, r.Params, r.Theta, r.StdErr, r.RobustStdErr,
		toRows(r.Gamma), toRows(r.Cov), toRows(r.RobustCov), r.LogLik,
		r.Rows, r.BlockSize, r.Memory, r.Used, r.Skipped, r.UnusedSteps, r.Span, []storedWarning{},
		r.Lag, r.OwnCentres, r.Sigma, r.Noise, r.Findings, r.intervals,
	}
	for _, err := range r.Warnings {
		w := &Warning{Message: fmt.Sprint(err)} // for an error that the caller has added
		errors.As(err, &w)
		s.Warnings = append(s.Warnings, storedWarning{w.Kind, w.Param, w.Size, w.Message, w.Rows()})
	}
	return json.Marshal(s)
}

// UnmarshalJSON reads what MarshalJSON of this or an earlier release wrote.
func (r *Result) UnmarshalJSON(data []byte) error {
	var s *storedResult
	if err := json.Unmarshal(data, &s); err != nil {
		return fail(ErrArgument, "reading a Result: %v", err)
	}
	if s == nil {
		return nil
	}
	if s.Version != resultVersion {
		return fail(ErrArgument, "the Result has format version %d, and this release reads version %d", s.Version, resultVersion)
	}
	read := Result{
		Params: s.Params, Theta: s.Theta, StdErr: s.StdErr, RobustStdErr: s.RobustStdErr,
		Gamma: fromRows(s.Gamma), Cov: fromRows(s.Cov), RobustCov: fromRows(s.RobustCov), LogLik: s.LogLik,
		Method: s.Method, Rows: s.Rows, BlockSize: s.BlockSize, Memory: s.Memory,
		Used: s.Used, Skipped: s.Skipped, UnusedSteps: s.UnusedSteps, Span: s.Span,
		Lag: s.Lag, OwnCentres: s.OwnCentres, Sigma: s.Sigma, Noise: s.Noise, Findings: s.Findings, intervals: s.Intervals,
	}
	if err := read.check(); err != nil {
		return err
	}
	for _, w := range s.Warnings {
		read.Warnings = append(read.Warnings, newWarning(review.Warning{Kind: string(w.Kind), Param: w.Param, Size: w.Size, Message: w.Message, Rows: w.Rows}))
	}
	*r = read
	return nil
}

func toRows(m *mat.SymDense) (rows [][]float64) {
	for i := 0; m != nil && i < m.SymmetricDim(); i++ {
		rows = append(rows, mat.Row(nil, i, m))
	}
	return rows
}

// fromRows returns nil unless the rows are those of a square matrix.
func fromRows(rows [][]float64) *mat.SymDense {
	if len(rows) == 0 || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != len(rows) }) {
		return nil
	}
	m := mat.NewSymDense(len(rows), nil)
	numeric.Symmetrize(m, mat.NewDense(len(rows), len(rows), slices.Concat(rows...)))
	return m
}

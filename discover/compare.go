package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/text"
	"github.com/ergodrift/drift/internal/topic"
)

// Model is a driver for [Compare] to rank.
type Model struct {
	Name   string // the default is the driver's formula, or else its parameters
	Driver drift.Driver
	// Start, Lower and Upper are those of [drift.Settings].
	Start, Lower, Upper []float64
}

// CompareOptions tunes [Compare]. A zero field means its default.
type CompareOptions struct {
	// Lag is that of [drift.Settings].
	Lag int
}

// Comparison is the outcome of [Compare]. It prints as a table.
type Comparison struct {
	Ranking []Rank // the best first
	// Warnings are those of the comparison itself. Each Result has its own.
	Warnings []error
}

// Rank is the standing of one model.
type Rank struct {
	Index  int // among the models that were given
	Name   string
	Result *drift.Result // its own fit
	Params int           // the number that were not fixed

	// Misfit tests the model against all of them together. A small P says that some other
	// has what it lacks; a large one does not say that it is true.
	Misfit drift.Test
	// Criterion is Misfit.Statistic + 6·Params. Less is better, and a gap under about 4
	// decides nothing.
	Criterion float64
}

// price is what a parameter must take off the misfit. One of no use does so on 1.4% of
// records.
const price = 6

// Compare ranks models of the same data. They need not be linear, nor nested.
//
// It fits each, and then one drift that holds them all, to first order about those fits.
// A model's misfit is Wald's robust statistic for its distance from that drift, so all
// are judged on the same rows with the same weights. Their Result.LogLik are not.
//
// A driver with no covariates is not given X.
func Compare(ctx context.Context, models []Model, data drift.Data, o *CompareOptions) (*Comparison, error) {
	lag := cmp.Or(o, &CompareOptions{}).Lag
	if len(models) < 2 {
		return nil, topic.Fail(drift.ErrArgument, "there are %d models to compare, want 2 or more", len(models))
	}
	r, err := open(ctx, data)
	if err != nil {
		return nil, err
	}
	c, tangents := new(Comparison), make([]*tangent, len(models))
	for k, m := range models {
		rank, err := m.fit(ctx, data, lag)
		if e := new(drift.Error); errors.As(err, &e) {
			e.Detail = strings.TrimSuffix(fmt.Sprintf("in model %d, %q: %s", k, rank.Name, e.Detail), ": ")
		}
		if err != nil {
			return nil, err
		}
		rank.Index, tangents[k] = k, newTangent(m.Driver, rank.Result)
		c.Ranking = append(c.Ranking, rank)
	}
	u, err := newUnion(tangents, r)
	if err != nil {
		return nil, err
	}
	rank := func(e *evidence) (choice, error) {
		c.rank(e, u)
		k := c.Ranking[0].Index
		return choice{models[k].Driver, models[k].settings(lag), u.thetaOf(k, c.Ranking[0].Result.Theta)}, nil
	}
	if len(u.spec.Params) == 0 { // every ψ is zero
		c.rank(new(evidence), u)
	} else if c.Warnings, err = judge(ctx, u, forDriver(data, u.spec), lag, rank); err != nil {
		return nil, advise(err, "the models differ only where there are hardly any data")
	}
	return c, nil
}

func (c *Comparison) rank(e *evidence, u *union) {
	for k := range c.Ranking {
		r := &c.Ranking[k]
		columns := u.columnsOf(r.Index)
		r.Misfit = e.test(columns[0], columns[1:])
		r.Criterion = r.Misfit.Statistic + price*float64(r.Params)
	}
	slices.SortFunc(c.Ranking, func(a, b Rank) int {
		if gap := a.Criterion - b.Criterion; gap*gap > 1e-8 {
			return cmp.Compare(gap, 0)
		}
		return a.Index - b.Index // they are two forms of one model
	})
}

func (m Model) settings(lag int) drift.Settings {
	return drift.Settings{Method: drift.Auto, Lag: lag, Start: m.Start, Lower: m.Lower, Upper: m.Upper}
}

func (m Model) fit(ctx context.Context, data drift.Data, lag int) (rank Rank, err error) {
	rank.Name = m.Name
	spec, err := specOf(m.Driver)
	if err != nil {
		return rank, err
	}
	if text, ok := m.Driver.(fmt.Stringer); ok {
		rank.Name = cmp.Or(rank.Name, text.String())
	}
	rank.Name = cmp.Or(rank.Name, strings.Join(spec.Params, ", "))
	settings := m.settings(lag)
	if rank.Result, err = drift.Estimate(ctx, m.Driver, forDriver(data, spec), &settings); err != nil {
		return rank, err
	}
	for _, stdErr := range rank.Result.StdErr {
		if stdErr > 0 {
			rank.Params++
		}
	}
	return rank, nil
}

func forDriver(data drift.Data, spec drift.Spec) drift.Data {
	if spec.DimX == 0 {
		data.X = nil
	}
	return data
}

// String returns the table, and the warnings of the comparison and of the best fit.
func (c *Comparison) String() string {
	if c == nil || len(c.Ranking) == 0 || c.Ranking[0].Result == nil {
		return "discover: not a comparison"
	}
	best := c.Ranking[0]
	rows := [][]string{{"", "params", "misfit", "df", "P", "criterion", "behind"}}
	for _, r := range c.Ranking {
		cells := fmt.Sprintf("%d %.1f %d %.4f %.1f %.1f", r.Params, r.Misfit.Statistic, r.Misfit.DF, r.Misfit.P, r.Criterion, max(r.Criterion-best.Criterion, 0))
		rows = append(rows, append([]string{r.Name}, strings.Fields(cells)...))
	}
	var b strings.Builder
	text.WriteTable(&b, rows)
	writeWarnings(&b, "", c.Warnings)
	writeWarnings(&b, " of "+best.Name, best.Result.Warnings)
	return strings.TrimSuffix(b.String(), "\n")
}

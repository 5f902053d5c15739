package drift

import "context"

// fit is a model together with the data that it is fitted to.
type fit struct {
	*model
	probes *probes
	rows   int

	record  *record  // nil for a stream
	scanner *scanner // nil for a stream
	reduced *sums    // what a linear driver needs of the data
	last    *point
}

// newFit checks the input, and settles the defaults that depend on the data.
func newFit(ctx context.Context, d Driver, data Data, s *Settings) (*fit, error) {
	if err := interrupted(ctx); err != nil {
		return nil, err
	}
	p, err := newPlan(d, s)
	if err != nil {
		return nil, err
	}
	rec, err := newRecord(data, 0)
	if err != nil {
		return nil, err
	}
	if err := rec.match(p.spec); err != nil {
		return nil, err
	}
	f := &fit{record: rec, rows: rec.y.rows, probes: new(probes)}
	if err := f.settle(ctx, p); err != nil {
		return nil, rec.explain(err)
	}
	return f, nil
}

func (f *fit) settle(ctx context.Context, p plan) (err error) {
	if err := f.probes.observe(f.record); err != nil {
		return err
	}
	if f.model, err = newModel(p).adapted(f.probes, f.record); err != nil {
		return err
	}
	if f.block == 0 {
		f.block = defaultBlock(f.record.increments(), f.spec.DimY)
		if f.method == Corrected && f.curved {
			f.block += f.block % 2
		} else if f.method == Corrected {
			f.block = 4 // short blocks keep the forecast fresh
		}
	}
	terms := 0
	for from := 0; from < f.rows; {
		end := f.record.segmentEnd(from)
		terms += f.termsIn(end - 1 - from)
		from = end
	}
	if terms < f.leastTerms() {
		return f.tooFewRows(terms)
	}
	if f.method == Corrected && f.memory == 0 {
		if f.memory, err = chooseMemory(ctx, f.record); err != nil {
			return err
		}
	}
	f.scanner = newScanner(f.model, f.record, terms)
	return nil
}

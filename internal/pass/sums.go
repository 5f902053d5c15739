package pass

import "gonum.org/v1/gonum/floats"

// Sums is what a pass over the data gives. With J = ∂ψ/∂β at the start of a
// step, and p coefficients, both systems are p×(p+1):
//
//	Euler     = Σ τ JᵀW [J | Δ/τ − ψ]    the information and the score of H_n
//	Trapezoid = Σ τ JᵀW [J̄ | Δ/τ − ψ̄]    M and G
type Sums struct {
	Size             int
	totals, lost     []float64 // the squares and both systems; what rounding has lost of them
	Euler, Trapezoid []float64
	// Moves is p×d², where the rules are Exponential: for each coefficient, Σ τ·(WJ)_i·Δ_j/τ.
	Moves []float64
	// Levels lists the equations that hold between segments, where each has its own
	// centre, and Segments counts those; see Within.
	Levels   []int
	Segments int
	Runs     Runs
	Notes    Notes
}

func NewSums(p *Plan, keep RunKind) *Sums { return newSums(p, Request{Runs: keep}) }

func newSums(p *Plan, want Request) *Sums {
	size, dim := p.Model.Form.Size, p.Model.Dim()
	n, moves := size*(size+1), 0
	if p.Rules.Exponential != nil {
		moves = size * dim * dim
	}
	s := &Sums{Size: size, Runs: Runs{Kind: want.Runs, size: size, moves: moves == size}, Notes: newNotes(dim)}
	if want.ScoresOnly {
		n, moves = 0, 0
	}
	s.totals = make([]float64, 1+2*n+moves)
	s.Euler, s.Trapezoid, s.Moves = s.totals[1:][:n], s.totals[1+n:][:n], s.totals[1+2*n:]
	return s
}

// Squares returns Σ rᵀWr/τ, which is −2H_n.
func (s *Sums) Squares() *float64 { return &s.totals[0] }

// reset empties the sums, and makes room for the runs of some terms.
func (s *Sums) reset(firstTerm, terms, level int) {
	clear(s.totals)
	clear(s.lost)
	s.Runs.reset(firstTerm, terms, level)
	s.Notes.reset()
}

// maxCompensated bounds the work of Add. With more totals than this, a record is too
// slow to read for it to be long.
const maxCompensated = 1 << 15

// Add takes in sums that follow so many terms and rows. Totals are compensated,
// so that a long stream keeps its digits.
func (s *Sums) Add(o *Sums, terms, rows int) {
	if len(s.lost) == 0 {
		s.lost = make([]float64, min(len(s.totals), maxCompensated))
	}
	n := min(len(o.totals), maxCompensated)
	for k, v := range o.totals[:n] {
		addCompensated(&s.totals[k], &s.lost[k], v)
	}
	floats.Add(s.totals[n:len(o.totals)], o.totals[n:])
	s.Runs.add(&o.Runs, terms)
	s.Notes.add(&o.Notes, rows)
}

func addCompensated(sum, lost *float64, v float64) {
	v += *lost
	next := *sum + v
	part := next - *sum
	*sum, *lost = next, (*sum-(next-part))+(v-part)
}

// Discard counts everything so far as skipped.
func (s *Sums) Discard() {
	skipped := s.Notes.Used + s.Notes.Skipped
	s.reset(0, 0, s.Runs.level)
	s.Notes.Skipped = skipped
}

// Set makes s a copy of o, which has the same size.
func (s *Sums) Set(o *Sums) {
	copy(s.totals, o.totals)
	s.lost = append(s.lost[:0], o.lost...)
	s.Runs.reset(0, 0, o.Runs.level)
	s.Runs.add(&o.Runs, 0)
	bounce, squares := append(s.Notes.Bounce[:0], o.Notes.Bounce...), append(s.Notes.Squares[:0], o.Notes.Squares...)
	s.Notes = o.Notes
	s.Notes.Bounce, s.Notes.Squares = bounce, squares
}

// Shear changes the basis: column a of J and J̄ gains factor times column b.
func (s *Sums) Shear(a, b int, factor float64) {
	width := s.Size + 1
	for _, system := range [][]float64{s.Euler, s.Trapezoid} {
		floats.AddScaled(system[a*width:(a+1)*width], factor, system[b*width:(b+1)*width])
		for i := range s.Size {
			system[i*width+a] += factor * system[i*width+b]
		}
	}
	moves := len(s.Moves) / s.Size
	floats.AddScaled(s.Moves[a*moves:][:moves], factor, s.Moves[b*moves:][:moves])
	for j := range width + 1 {
		floats.AddScaled(s.Runs.Column(a, j), factor, s.Runs.Column(b, j))
	}
	for i := range s.Size {
		floats.AddScaled(s.Runs.Column(i, a), factor, s.Runs.Column(i, b))
	}
	clear(s.lost)
}

package kernel

import "math"

// Decay holds the weights of a Digest, for one memory.
type Decay struct {
	rate         float64
	powers, ones []float64 // powers of 1 − rate, down to the zeroth
}

// NewDecay returns the weights for up to length values at a time.
func NewDecay(memory float64, length int) *Decay {
	columns := Columns(2, length+1)
	d := &Decay{rate: 1 / memory, powers: columns[0], ones: columns[1]}
	Fill(d.ones, 1)
	d.powers[length] = 1
	for k := length; k > 0; k-- {
		d.powers[k-1] = (1 - d.rate) * d.powers[k]
	}
	return d
}

// Digest is what some values add to a full Smoother, whatever it holds. The zero
// value has seen nothing.
type Digest Smoother

// Add takes in the next values.
func (g *Digest) Add(q []float64, d *Decay) {
	powers := d.powers[len(d.powers)-1-len(q):]
	g.recent = powers[0]*g.recent + d.rate*Dot(q, powers[1:])
	g.sum += Dot(q, d.ones)
	g.count += float64(len(q))
}

// Full reports whether s has seen at least memory values.
func (s *Smoother) Full(memory float64) bool { return s.count >= memory }

// Skip takes a full Smoother past the values of a digest, as Scan would.
func (s *Smoother) Skip(g Digest, memory float64) {
	*s = Smoother{math.Pow(1-1/memory, g.count)*s.recent + g.recent, s.sum + g.sum, s.count + g.count}
}

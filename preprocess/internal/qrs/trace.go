package qrs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"cradled/internal/numeric/dsp"
)

// Lengths in samples.
const (
	// The filter is a smoother with nulls at 50 and 67 Hz, then a second difference
	// over spread samples: a Mexican hat that passes 12-28 Hz. That is above most
	// of the noise of a moving electrode, and suits the narrow QRS of an infant.
	spread    = 4
	smoothing = 6
	span      = 2*spread + smoothing - 1
	delay     = span / 2.0

	cell     = 4         // the envelope has one value a cell
	stride   = 5 * cell  // between steps of the detector
	reach    = 3 * cell  // around the envelope's peak, where the main deflection is sought
	halfBeat = 16        // of the shape that beats are compared by
	longGap  = Rate / 20 // after which the level may have moved

	historySeconds = 10
	history        = (historySeconds + 1) * Rate
	capacity       = history + 100*stride
	preamble       = 5 * stride // of silence before the first sample
)

// smootherGain is the sum of the smoother's weights.
const smootherGain = 12

// trace holds the recent signal, filtered and not, and picks the candidates from it.
// A gap is filled with the level before it, and after a long one the past is moved to meet the new level.
type trace struct {
	raw, band []float64 // band[i] belongs to raw[i-delay]
	first     int64     // sample number of raw[0]
	missing   int       // length of the present gap, up to longGap
	gaps      []gap     // in the history

	smooth [2*spread + stride]float64
	cells  [4]float64 // the latest energies
	env    [2]float64 // the latest values of the envelope, squared
	valley float64    // its least since the last candidate
}

type gap struct{ from, to float64 } // seconds

// candidate is a peak of the envelope.
type candidate struct {
	at     int64   // sample number in band
	time   float64 // seconds
	size   float64 // height of the envelope
	valley float64 // its least height since the candidate before
}

func newTrace() trace {
	return trace{
		raw: make([]float64, preamble, capacity), band: make([]float64, preamble, capacity),
		first: -preamble, missing: longGap,
	}
}

// now returns the time of the next sample.
func (t *trace) now() float64 { return float64(t.first+int64(len(t.raw))) / Rate }

func (t *trace) atStep() bool { return len(t.raw)-len(t.band) == stride }

// take stores samples up to the next step and returns how many.
func (t *trace) take(x []float64) int {
	x = x[:min(len(x), stride-(len(t.raw)-len(t.band)))]
	if t.missing == 0 && dsp.FinitePrefix(x) == len(x) {
		t.raw = append(t.raw, x...)
		return len(x)
	}
	for _, v := range x {
		t.takeAtGap(v)
	}
	return len(x)
}

func (t *trace) takeAtGap(v float64) {
	held := t.raw[len(t.raw)-1]
	if dsp.Finite(v) {
		if t.missing == longGap {
			floats.AddConst(v-held, t.raw)
			floats.AddConst(smootherGain*(v-held), t.smooth[:])
		}
		t.raw, t.missing = append(t.raw, v), 0
		return
	}
	if t.missing == 0 || len(t.gaps) == 0 {
		for len(t.gaps) > 0 && t.gaps[0].to < t.now()-2*historySeconds {
			t.gaps = t.gaps[1:]
		}
		t.gaps = append(t.gaps, gap{from: t.now()})
	}
	t.gaps[len(t.gaps)-1].to = t.now() + 1.0/Rate
	t.raw, t.missing = append(t.raw, held), min(t.missing+1, longGap)
}

// missingWithin returns the seconds that are missing between two recent times.
func (t *trace) missingWithin(from, to float64) float64 {
	sum := 0.0
	for i := len(t.gaps) - 1; i >= 0 && t.gaps[i].to > from; i-- {
		sum += max(min(t.gaps[i].to, to)-max(t.gaps[i].from, from), 0)
	}
	return sum
}

// candidates filters the samples of one step, and appends the peaks among them to dst.
func (t *trace) candidates(dst []candidate) []candidate {
	n := len(t.band)
	t.band = t.band[:n+stride]
	x, band := (*[stride + smoothing - 1]float64)(t.raw[n-smoothing+1:]), (*[stride]float64)(t.band[n:])
	s := &t.smooth
	*(*[2 * spread]float64)(s[:]) = *(*[2 * spread]float64)(s[stride:])
	for i := range stride {
		v := (x[i] + x[i+5]) + 2*(x[i+1]+x[i+4]) + 3*(x[i+2]+x[i+3])
		s[i+2*spread] = v
		band[i] = 2*s[i+spread] - s[i] - v
	}
	c0, c1, c2, c3, before, top, valley := t.cells[0], t.cells[1], t.cells[2], t.cells[3], t.env[0], t.env[1], t.valley
	for i := 0; i < stride; i += cell {
		b := (*[cell]float64)(band[i:])
		c4 := (b[0]*b[0] + b[1]*b[1]) + (b[2]*b[2] + b[3]*b[3])
		env := (c0 + c4) + 2*(c1+c3) + 2.5*c2
		// The envelope's window is centred two and a half cells back, and top is a cell older.
		if top > env && top >= before && resolved(top, x[i]) {
			at := t.first + int64(n+i) - 5*cell/2
			dst = append(dst, candidate{at, (float64(at) - delay) / Rate, math.Sqrt(top), math.Sqrt(valley)})
			valley = env
		}
		if env < valley {
			valley = env
		}
		c0, c1, c2, c3, before, top = c1, c2, c3, c4, top, env
	}
	t.cells, t.env, t.valley = [4]float64{c0, c1, c2, c3}, [2]float64{before, top}, valley
	if len(t.raw) == capacity {
		t.first += capacity - history
		t.raw = t.raw[:copy(t.raw, t.raw[capacity-history:])]
		t.band = t.band[:copy(t.band, t.band[capacity-history:])]
	}
	return dst
}

// resolved reports whether an energy is more than the rounding of a signal at level.
func resolved(energy, level float64) bool {
	const rounding = 1e-11
	input := level * rounding
	return energy > input*input
}

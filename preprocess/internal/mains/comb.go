package mains

import (
	"math"
	"slices"
)

const (
	harmonics = 7
	likely    = 5 // of them are common in real hum
	// signalBand, in Hz, holds breathing, the BCG and most of a QRS complex.
	signalBand = 25
)

// comb is a cascade of notches that tunes itself.
type comb struct {
	rate, nominal, freq float64 // Hz
	freqErrorHz         float64 // Hz by which the spectrum has lately disagreed
	notches             [harmonics]notch
	breathing           bool
	slow                slowAlias
	fundamental         []float64 // what its notch took out, for slow
	twin                []float64 // the twin's output; a tick long
	filled              int       // samples of this tick so far
	phase               float64   // of the fundamental at the start of this tick, in turns
	reviews             int
	taper, tapered      []float64

	// Pure hum leaves patterns of rounding, which the detectors would take for a
	// signal, having no scale of their own. The output is held across such steps.
	held, rounding float64

	// The sums and their inputs are of first differences, which mute the slow signal.
	lastOut, lastSlope          float64
	outSlope, slopeSq, outputSq float64
}

// newComb starts on the window in which l was found, so that it is settled for the next sample.
func newComb(l line, rate float64, window []float64) *comb {
	c := &comb{
		rate: rate, nominal: l.nominal, freq: l.freq, rounding: 1e-7 * math.Sqrt(l.power),
		twin: make([]float64, max(int(tickSeconds*rate), 1)),
	}
	for k := range c.notches {
		c.notches[k].on = k == 0 || c.clear(k) && !c.mirrored()
	}
	c.prime(window[0])
	c.tune()
	out, twin := make([]float64, len(window)), make([]float64, len(window))
	copy(out, window)
	c.filter(out, twin)
	c.outSlope, c.slopeSq, c.outputSq = 0, 0, 0
	c.review(window)
	return c
}

// cleanFromBothEnds takes the hum out of x without disturbing the comb. Each half is
// taken from a pass that had the other half to settle on.
func (c *comb) cleanFromBothEnds(x []float64) {
	pass := func(x []float64) {
		fresh := *c
		fresh.prime(x[0])
		fresh.filter(x, make([]float64, len(x)))
	}
	backwards := slices.Clone(x)
	slices.Reverse(backwards)
	pass(backwards)
	slices.Reverse(backwards)
	pass(x)
	copy(x[:len(x)/2], backwards)
}

// alias returns where notch k, that of harmonic k+1, sits.
func (c *comb) alias(k int) float64 { return fold(float64(k+1)*c.freq, c.rate) }

// clear reports whether notch k lies above the signal, where it costs next to nothing.
func (c *comb) clear(k int) bool { return c.alias(k) >= min(signalBand, 0.4*c.rate) }

// mirrored reports whether the fundamental lies next to half the rate.
func (c *comb) mirrored() bool { return c.rate-2*c.alias(0) < 2*crowding }

func (c *comb) prime(level float64) {
	c.held, c.lastOut, c.lastSlope = level, level, 0
	c.slow.restart()
	for k := range c.notches {
		c.notches[k].main.rest(level)
		c.notches[k].twin.rest(level)
	}
}

// process filters x in place.
func (c *comb) process(x []float64) {
	for len(x) > 0 {
		n := min(len(x), len(c.twin)-c.filled)
		c.filter(x[:n], c.twin[:n])
		if c.filled += n; c.filled == len(c.twin) {
			c.steer()
		}
		x = x[n:]
	}
}

// filter runs the comb and its twin over part of a tick, and adds to the sums that steer them.
func (c *comb) filter(x, twin []float64) {
	twin = twin[:copy(twin, x)]
	if c.slow.harmonic == 0 {
		c.notches[0].filter(x, twin)
	} else {
		c.fundamental = append(c.fundamental[:0], x...)
		c.notches[0].filter(x, twin)
		for i, y := range x {
			c.fundamental[i] -= y
		}
		c.slow.subtract(x, twin, c.fundamental)
	}
	for k := 1; k < harmonics; k++ {
		if n := &c.notches[k]; n.on {
			n.filter(x, twin)
		}
	}
	lastOut, lastSlope, outSlope, slopeSq, outputSq := c.lastOut, c.lastSlope, c.outSlope, c.slopeSq, c.outputSq
	held, rounding := c.held, c.rounding
	for i, y := range x {
		slope := twin[i] - y
		dy, ds := y-lastOut, slope-lastSlope
		outSlope, slopeSq, outputSq = outSlope+dy*ds, slopeSq+ds*ds, outputSq+dy*dy
		if lastOut, lastSlope = y, slope; math.Abs(y-held) > rounding {
			held = y
		}
		x[i] = held
	}
	c.held = held
	c.lastOut, c.lastSlope, c.outSlope, c.slopeSq, c.outputSq = lastOut, lastSlope, outSlope, slopeSq, outputSq
}

// coast feeds the comb the input that keeps its output level, which is the hum
// carried on, and returns that input.
func (c *comb) coast() float64 {
	x := c.lastOut
	for k := len(c.notches) - 1; k >= 0; k-- {
		if p := &c.notches[k].main; c.notches[k].on {
			x = (x+p.a1*p.y1+p.a2*p.y2-p.b1*p.x1)/p.g - p.x2
		}
	}
	c.process([]float64{x})
	return x
}

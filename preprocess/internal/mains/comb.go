package mains

import (
	"math"
	"math/cmplx"
	"slices"
)

const (
	harmonics = 7
	// probeStep, in Hz, is how far the twin of the comb is tuned above it. The
	// difference of their outputs is the slope of what is left against frequency.
	probeStep = 1e-4
	// loopGain is the share of each Gauss-Newton step that is taken. The notches
	// answer a change within about a tick, so a whole step would overshoot.
	loopGain = 0.6
	// doubt, in Hz, damps the step when what is left is large beside the hum.
	doubt = 0.7
	// Half-widths of a notch in Hz. One that folds in among the signal is narrower
	// in proportion to its frequency.
	wide, narrowest = 1.5, 0.05
	narrowShare     = 1.0 / 30
	// signalBand, in Hz, holds breathing, the heart's recoil and most of a QRS complex.
	signalBand = 25
)

// comb is a cascade of notches that tunes itself.
type comb struct {
	rate, nominal, freq float64 // Hz
	astray              float64 // Hz by which the spectrum has lately disagreed
	level               float64 // taken off the input, to keep precision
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
	c.level, c.held, c.lastOut, c.lastSlope = level, 0, 0, 0
	c.slow.restart()
	for k := range c.notches {
		c.notches[k].main.rest(0)
		c.notches[k].twin.rest(0)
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

func (c *comb) filter(x, twin []float64) {
	twin, level := twin[:len(x)], c.level
	for i := range x {
		x[i] -= level
		twin[i] = x[i]
	}
	if c.slow.harmonic == 0 {
		c.notches[0].filter(x, twin)
	} else {
		fundamental := append(c.fundamental[:0], x...)
		c.notches[0].filter(x, twin)
		for i, y := range x {
			fundamental[i] -= y
		}
		c.slow.subtract(x, twin, fundamental)
		c.fundamental = fundamental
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
		x[i] = held + level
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
	x += c.level
	c.process([]float64{x})
	return x
}

// steer ends a tick with a step towards the frequency that leaves the least.
func (c *comb) steer() {
	seconds := float64(c.filled) / c.rate
	_, c.phase = math.Modf(c.phase + c.freq*seconds)
	const damping = probeStep * probeStep / (doubt * doubt)
	if step := probeStep * c.outSlope / (c.slopeSq + damping*c.outputSq); math.Abs(step) < doubt {
		c.freq = min(max(c.freq-loopGain*step, c.nominal*(1-tolerance)), c.nominal*(1+tolerance))
	}
	if c.breathing {
		c.steerSlow(c.filled)
	}
	c.filled, c.outSlope, c.slopeSq, c.outputSq = 0, 0, 0, 0
	for k := range c.notches {
		c.notches[k].age += seconds
	}
	c.tune()
}

// compare retunes the comb if the spectrum keeps showing the hum elsewhere. Where
// aliases cross, steering can end with the notch of a harmonic on the fundamental.
func (c *comb) compare(found float64) {
	const lasting, inStep = 0.06, 0.02 // Hz; a wander that shows the frequency to be right
	if c.mirrored() {
		return // the spectrum cannot part the line from its mirror image
	}
	// There the spectrum errs too, to and fro, so only the mean of several looks counts.
	if c.astray += (found - c.freq - c.astray) / 5; math.Abs(c.astray) > lasting && c.notches[0].wander > inStep {
		c.freq, c.astray = c.freq+1.5*c.astray, 0
	}
}

func (c *comb) tune() {
	perHz := 2 * math.Pi / c.rate
	fundamental, harmonic := cmplx.Rect(1, c.freq*perHz), complex(1, 0)
	for k := range c.notches {
		harmonic *= fundamental
		n := &c.notches[k]
		if !n.on {
			continue
		}
		width, clear := wide, c.clear(k)
		if !clear {
			// A narrow notch is slow to settle, so it starts wide and closes.
			width = max(c.alias(k)*narrowShare, narrowest, min(0.6/n.age, wide/2, c.alias(k)/2))
		}
		radius := (2 - width*perHz) / (2 + width*perHz)
		sin, cos := imag(harmonic), real(harmonic)
		d := float64(k+1) * probeStep * perHz
		if c.alias(k) < lowestFold {
			d = 0 // it answers too slowly to steer by
		}
		n.main.tune(cos, radius, clear)
		n.twin.tune(cos-d*sin-d*d/2*cos, radius, clear)
	}
}

// Package mains takes power-line hum out of a signal at its native rate.
//
// Until a spectral line stands out where 50 or 60 Hz would fall, the signal passes
// untouched. From then on a comb of notches sits on that line and on those of its
// harmonics that are present, wherever sampling has folded them, and follows the
// frequency that leaves the least behind.
//
// Hum whose fundamental folds to under 4 Hz, as 50 Hz does at 50 samples a second,
// cannot be told from breathing and is left in.
package mains

import (
	"math"

	"cradled/internal/dsp"
)

const (
	windowSeconds = 1   // of signal that hum is looked for in
	windowLeast   = 128 // samples: at low rates hum folds in among the signal and needs finer bins
	tickSeconds   = 0.2 // between corrections of the frequency
	coastSeconds  = 0.1 // the longest gap that the hum's phase is carried across
	eagerLooks    = 8   // windows in a row that are looked at after a change; then one in lookEvery
	lookEvery     = 4
	patience      = 3   // looks without the line before the comb is taken out
	rateSlack     = 0.1 // a greater change of rate is another device, not a better measure of this one
)

// Canceller removes the hum from one channel. It adds no delay, and its output
// does not depend on how the input is cut into blocks.
type Canceller struct {
	nominal []float64 // Hz
	rate    float64   // Hz, as when the buffers were sized

	window   []float64 // the input of the present window, gaps filled
	size     int       // of a whole window
	lost     int       // samples of window that were missing
	windows  int       // since the start, or the last change of comb
	spectrum *dsp.Spectrum
	power    []float64

	comb   *comb // nil while there is no hum
	misses int
	gap    int     // length of the present run of missing samples
	last   float64 // the latest input that was not missing
}

// New returns a canceller for mains of hz, which is 50, 60, or 0 for either.
func New(hz int) *Canceller {
	if hz == 0 {
		return &Canceller{nominal: []float64{50, 60}}
	}
	return &Canceller{nominal: []float64{float64(hz)}}
}

// Process writes src, sampled at rate Hz, less its hum to dst, which must be at
// least as long and may be src itself. Missing samples stay NaN.
func (c *Canceller) Process(dst, src []float64, rate float64) {
	if len(src) > 0 && !(math.Abs(rate/c.rate-1) < rateSlack) {
		size := max(int(rate*windowSeconds), windowLeast)
		*c = Canceller{
			nominal: c.nominal, rate: rate, size: size,
			window: make([]float64, 0, size), spectrum: dsp.NewSpectrum(size, rate, dsp.Hann),
		}
	}
	for len(src) > 0 {
		n := dsp.FinitePrefix(src[:min(len(src), c.size-len(c.window))])
		if n == 0 {
			n, dst[0] = 1, math.NaN()
			c.bridge()
		} else {
			c.clean(dst[:n], src[:n])
		}
		if len(c.window) == c.size {
			c.endWindow()
		}
		dst, src = dst[n:], src[n:]
	}
}

func (c *Canceller) clean(dst, src []float64) {
	c.window = append(c.window, src...)
	if c.comb != nil && c.gapIsLong() {
		c.comb.prime(src[0])
	}
	c.gap, c.last = 0, src[len(src)-1]
	copy(dst, src)
	if c.comb != nil {
		c.comb.process(dst)
	}
}

// bridge stands in for one missing sample.
func (c *Canceller) bridge() {
	c.lost++
	if !c.gapIsLong() {
		c.gap++
	}
	x := c.last
	if c.comb != nil && !c.gapIsLong() {
		x = c.comb.coast()
	}
	c.window = append(c.window, x)
}

func (c *Canceller) gapIsLong() bool { return float64(c.gap) > coastSeconds*c.rate }

func (c *Canceller) endWindow() {
	if c.lost < c.size/4 && (c.windows < eagerLooks || c.windows%lookEvery == 0) {
		c.look()
	}
	if c.windows++; c.windows == eagerLooks+lookEvery {
		c.windows = eagerLooks
	}
	c.window, c.lost = c.window[:0], 0
}

// look decides from the window whether there is hum, and which harmonics it has.
func (c *Canceller) look() {
	c.power = c.spectrum.Power(c.power, c.window)
	found := strongestLine(spectrum{c.power, c.spectrum.Step(), c.rate, c.rate / float64(c.size)}, c.nominal)
	same := c.comb != nil && math.Abs(fold(found.freq, c.rate)-fold(c.comb.freq, c.rate)) < 1
	switch {
	case same && found.height > heightToKeep:
		c.misses = 0
		c.comb.compare(found.freq)
		c.comb.review(c.window)
	case found.height > heightToLock:
		c.comb, c.misses, c.windows = newComb(found, c.rate, c.window), 0, 0
	case c.comb != nil:
		if c.misses++; c.misses == patience {
			c.comb = nil
		}
	}
}

// fold returns the frequency at which freq appears when sampled at rate.
func fold(freq, rate float64) float64 { return math.Abs(freq - rate*math.RoundToEven(freq/rate)) }

// Package rhythm tells whether a few seconds of signal hold breathing, a
// heartbeat, or only noise. Every result is a ratio within the signal itself, so
// none depends on gain or offset.
package rhythm

import (
	"math"

	"cradled/internal/numeric/dsp"
	"cradled/internal/numeric/series"
)

const (
	// Rate is the Hz of every signal that this package takes.
	Rate = 10
	// Shortest is the fewest samples that can show a rhythm.
	Shortest = 8 * Rate
	// Longest is the most that are looked at together.
	Longest = 24 * Rate

	size = 256
	step = float64(Rate) / size // Hz between bins
)

// Analyser holds the working memory of the tests.
type Analyser struct {
	spectrum *dsp.Spectrum
	padded   [size]float64
	power    []float64
	scratch  []float64
}

// New returns an Analyser.
func New() *Analyser {
	return &Analyser{spectrum: dsp.NewSpectrum(size, Rate, dsp.Boxcar), scratch: make([]float64, 0, size)}
}

// transform sets a.power to the power density of x less its straight line. The
// taper is a parabola, which wastes less of a short stretch than Hann's does.
func (a *Analyser) transform(x []float64) {
	mean, slope := line(x)
	centre, half := float64(len(x)-1)/2, float64(len(x)+1)/2
	var energy float64
	for i, v := range x {
		d := float64(i) - centre
		w := 1 - d*d/(half*half)
		a.padded[i] = w * (v - mean - slope*d)
		energy += w * w
	}
	clear(a.padded[len(x):])
	a.power = a.spectrum.Power(a.power, a.padded[:])
	scale := size / energy
	for i := range a.power {
		a.power[i] *= scale
	}
}

// band returns the bins of a.power from low to high Hz; there is at least one.
func (a *Analyser) band(low, high float64) []float64 {
	from := min(bin(low), len(a.power)-1)
	return a.power[from:min(max(bin(high), from)+1, len(a.power))]
}

// median estimates the mean density of the noise in some bins, whatever lines stand among them.
func (a *Analyser) median(bins []float64) float64 {
	a.scratch = append(a.scratch[:0], bins...)
	return series.Median(a.scratch) / math.Ln2
}

func highest(x []float64) (peak float64) {
	for _, v := range x {
		if v > peak {
			peak = v
		}
	}
	return peak
}

func bin(hz float64) int { return max(1, int(hz/step+0.5)) }

// line fits x by least squares. The slope is per sample, about the middle of x.
func line(x []float64) (mean, slope float64) {
	n, centre := float64(len(x)), float64(len(x)-1)/2
	for i, v := range x {
		mean += v - x[0]
		slope += (v - x[0]) * (float64(i) - centre)
	}
	return x[0] + mean/n, slope * 12 / (n * (n*n - 1))
}

// RMS returns the root of the mean square of x.
func RMS(x []float64) float64 {
	var total float64
	for _, v := range x {
		total += v * v
	}
	return math.Sqrt(total / float64(len(x)))
}

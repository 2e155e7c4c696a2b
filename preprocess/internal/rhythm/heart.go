package rhythm

import (
	"math"

	"cradled/internal/numeric/series"
)

// SlowestHeart is the Hz of 39 beats a minute.
const SlowestHeart = 0.65

// The clarities of a Pulse that noise passes once in a thousand times, and not in days.
const (
	LikelyPulse  = 9
	CertainPulse = 20
)

// Pulse returns the rate at which the envelope of the cardiac band beats, and how
// clearly: the density of its strongest line over that of the noise.
func (a *Analyser) Pulse(envelope []float64) (hz, clarity float64) {
	return a.pulse(envelope, SlowestHeart, 240.0/60)
}

// BeatsAt reports whether the envelope beats at about a given Hz. With no search to give
// noise its chances, half the usual clarity is enough.
func (a *Analyser) BeatsAt(envelope []float64, hz float64) bool {
	_, clarity := a.pulse(envelope, 0.95*hz, 1.05*hz)
	return clarity > LikelyPulse/2
}

func (a *Analyser) pulse(envelope []float64, slowest, fastest float64) (hz, clarity float64) {
	// A knock or a click would lift the whole spectrum and hide the line.
	a.scratch = append(a.scratch[:0], envelope...)
	limit := 5 * series.Median(a.scratch)
	for i, v := range envelope {
		a.scratch[i] = min(v, limit)
	}
	level := series.Mean(a.scratch)
	a.transform(a.scratch)

	width := Rate / float64(len(envelope)) // Hz: the rate wavers from beat to beat
	half := bin(width)
	var best float64
	for i := bin(slowest); i <= bin(fastest); i++ {
		if total := series.Sum(a.power[i-half : i+half+1]); total > best {
			best, hz = total, float64(i)*step
		}
	}
	best /= float64(2*half + 1)
	if math.Sqrt(4*best*width) <= 0.08*level {
		return 0, 0 // no deeper than the ripple on a steady tone
	}
	// The envelope of a resonance wavers slowly, so the noise nearby may be above the rest.
	nearby := a.median(a.band(max(hz-1, SlowestBreathing), hz+0.7))
	return hz, best / max(a.median(a.band(SlowestHeart, Rate/2)), 0.7*nearby)
}

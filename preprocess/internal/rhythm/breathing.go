package rhythm

import (
	"math"

	"cradled/internal/numeric/series"
)

// The range of breathing, in Hz: 7 to 126 a minute.
const (
	SlowestBreathing = 0.12
	FastestBreathing = 2.1
)

// Cutoff is the Hz of the fourth-order Butterworth low-pass that Breathing expects
// its input to have passed.
const Cutoff = 3.2

// Wave is an oscillation in a stretch of signal. The zero Wave is none.
type Wave struct {
	Hz    float64
	Swing float64 // from trough to peak
	// Noise or drift of any size makes a Likely wave once in some minutes, and a Certain one not in days.
	Likely, Certain bool
	// Regular says that it has repeated a few times, and has most of the power near its rate.
	Regular bool
	// Rest is the RMS of what lies above its second harmonic: mostly the heartbeat.
	Rest float64
}

// Breathing returns the slowest strong oscillation of x up to fastest Hz. A film's
// harmonics, and its heartbeat, can be stronger than the breath, but not slower.
// An oscillation that fills only a part of x, as a knock does, is none. heart is the
// Hz from which Rest is taken, and cardiac the RMS of the cardiac band.
func (a *Analyser) Breathing(x []float64, fastest, heart, cardiac float64) Wave {
	seconds := float64(len(x)) / Rate
	a.transform(x)
	hz, power := a.fundamental(max(SlowestBreathing, 2.5/seconds), min(fastest, FastestBreathing), seconds, cardiac)
	if power == 0 || !even(x, hz) {
		return Wave{}
	}
	from, to := edges(hz, seconds)
	density := power / (to - from)
	// Drift falls off as 1/f² at the most, so what lies above puts a limit on it. The
	// nearer frequencies may hold harmonics, and the farther ones the heart.
	above, near := to+0.5/seconds, max(3*hz, hz+1.2)
	drift := min(a.drift(hz, above, near), 1.5*a.drift(hz, max(above, 1.8), Cutoff))
	if hz*seconds > 7 {
		drift = min(drift, series.Mean(a.band(0.3*hz, from-0.5/seconds)))
	}
	clarity := density / max(drift, a.median(a.band(above, near)))
	w := Wave{
		Hz: hz, Swing: math.Sqrt(8 * power), Rest: math.Sqrt(step * series.Sum(a.band(max(2.5*hz, heart), Rate/2))),
		Likely: clarity > 2+48/seconds,
	}
	// Drift of this density would put over ten times as much into the cardiac band.
	steep := density*hz*hz > 150*cardiac*cardiac
	w.Certain = clarity > 10+240/seconds || w.Likely && steep
	w.Regular = w.Likely && hz*seconds > 4 && power > 0.8*step*series.Sum(a.band(hz/2, 1.7*hz))
	return w
}

// fundamental returns the lowest spectral peak that has a fair share of the power of the strongest.
func (a *Analyser) fundamental(low, high, seconds, cardiac float64) (hz, power float64) {
	p, most := a.power, 0.0
	for i := bin(high); i >= bin(low); i-- {
		if p[i] <= p[i-1] || p[i] < p[i+1] {
			continue
		}
		at := (float64(i) + (p[i+1]-p[i-1])/(2*(2*p[i]-p[i-1]-p[i+1]))) * step
		around, share := a.band(edges(at, seconds)), 0.3
		if math.Abs(2*at/hz-1) < 0.1 && power < 2*cardiac*cardiac {
			share = 0.06 // a film whose heartbeat rivals the breath can have a far stronger harmonic
		}
		if total := series.Sum(around) * step; total > share*most && highest(around) <= p[i] {
			hz, power, most = at, total, max(most, total)
		}
	}
	return hz, power
}

// edges returns the band that belongs to a rhythm: as far as irregular breathing
// strays from its mean rate, and no narrower than the stretch resolves.
func edges(hz, seconds float64) (from, to float64) {
	return min(hz/1.25, hz-1/seconds), max(min(hz*1.25, hz+0.3), hz+1/seconds)
}

// drift returns the density at hz of noise that falls as 1/f² and fills a band.
func (a *Analyser) drift(hz, low, high float64) float64 {
	a.scratch = a.scratch[:0]
	for i, p := range a.band(low, high) {
		r := float64(bin(low)+i) * step / hz
		a.scratch = append(a.scratch, p*r*r)
	}
	return series.Median(a.scratch) / math.Ln2
}

// even reports whether the weakest third of x has a third of the amplitude of the
// strongest. Differences over half a period keep the rhythm and drop the drift.
func even(x []float64, hz float64) bool {
	lag := max(1, int(Rate/hz/2))
	n := (len(x) - lag) / 3
	_, slope := line(x)
	least, most := math.Inf(1), 0.0
	for third := range 3 {
		var energy float64
		for i := third * n; i < (third+1)*n; i++ {
			d := x[i+lag] - x[i] - slope*float64(lag)
			energy += d * d
		}
		least, most = min(least, energy), max(most, energy)
	}
	return 9*least > most
}

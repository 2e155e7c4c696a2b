package features

import (
	"math"

	"cradled/internal/numeric/series"
	"cradled/preprocess"
)

// breathEpoch is what later epochs need of one epoch's breaths.
type breathEpoch struct {
	intervals []float64 // s
	rates     []float64 // 1/min, breath by breath
	steps     []float64 // |log| of the ratio of each interval to the one just before it
	last      float64   // the last breath's interval, in s, if it had one
}

func (e *Extractor) takeBreaths() {
	before := e.breaths.now().last
	now := e.breaths.next()
	*now = breathEpoch{intervals: now.intervals[:0], rates: now.rates[:0], steps: now.steps[:0]}
	for _, breath := range e.w.Breaths {
		interval := microseconds(breath.Interval) / 1e6
		if interval > 0 {
			now.intervals = append(now.intervals, interval)
			now.rates = append(now.rates, 60/interval)
			if before > 0 {
				now.steps = append(now.steps, math.Abs(math.Log(interval/before)))
			}
		}
		before, now.last = interval, interval
	}
}

func withBreaths(e *Extractor) (*Extractor, bool) {
	return e, len(e.breaths.now().intervals) >= minIntervals
}

// recentBreathRates returns the breath-by-breath rates of the last 4.5 min, in e.scratch.
func (e *Extractor) recentBreathRates() []float64 {
	e.scratch = e.breaths.joined(e.scratch, recentEpochs, func(b *breathEpoch) []float64 { return b.rates })
	return e.scratch
}

var breathSpreadGroup = newGroup("rcl", "Breath intervals", Breaths, withBreaths, []row[*Extractor]{
	{"cofv", "", "SD over mean", func(e *Extractor) float64 {
		return sd(e.breaths.now().intervals) / series.Mean(e.breaths.now().intervals)
	}},
})

var breathingGroup = newGroup("br", "Breathing rate", Breaths, withBreaths, []row[*Extractor]{
	{"", "1/min", "that of the epoch", func(e *Extractor) float64 { return e.vitals.now().breathing }},
	{"mean", "1/min", "mean of the breaths' rates, 4.5 min", func(e *Extractor) float64 { return series.Mean(e.recentBreathRates()) }},
	{"sd", "1/min", "SD of the breaths' rates, 4.5 min", func(e *Extractor) float64 { return e.vitals.now().breathingSD }},
	{"step", "", "median absolute log ratio of successive intervals", func(e *Extractor) float64 {
		e.scratch = append(e.scratch[:0], e.breaths.now().steps...)
		return series.Median(e.scratch)
	}},
	{"rel", "", "that of the epoch over its median of 2 h", func(e *Extractor) float64 {
		return e.relative(baselineEpochs, 0.5, func(v *vitals) float64 { return v.breathing })
	}},
	{"var_rel", "", "variance of the breaths' rates, 4.5 min, over its 75th percentile of 2 h", func(e *Extractor) float64 {
		return e.relative(baselineEpochs, 0.75, func(v *vitals) float64 { return v.breathingSD * v.breathingSD })
	}},
})

// mostBeatsPerBreath bounds the n:1 ratios at which locking is looked for.
const mostBeatsPerBreath = 8

// minCoupledBeats is the fewest beats within breaths from which coupling is judged.
const minCoupledBeats = 16

// coupling measures how the epoch's beats fall within its breaths. locking is the
// largest synchronisation index |mean e^inφ| over the ratios n:1, where φ is a
// beat's phase in its breath. arrhythmia is the share of the intervals' variance
// that follows a sine of φ.
func coupling(beats *beatEpoch, breaths []preprocess.Mark) (locking, arrhythmia float64) {
	var harmonics [mostBeatsPerBreath]complex128
	var weighted complex128
	var intervals spread
	for i, t := range beats.times {
		for len(breaths) > 0 && breaths[0].Time <= t {
			breaths = breaths[1:]
		}
		if len(breaths) == 0 || !(breaths[0].Time-t <= breaths[0].Interval) {
			continue
		}
		sin, cos := math.Sincos(2 * math.Pi * (t - breaths[0].Time) / breaths[0].Interval)
		phase, x := complex(cos, sin), beats.intervals[i]-beats.intervals[0]
		intervals = intervals.with(x)
		weighted += complex(x, 0) * phase
		power := phase
		for n := range harmonics {
			harmonics[n] += power
			power *= phase
		}
	}
	if intervals.n < minCoupledBeats {
		return math.NaN(), math.NaN()
	}
	squared := func(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
	for _, h := range harmonics {
		locking = max(locking, math.Sqrt(squared(h))/intervals.n)
	}
	following := 2 * squared(weighted-complex(intervals.mean(), 0)*harmonics[0]) / intervals.n
	return locking, min(1, following/(intervals.variance()*(intervals.n-1)))
}

var couplingGroup = newGroup("cr", "Beats within breaths", Both,
	func(e *Extractor) (*Extractor, bool) { return e, !math.IsNaN(e.vitals.now().locking) },
	[]row[*Extractor]{
		{"lock", "", "phase locking at the best ratio from 1:1 to 8:1, mean of 4.5 min", func(e *Extractor) float64 {
			return series.Mean(e.past(recentEpochs, func(v *vitals) float64 { return v.locking }))
		}},
		{"rsa", "", "share of the intervals' variance that follows the breath, mean of 4.5 min", func(e *Extractor) float64 {
			return series.Mean(e.past(recentEpochs, func(v *vitals) float64 { return v.arrhythmia }))
		}},
	})

package features

import (
	"math"
	"slices"

	"cradled/internal/numeric/series"
)

// vitals holds the numbers of one epoch that later epochs are compared with. NaN is unknown.
type vitals struct {
	heart, breathing        float64 // 1/min
	heartStep               float64 // log of heart over that of the epoch before
	beatSD                  float64 // ms
	breathingSD             float64 // 1/min, over 4.5 min
	poleModulus, polePhase  float64
	poleFrequency, poleStep float64 // Hz; the step is the size of the change since the epoch before
	surge                   float64 // the highest single rate over the median heart of 11 min
	locking, arrhythmia     float64
}

func (e *Extractor) takeVitals() {
	before, beats := *e.vitals.now(), e.beats.now()
	now := e.vitals.next()
	*now = vitals{
		heart: series.OrNaN(e.w.HeartRate), breathing: series.OrNaN(e.w.BreathingRate),
		heartStep: math.NaN(), beatSD: sd(beats.intervals), breathingSD: math.NaN(), poleStep: math.NaN(), surge: math.NaN(),
	}
	if before.heart > 0 {
		now.heartStep = math.Log(now.heart / before.heart)
	}
	if len(beats.rates) > 0 {
		now.surge = slices.Max(beats.rates) / series.Median(e.past(longEpochs, heart))
	}
	if _, ok := withBreaths(e); ok {
		now.breathingSD = sd(e.recentBreathRates())
	}
	now.poleModulus, now.polePhase = breathingPole(beats.intervals)
	now.poleFrequency = now.polePhase / (2 * math.Pi) / (series.Mean(beats.intervals) / 1e3)
	if before.poleFrequency > 0 {
		now.poleStep = math.Abs(now.poleFrequency - before.poleFrequency)
	}
	now.locking, now.arrhythmia = coupling(beats, e.w.Breaths)
}

// past returns the known values of a number over the last epochs, in e.scratch.
func (e *Extractor) past(epochs int, number func(*vitals) float64) []float64 {
	e.scratch = e.vitals.known(e.scratch, epochs, number)
	return e.scratch
}

// relative returns the present value of a number over its p-quantile in the last epochs.
func (e *Extractor) relative(epochs int, p float64, number func(*vitals) float64) float64 {
	return number(e.vitals.now()) / series.Quantile(e.past(epochs, number), p)
}

func heart(v *vitals) float64 { return v.heart }

func heartStepSize(v *vitals) float64 { return math.Abs(v.heartStep) }

var levelGroup = newGroup("hr", "Heart rate", HeartRate,
	func(e *Extractor) (*Extractor, bool) { return e, e.vitals.now().heart > 0 },
	[]row[*Extractor]{
		{"", "1/min", "that of the epoch", func(e *Extractor) float64 { return e.vitals.now().heart }},
		{"step", "", "log of its ratio to that of the epoch before", func(e *Extractor) float64 { return e.vitals.now().heartStep }},
		{"unrest", "", "median size of such steps, 4.5 min", func(e *Extractor) float64 {
			return series.Median(e.past(recentEpochs, heartStepSize))
		}},
		{"unrest_long", "", "median size of such steps, 11 min", func(e *Extractor) float64 {
			return series.Median(e.past(longEpochs, heartStepSize))
		}},
		{"rel_short", "", "that of the epoch over its median of 11 min", func(e *Extractor) float64 {
			return e.relative(longEpochs, 0.5, heart)
		}},
		{"rel", "", "that of the epoch over its 25th percentile of 2 h", func(e *Extractor) float64 {
			return e.relative(baselineEpochs, 0.25, heart)
		}},
		{"peak_rel", "", "the epoch's highest single rate over the epochs' median of 11 min", func(e *Extractor) float64 {
			return e.vitals.now().surge
		}},
		{"peak_long", "", "the largest such ratio, 11 min", func(e *Extractor) float64 {
			return series.Quantile(e.past(longEpochs, func(v *vitals) float64 { return v.surge }), 1)
		}},
		{"rel_mid", "", "that of the epoch over its median of 30 min", func(e *Extractor) float64 {
			return e.relative(phaseEpochs, 0.5, heart)
		}},
		{"rel_low", "", "its mean of 4.5 min over its lowest of 2 h", func(e *Extractor) float64 {
			recent := series.Mean(e.past(recentEpochs, heart))
			return recent / slices.Min(e.past(baselineEpochs, heart))
		}},
		{"sd", "1/min", "SD of the epochs' rates, 4.5 min", func(e *Extractor) float64 { return sd(e.past(recentEpochs, heart)) }},
		{"sd_long", "1/min", "SD of the epochs' rates, 11 min", func(e *Extractor) float64 { return sd(e.past(longEpochs, heart)) }},
	})

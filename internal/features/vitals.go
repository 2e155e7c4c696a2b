package features

import (
	"math"
	"slices"

	"cradled/internal/series"
)

// vitals holds the numbers of one epoch that later epochs are compared with. NaN is unknown.
type vitals struct {
	heart, breathing       float64 // 1/min
	heartStep              float64 // log of heart over that of the epoch before
	beatSD                 float64 // ms
	breathingSD            float64 // 1/min, over 4.5 min
	poleModulus, polePhase float64
	locking, arrhythmia    float64
}

func (e *Extractor) takeVitals() {
	before, beats := e.vitals.now().heart, e.beats.now()
	now := e.vitals.next()
	*now = vitals{
		heart: orNaN(e.w.HeartRate), breathing: orNaN(e.w.BreathingRate),
		heartStep: math.NaN(), beatSD: sd(beats.intervals), breathingSD: math.NaN(),
	}
	if before > 0 {
		now.heartStep = math.Log(now.heart / before)
	}
	if _, ok := withBreaths(e); ok {
		now.breathingSD = sd(e.recentBreathRates())
	}
	now.poleModulus, now.polePhase = breathingPole(beats.intervals)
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
			if len(e.beats.now().rates) == 0 {
				return math.NaN()
			}
			return slices.Max(e.beats.now().rates) / series.Median(e.past(longEpochs, heart))
		}},
	})

package recording

import (
	"cmp"
	"math"

	"cradled/sleep"
)

// trendStep is the least time, in seconds, between two values of a heart-rate
// trend. Oximeters repeat theirs at the rate of the waveform beside it.
const trendStep = 0.95

// usualHeart stands for the reading before a trend's first, in beats a minute.
const usualHeart = 120

// trend gathers a block of a heart-rate trend.
type trend struct {
	times, values []float64
	due           float64 // the earliest time for the next value
	last, highest float64 // of the readings so far
	warnf         func(format string, args ...any)
}

func (t *trend) reset() { t.times, t.values = t.times[:0], t.values[:0] }

// add takes a value, unless it comes too soon.
func (t *trend) add(time, value float64) {
	if time < t.due {
		return
	}
	switch rounded := math.Round(value*10) / 10; { // EDF's scaling leaves no number exact
	case t.isCode(rounded):
		t.warnf("the heart rate jumps to %g; taking that for a device's code for no reading", rounded)
		value = math.NaN()
	case value <= 0:
		value = math.NaN()
	case value <= fastestHeart:
		t.last, t.highest = value, max(t.highest, value)
	}
	t.times, t.values, t.due = append(t.times, time), append(t.values, value), time+trendStep
}

// isCode reports whether a value is an oximeter's "no reading": the highest number that its bits can
// hold. A heart may also beat at 127 or 255, but then it comes there by degrees, or has been faster.
func (t *trend) isCode(value float64) bool {
	allOnes := value == 127 || value == 255 || value == 511 || value == 65535
	return allOnes && value > t.highest && value > 1.25*cmp.Or(t.last, usualHeart)
}

func (t *trend) block() sleep.Block {
	return sleep.Block{Signal: sleep.HeartRate, Times: t.times, Samples: t.values}
}

// sparseTrend is the trend of a table that may give a value on only some of its rows.
// The empty cells or zeros between those are no news, unless the next value is overdue.
type sparseTrend struct {
	trend
	row, value float64 // the times of the latest row, and of the latest with a value
	spacing    float64 // between the last two values; 0 before the second
	values     int
	blank      bool // the latest thing added was an empty cell
}

func (t *sparseTrend) add(time, value float64) {
	step, spacing := time-t.row, t.spacing
	if t.row = time; t.values < 2 && step < trendStep/2 {
		spacing = blockSeconds
	}
	if !(value > 0) {
		if spacing < 1.5*step || time-t.value > 2*spacing {
			t.blank = t.blank || time >= t.due
			t.trend.add(time, value)
		}
		return
	}
	if t.blank && time-t.value >= trendStep { // an empty cell must not keep a value out
		t.due = 0
	}
	t.spacing, t.value, t.blank, t.values = min(time-t.value, maxTrendStep), time, false, t.values+1
	t.trend.add(time, value)
}

package features

import (
	"math"
	"slices"

	"cradled/internal/numeric/series"
	"cradled/sleep"
)

// An interval is normal if it is within 20% (the usual limit in studies of
// heart-rate variability) of the median of the nine around it. Those that a
// premature, a missed or a false beat makes are not, and are left out.
const (
	normalShare = 0.2
	neighbours  = 9
)

// beatEpoch is what later epochs need of one epoch's heart rhythm.
type beatEpoch struct {
	times     []float64 // s: when each normal interval ended
	intervals []float64 // ms: the normal ones
	steps     []float64 // ms: each normal interval less a normal one just before it
	all       []float64 // ms: every interval, normal or not
	last      float64   // ms: the last beat's interval, if it was normal

	// The rates, a minute, of the normal intervals, or without them the trend's values.
	rateTimes, rates []float64
}

func (e *Extractor) takeBeats() {
	previous := e.beats.now()
	now := e.beats.next()
	*now = beatEpoch{
		times: now.times[:0], intervals: now.intervals[:0], steps: now.steps[:0], all: now.all[:0],
		rateTimes: now.rateTimes[:0], rates: now.rates[:0],
	}
	for _, beat := range e.w.Beats {
		if ms := microseconds(beat.Interval) / 1e3; ms > 0 {
			now.all = append(now.all, ms)
		}
	}
	e.keepNormal(now, previous)

	for i, interval := range now.intervals {
		now.rateTimes, now.rates = append(now.rateTimes, now.times[i]), append(now.rates, 60e3/interval)
	}
	if len(now.rates) > 0 {
		return
	}
	for i, rate := range e.w.Trend {
		if rate > 0 { // the values come without times, so spread them evenly
			t := e.w.Start + sleep.EpochSeconds*(float64(i)+0.5)/float64(len(e.w.Trend))
			now.rateTimes, now.rates = append(now.rateTimes, t), append(now.rates, rate)
		}
	}
}

// keepNormal picks the normal intervals from now.all.
func (e *Extractor) keepNormal(now, previous *beatEpoch) {
	e.scratch = append(e.scratch[:0], previous.all[max(0, len(previous.all)-neighbours/2):]...)
	at := len(e.scratch)
	e.scratch = append(e.scratch, now.all...)
	around, before, premature := e.scratch, previous.last, false
	for _, beat := range e.w.Beats {
		if !(microseconds(beat.Interval) > 0) {
			before, now.last, premature = 0, 0, false
			continue
		}
		var window [neighbours]float64
		from := max(0, min(at-neighbours/2, len(around)-neighbours))
		ms, usual := around[at], series.Median(window[:copy(window[:], around[from:])])
		at++
		// The pause that follows a premature beat is abnormal however short it is.
		normal := !premature && math.Abs(ms-usual) <= normalShare*usual
		premature, now.last = ms < (1-normalShare)*usual, 0
		if normal {
			now.times, now.intervals, now.last = append(now.times, beat.Time), append(now.intervals, ms), ms
			if before > 0 {
				now.steps = append(now.steps, math.Round((ms-before)*1e3)/1e3)
			}
		}
		before = now.last
	}
}

func withBeats(e *Extractor) (*Extractor, bool) {
	return e, len(e.beats.now().intervals) >= minIntervals
}

func rms(x []float64) float64 {
	s := sums(x)
	return math.Sqrt(s.S2 / s.N)
}

var beatGroup = newGroup("hbi", "Beat intervals", Beats, withBeats, []row[*Extractor]{
	{"abnormal", "", "share left out as abnormal", func(e *Extractor) float64 {
		return 1 - float64(len(e.beats.now().intervals))/float64(len(e.beats.now().all))
	}},
	{"rmssd", "ms", "RMS of successive differences", func(e *Extractor) float64 { return rms(e.beats.now().steps) }},
	{"rough", "", "RMS of successive differences over SD", func(e *Extractor) float64 {
		return rms(e.beats.now().steps) / sd(e.beats.now().intervals)
	}},
	{"range", "", "longest less shortest, over the mean", func(e *Extractor) float64 {
		x := e.beats.now().intervals
		return (slices.Max(x) - slices.Min(x)) / series.Mean(x)
	}},
	{"std_rel", "", "SD over its median of 2 h", func(e *Extractor) float64 {
		return e.relative(baselineEpochs, 0.5, func(v *vitals) float64 { return v.beatSD })
	}},
})

// shareAbove returns the share of the steps that are larger than limit, up or down.
func shareAbove(limit float64) func([]float64) float64 {
	return func(steps []float64) float64 {
		var count float64
		for _, step := range steps {
			if math.Abs(step) > limit {
				count++
			}
		}
		return count / float64(len(steps))
	}
}

var successionGroup = newGroup("nn", "Successive differences of beat intervals, 4.5 min", Beats,
	func(e *Extractor) ([]float64, bool) {
		e.scratch = e.beats.joined(e.scratch, recentEpochs, func(b *beatEpoch) []float64 { return b.steps })
		return e.scratch, len(e.beats.now().intervals) >= minIntervals
	},
	[]row[[]float64]{
		{"sdsd", "ms", "SD", sd},
		{"rmssd", "ms", "RMS", rms},
		{"pnn10", "", "share over 10 ms", shareAbove(10)},
		{"pnn50", "", "share over 50 ms", shareAbove(50)},
	})

// The box sizes, in beats, of the usual short-term and long-term DFA exponents.
var (
	shortBoxes = []int{4, 6, 8, 11, 16}
	longBoxes  = []int{16, 23, 32, 45, 64}
)

var fractalGroup = newGroup("nn", "Beat intervals, 11 min", Beats,
	func(e *Extractor) ([]float64, bool) {
		e.scratch = e.beats.joined(e.scratch, longEpochs, func(b *beatEpoch) []float64 { return b.intervals })
		return e.scratch, len(e.beats.now().intervals) >= minIntervals
	},
	[]row[[]float64]{
		{"dfa1", "", "DFA exponent over 4-16 beats", func(x []float64) float64 { return series.DFA(x, shortBoxes) }},
		{"dfa2", "", "DFA exponent over 16-64 beats", func(x []float64) float64 { return series.DFA(x, longBoxes) }},
		{"pfd", "", "Petrosian dimension", series.Petrosian},
	})

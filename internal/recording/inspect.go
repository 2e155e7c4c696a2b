package recording

import (
	"fmt"
	"math"
	"slices"

	"cradled/sleep"
)

// What a heart can do, with room to spare: beats a minute, and seconds from one to the next.
const (
	slowestHeart, fastestHeart        = 15, 350
	shortestInterval, longestInterval = 0.2, 3.0
)

// flaw says why a channel is not, or may not be, the signal that it is taken for.
// The zero flaw is none.
type flaw struct {
	text   string // continues "it ..."
	fatal  bool   // reading it would give wrong numbers, not only poor ones
	slight bool   // no cause for a warning if its label vouches for it
}

func present(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

// medianHigh returns the middle value, the higher one of two, or NaN for none. Unlike
// series.Median it never averages, so a step that it returns is one that the file has.
func medianHigh(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// share returns the share of the values for which is holds, or 0 if there are none.
func share(values []float64, is func(float64) bool) float64 {
	n := 0
	for _, x := range values {
		if is(x) {
			n++
		}
	}
	return float64(n) / float64(max(1, len(values)))
}

func stepsOf(values []float64) []float64 {
	var steps []float64
	for i := 1; i < len(values); i++ {
		steps = append(steps, values[i]-values[i-1])
	}
	return steps
}

// usualStep returns the mean step of the middle one of eight stretches, which
// neither gaps nor bursts disturb. It is NaN for fewer than two values.
func usualStep(values []float64) float64 {
	var means []float64
	steps := stepsOf(values)
	for stretch := range slices.Chunk(steps, len(steps)/8+1) {
		sum := 0.0
		for _, step := range stretch {
			sum += step
		}
		means = append(means, sum/float64(len(stretch)))
	}
	if step := medianHigh(means); step > 0 || len(values) < 2 {
		return step
	}
	return (values[len(values)-1] - values[0]) / float64(len(steps)) // the stamps are coarser than a stretch
}

func distinct(values []float64) int { return len(slices.Compact(slices.Sorted(slices.Values(values)))) }

func isWhole(x float64) bool { return x == math.Trunc(x) }

// counts reports whether values go up by one, but for where they wrap or skip.
func counts(values []float64) bool {
	return len(values) >= 16 && share(stepsOf(values), func(step float64) bool { return step == 1 }) > 0.85
}

// labelFlaw refuses another vital sign as the heart rate.
func labelFlaw(signal sleep.Signal, label string) flaw {
	if plain := plainLabel(label); signal == sleep.HeartRate && otherVital().MatchString(plain) && !ofHeart().MatchString(plain) {
		return flaw{text: "is headed as another vital sign, not as a heart rate", fatal: true}
	}
	return flaw{}
}

// likeSaturation reports whether a trend's readings keep to the range of SpO2.
func likeSaturation(values []float64) bool {
	return medianHigh(present(values)) >= 92 && share(values, func(x float64) bool { return x > 100 && x != 127 && x != 255 }) == 0
}

// waveFlaw judges the first values of a waveform. The pipeline finds nothing in a wrong
// one, and a sensor may be flat at first, so no flaw is fatal.
func waveFlaw(values []float64, rate float64) flaw {
	values = present(values)
	steps := stepsOf(values)
	switch {
	case counts(values):
		return flaw{text: "goes up by one from row to row, like a counter", slight: slices.IsSorted(values)}
	case len(values) < 256:
	case distinct(values) <= 3:
		return flaw{text: fmt.Sprintf("hardly varies in its first %d rows, like a status word", len(values))}
	case rate*share(steps, func(step float64) bool { return step != 0 }) < 1.5:
		return flaw{text: "changes about once a second or less, like a rate or a status word"}
	case slices.Min(steps) >= 0:
		return flaw{text: "only rises, like a time", slight: true}
	}
	return flaw{}
}

// trendFlaw says why values that come at a rate, 0 if unknown, are no heart rate, or returns "".
func trendFlaw(values []float64, rate float64) string {
	values = present(values)
	if counts(values) {
		return "goes up by one from row to row: it is a counter, not beats a minute"
	}
	if distinct(values) > 16 && slices.IsSorted(values) && (values[len(values)-1] > fastestHeart || values[1] > 0 && values[1] < slowestHeart) {
		return "only rises: it is a count or a time, not beats a minute"
	}
	if swings(values, rate) {
		return "swings within each second: it is a waveform, not beats a minute"
	}
	// Devices write "none" as 0, -1 or one number that is high or negative. In EDF, 0 may come out a little above.
	given := slices.DeleteFunc(values, func(x float64) bool { return x == 0 || x == -1 })
	odd := slices.DeleteFunc(slices.Clone(given), func(x float64) bool { return x >= slowestHeart && x <= fastestHeart })
	most, level := 5*len(odd) > 4*len(given), medianHigh(odd)
	if len(odd) >= 8 && most && (distinct(odd) > 2 || level >= 1 && level < slowestHeart) || 5*len(odd) > len(given) && distinct(odd) > 16 {
		return fmt.Sprintf("has values around %.4g: they are not beats a minute", level)
	}
	return ""
}

// swings reports whether, in most seconds, values change often, by over a fifth or to and fro by a tenth, as no rate does.
func swings(values []float64, rate float64) bool {
	if !(rate >= 4) || float64(len(values)) < rate {
		return false
	}
	var seconds, wide int
	for second := range slices.Chunk(values, int(rate)) {
		span, level := slices.Max(second)-slices.Min(second), math.Abs(medianHigh(second))
		turns := math.Abs(second[len(second)-1]-second[0]) < span/2
		if seconds++; distinct(second) >= min(7, int(rate)-1) && (span > 0.2*level || turns && span > 0.1*level) {
			wide++
		}
	}
	return 2*wide > seconds
}

// heaves reports whether, in most stretches of so many values, their middle half spans a third of
// their level. A heart rate does not, even over a quarter of an hour with a bradycardia in it.
func heaves(values []float64, stretch int) bool {
	var spreads []float64
	for part := range slices.Chunk(slices.DeleteFunc(present(values), func(x float64) bool { return x <= 0 || x == 255 }), stretch) {
		slices.Sort(part)
		spreads = append(spreads, (part[len(part)*3/4]-part[len(part)/4])/part[len(part)/2])
	}
	return len(spreads) >= 8 && medianHigh(spreads) > 1.0/3
}

// intervalUnit returns how many of their unit make a second if values could be
// the intervals between beats, and otherwise 0.
func intervalUnit(values []float64) float64 {
	values = slices.DeleteFunc(present(values), func(x float64) bool { return x == 0 })
	for _, perSecond := range []float64{1, 1e3, 1e6} {
		if share(values, func(x float64) bool { return x >= shortestInterval*perSecond && x <= longestInterval*perSecond }) > 0.7 {
			return perSecond
		}
	}
	return 0
}

// holdsIntervals tells a column of intervals from one of beat times: by its label, or since it does not rise.
func holdsIntervals(label string, values []float64) bool {
	_, labelled := usualSignal(label)
	steps := stepsOf(present(values))
	return labelled || len(steps) >= 4 && share(steps, func(step float64) bool { return step <= 0 }) > 0.3 && intervalUnit(values) != 0
}

// beatsFlaw says why a column holds neither beat times nor intervals, or returns "".
func beatsFlaw(label string, times *timeColumn) string {
	values := times.head
	switch {
	case counts(values) && unitIn(label) == 0 && !times.stated:
		return "goes up by one from row to row: it counts beats or rows, and does not time them"
	case len(values) >= 16 && distinct(values) <= 2 && slices.Min(values) == 0:
		return "marks rows with a flag: list the times of the marked rows instead"
	case holdsIntervals(label, values):
		if intervalUnit(values) == 0 && len(values) > 0 {
			return fmt.Sprintf("has values around %.4g: they are no intervals between beats, in s or ms", medianHigh(values))
		}
	case len(values) >= 16 && !times.stated && share(values, isWhole) == 1 && medianHigh(stepsOf(values)) <= maxBeatStep:
		return "has only whole numbers: it counts beats or samples, and does not time them in seconds; for sample numbers, give --rate"
	case len(values) >= 16 && share(stepsOf(values), func(step float64) bool { return step >= 0 && step < 0.1*times.perSecond }) > 0.2:
		return "has times too close together for beats: they may be arrival times in bursts, or those of samples"
	}
	return ""
}

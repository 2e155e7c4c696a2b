package recording

import (
	"cmp"
	"math"
	"slices"

	"cradled/internal/recording/table"
)

// settleUnit finds the unit of a time column that states none, from its steps: those of a
// waveform if fast is set. It warns of what it takes, since --time-unit may say otherwise.
func (r *Reader) settleUnit(t *table.Reader, c *timeColumn, fast, trend bool) (err error) {
	if table.FormOf(t.Examples[c.index]) == table.TwoParts {
		return r.settleTwoParts(t, c, fast)
	}
	if (!c.stated || c.bySize) && arePacked(c.head) {
		dated := c.head[0] >= 1e6
		r.warnf("column %d has no unit; taking the digits of %s as a clock time; if that is wrong, give --time-unit", c.index+1, t.Examples[c.index])
		t.Notation.Packed, c.timeScale = true, timeScale{perSecond: 1, stated: true, absolute: dated, ofDay: !dated}
		c.head, err = t.Head(c.index)
		return err
	}
	step := usualStep(c.head)
	if c.stated && (!c.bySize || trend) {
		return nil
	}
	var unit string
	switch {
	case !(step > 1e-4/daySeconds):
		return nil
	case areDays(c.head[0], step, trend):
		c.timeScale, unit = inDays(c.head[0]), "days, as spreadsheets and MATLAB count them"
	case !fast && !c.stated && slices.Contains([]float64{40, 50, 100, 200, 250}, math.Round(step)): // as seconds they are no usual steps
		c.timeScale, unit = timeScale{perSecond: 1e3, stated: true}, "milliseconds"
	case !fast, step < c.perSecond*1.1:
		return nil
	case step <= 50: // no waveform is sampled once a second or less
		c.timeScale, unit = timeScale{perSecond: 1e3, stated: true}, "milliseconds"
	case trend || step < 250:
		c.timeScale = timeScale{perSecond: 1}
		return nil
	case step <= 250e3:
		c.timeScale, unit = timeScale{perSecond: 1e6, stated: true}, "microseconds"
	default:
		c.timeScale, unit = timeScale{perSecond: 1e9, stated: true}, "nanoseconds"
	}
	r.warnf("column %d has no unit; taking it as %s, which gives %.4g Hz; if that is wrong, give --time-unit", c.index+1, unit, c.perSecond/step)
	return nil
}

// areDays reports whether times that begin at first are days: dates, or the fraction that is a
// time of day. As seconds they would step too fast, or for a trend, as days they step by whole seconds.
func areDays(first, step float64, trend bool) bool {
	seconds, dated := step*daySeconds, inDays(first).absolute
	whole := trend && inWholeSeconds(seconds)
	if dated {
		return seconds < 5 || whole && seconds < maxTrendStep+1
	}
	return first < 2 && (step < 0.9/maxRate || whole && seconds < 61)
}

// settleTwoParts decides whether times such as 21:30 are hh:mm or mm:ss.
func (r *Reader) settleTwoParts(t *table.Reader, c *timeColumn, fast bool) (err error) {
	var hours []float64
	for _, cell := range t.Cells(c.index) {
		hours = append(hours, firstPart(cell))
	}
	minutes, known := minutesFirst(cmp.Or(r.options.TimeUnit, t.Labels[c.index]), hours)
	if perTick := 60 / usualStep(c.head); !known && !fast && perTick > 10 { // a trend's rows share a minute, not a second
		minutes = false
	} else if !known && fast {
		minutes = perTick < 2000
	}
	if !known {
		taken, other := "hh:mm", "mm:ss"
		if minutes {
			taken, other = other, taken
		}
		r.warnf("times such as %s could be mm:ss or hh:mm; taking them as %s; if they are not, give --time-unit %s", t.Examples[c.index], taken, other)
	}
	t.Notation.MinutesFirst = minutes
	c.head, err = t.Head(c.index)
	return err
}

// arePacked reports whether times are written as 213059 or 20260314213059: they pass from 59 to 00.
func arePacked(times []float64) bool {
	steps := stepsOf(times)
	noClock := func(x float64) bool {
		return x < 0 || math.Mod(x, 100) >= 60 || math.Mod(x, 1e4) >= 6000 || math.Mod(x, 1e6) >= 24e4
	}
	if len(times) < 16 || slices.ContainsFunc(times, noClock) || medianHigh(steps) > 30 || times[0] >= 1e6 && (times[0] < 1970e10 || times[0] > 2100e10) {
		return false
	}
	usual := medianHigh(steps)
	return slices.ContainsFunc(steps, func(step float64) bool { return math.Abs(math.Mod(step, 100)-40-usual) < 1 })
}

// settleTrendUnit holds a unit that is in doubt against a trend's readings.
func (r *Reader) settleTrendUnit(c *timeColumn, readings []float64) {
	if !c.inDoubt() {
		return
	}
	step := usualStep(c.head) / c.perSecond
	if unit := trendUnit(step, present(readings)); unit != "" && !c.stated {
		c.timeScale = timeScale{perSecond: unitIn(unit), stated: true}
		r.warnf("column %d has no unit; taking it as %s; if that is wrong, give --time-unit", c.index+1, unit)
	} else if step > 0 && step < 0.09 || step > 61 && step <= maxTrendStep {
		r.warnf("column %d has no unit; as it is taken, a row comes every %.3g s; if that is wrong, give --time-unit", c.index+1, step)
	}
}

// trendUnit returns the unit of the step between readings, or "" if it may well be seconds. It is milliseconds if they
// are a pulse wave's. It is minutes if they would change faster than a heart beats, and then come every whole second.
func trendUnit(step float64, readings []float64) string {
	if step >= 1 && step <= 50 && heaves(readings, int(1e3/step)) {
		return "milliseconds"
	}
	changes := share(stepsOf(readings), func(change float64) bool { return math.Abs(change) >= 1 })
	if inWholeSeconds(60*step) && changes/step > fastestHeart/60.0 && !swings(readings, 1/step) {
		return "minutes"
	}
	return ""
}

func inWholeSeconds(step float64) bool { return step > 0.5 && math.Abs(math.Remainder(step, 1)) < 0.02 }

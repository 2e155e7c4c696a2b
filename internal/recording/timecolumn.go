package recording

import (
	"cmp"
	"fmt"
	"slices"

	"cradled/internal/base/lazy"
	"cradled/internal/recording/table"
)

var (
	// timeLabel matches what plainLabel makes of a time column's heading.
	timeLabel = lazy.Regexp(`^((elapsed|unix|utc|local|iso|sample|date) ?)?(time ?stamp|time|zeit|temps|tiempo|tijd)(s|ms|us)?\b|` +
		`^(t|ts|timer|start|x value|elapsed|epoch|unix|utc|date|datenum|s|secs?|seconds|ms|msec|us|µs|(milli|micro)(s|sec|seconds)|min|minutes)( (s|sec|ms|us|µs|ns|min))?$`)
	// timeWord matches a heading that only mentions a time, such as "Shimmer_Timestamp_Unix".
	timeWord = lazy.Regexp(`time ?(stamp)?(s|ms|us)?\b|(milli|micro)s\b|\belapsed|\bdatenum`)
	// plainDate matches a date without a time of day.
	plainDate = lazy.Regexp(`^[\pL\d]+[-/. ]+[\pL\d]+[-/., ]+\d+$`)
)

// timeColumn is the column of a text recording that says when each row was taken.
type timeColumn struct {
	timeScale
	index int
	head  []float64 // its values in the head of the file, in its own unit

	inSamples bool // it numbers the samples of another recording
}

// stepsAbove reports whether the column has no stated unit, and most of its steps are above limit.
func (c *timeColumn) stepsAbove(limit float64) bool {
	above := 0
	for i := 1; i < len(c.head); i++ {
		if c.head[i]-c.head[i-1] > limit*c.perSecond {
			above++
		}
	}
	return c.inDoubt() && 2*above > len(c.head)
}

// inDoubt reports whether the unit is a guess. What would be Unix time before 2001 is more likely a board's count.
func (c *timeColumn) inDoubt() bool { return !c.stated || c.bySize && c.seconds(c.head[0]) < 1e9 }

func (c *timeColumn) rises() bool {
	return len(c.head) > 1 && c.head[len(c.head)-1] > c.head[0] && share(stepsOf(c.head), func(step float64) bool { return step < 0 }) < 0.01
}

// findTimeColumn returns the first free column that has a time's heading or is written as
// clock times, unless that stands still, as a date does, and another moves. Failing that,
// a rising column serves whose heading mentions a time, or a first column with no heading
// if there is no rate to go by. It returns nil if there is none.
func (r *Reader) findTimeColumn(t *table.Reader, chosen []choice) (*timeColumn, error) {
	var still, mentioned *timeColumn
	for i, cell := range t.Examples { // a date, with the time of day in a column of its own, has no example
		label := plainLabel(t.Labels[i])
		clock, _ := table.IsClock(cell)
		headed := clock || timeLabel().MatchString(label)
		unheaded := i == 0 && t.Labels[0] == "" && r.options.Rate == 0 || i == 0 && table.IsNumber([]byte(t.Labels[0]))
		if cell == nil || !headed && !unheaded && !timeWord().MatchString(partedLabel(t.Labels[i])) || slices.ContainsFunc(chosen, func(c choice) bool { return c.index == i }) {
			continue
		}
		switch c, err := r.readTimeColumn(t, i); {
		case err != nil:
			return nil, err
		case len(c.head) == 0:
		case headed && distinct(c.head) > 2:
			return c, nil
		case headed:
			still = cmp.Or(still, c)
		case c.rises() && (!unheaded || slices.IsSorted(c.head)) && (mentioned == nil || c.stated && !mentioned.stated):
			mentioned = c
		}
	}
	return cmp.Or(still, mentioned), nil
}

// noTimeColumn is the error for a table that nothing times. It ends with advice.
func noTimeColumn(t *table.Reader, advice string) error {
	for i, cell := range t.FirstRow[:min(len(t.FirstRow), len(t.Labels))] {
		if timeWord().MatchString(plainLabel(t.Labels[i])) && t.Examples[i] == nil && cell != "" && !plainDate().MatchString(cell) {
			return fmt.Errorf("the time %.60q in column %d cannot be read: write it as 2026-12-20 21:30:00, or %s", cell, i+1, advice)
		}
	}
	if len(t.Rates) > 1 {
		return fmt.Errorf("there is no time column, and the header states several rates, %v Hz: %s", t.Rates, advice)
	}
	return fmt.Errorf("there is no time column of plain numbers or clock times: %s", advice)
}

func (r *Reader) readTimeColumn(t *table.Reader, index int) (*timeColumn, error) {
	head, err := t.Head(index)
	c := &timeColumn{timeScale: timeScale{perSecond: 1}, index: index, head: head}
	if len(head) > 0 {
		c.timeScale = newTimeScale(cmp.Or(r.options.TimeUnit, t.Labels[index]), t.Examples[index], head[0])
	}
	return c, err
}

// readBeatTimes is readTimeColumn for beats. Whole numbers without a unit are sample
// numbers, if a rate is known at which they lie as far apart as beats do.
func (r *Reader) readBeatTimes(t *table.Reader, index int) (*timeColumn, error) {
	c, err := r.readTimeColumn(t, index)
	rate := cmp.Or(r.options.Rate, statedRate(t))
	if step := medianHigh(stepsOf(c.head)); !c.stated && share(c.head, isWhole) == 1 && step >= 10 && step >= shortestInterval*rate && step <= longestInterval*rate {
		c.timeScale, c.inSamples = timeScale{perSecond: rate, stated: true}, true
	}
	return c, err
}

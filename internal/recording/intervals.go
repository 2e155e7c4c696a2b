package recording

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"cradled/sleep"
)

// arrivalSlack is how many seconds an interval's time stamp may lag its beat. Straps send them in bursts.
const arrivalSlack = 3

// intervalClock turns the intervals between beats into the times of the beats. Time
// stamps, if there are any, only show where beats are missing.
type intervalClock struct {
	perSecond float64 // units of the intervals
	exact     bool    // the stamps are the beats' own times
	at        float64 // the latest beat; NaN before the first
}

// newIntervalClock takes the first intervals, and the column of their stamps or nil. It
// may settle that column's unit. Stamps has the time of each of the intervals.
func newIntervalClock(intervals, stamps []float64, times *timeColumn) (*intervalClock, error) {
	c := &intervalClock{perSecond: intervalUnit(intervals), at: math.NaN()}
	if c.perSecond == 0 {
		c.perSecond = 1e3 // the head has none
	}
	if times == nil || len(stamps) < 8 {
		return c, nil
	}
	usual := medianHigh(intervals) / c.perSecond
	if !times.stated && usualStep(stamps) > 100*usual {
		times.perSecond, times.stated = 1e3, true
	}
	var misses []float64
	for i, step := range stepsOf(stamps) {
		misses = append(misses, math.Abs(step/times.perSecond-intervals[i+1]/c.perSecond))
	}
	c.exact = share(misses, func(miss float64) bool { return miss < 0.002 }) > 0.7
	if step := usualStep(stamps) / times.perSecond; !c.exact && (step < 0.75*usual || step > 1.33*usual) {
		return nil, fmt.Errorf("its intervals of about %.3g s come every %.3g s, so it does not list each beat once", usual, step)
	}
	return c, nil
}

// beat returns the stream time of the beat that ends an interval. Stamp is NaN if there is none.
func (c *intervalClock) beat(interval, stamp float64) (float64, error) {
	next := c.at + interval/c.perSecond
	switch {
	case math.IsNaN(c.at) && math.IsNaN(stamp):
		next = interval / c.perSecond
	case math.IsNaN(c.at), c.exact, stamp > next+arrivalSlack:
		next = stamp
	case next > stamp+maxLeadSeconds+0.002*stamp: // the two clocks may drift
		return 0, fmt.Errorf("the intervals add up to %.3g s more than their time stamps allow: some are listed twice", next-stamp)
	}
	c.at = next
	return next, nil
}

// intervalColumn returns the first column that is headed as intervals between beats, or -1.
func intervalColumn(t *text) int {
	return slices.IndexFunc(t.Labels, func(label string) bool { return holdsIntervals(label, nil) })
}

// preferIntervals mends a --beats that names the stamps beside a column of intervals.
func (r *Reader) preferIntervals(t *text, inspect func(choice) flaw) {
	named, err := findChannel(r.options.Beats, t.Labels)
	other := intervalColumn(t)
	if err != nil || other < 0 {
		return
	}
	if f := inspect(choice{sleep.Beats, named}); f.fatal && !inspect(choice{sleep.Beats, other}).fatal {
		r.warnf("%s %s; reading the intervals in %s instead", channelName(t.Labels, named), f.text, channelName(t.Labels, other))
		r.options.Beats = strconv.Itoa(other + 1)
	}
}

// prepareIntervals settles what can be read in only one way once a column is known to hold intervals.
func (r *Reader) prepareIntervals(t *text) {
	if column := intervalColumn(t); column >= 0 {
		t.AllowLists(column)
	}
	if r.options.Channels == (Channels{Beats: "1"}) && slices.Equal(t.Labels, []string{"", ""}) && medianHigh(t.Values(0)) == 0 {
		t.JoinAtCommas() // 0,511 is no beat at 0 s
	}
}

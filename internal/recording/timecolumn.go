package recording

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"cradled/internal/recording/table"
)

// timeLabel matches what plainLabel makes of a time column's heading.
var timeLabel = regexp.MustCompile(`^((elapsed|unix|utc|local|iso|sample|date) ?)?(time ?stamp|time|zeit|temps|tiempo|tijd)(s|ms|us)?\b|` +
	`^(t|ts|start|elapsed|epoch|unix|utc|date|s|secs?|seconds|ms|millis|milliseconds|micros|minutes)( (s|sec|ms|us|µs|ns|min))?$`)

// firstUnixSecond, in 1973, is where a count stops being a duration and starts being Unix time.
const firstUnixSecond = 1e8

// timeScale turns the values of a time column into seconds.
type timeScale struct {
	perSecond float64 // units
	stated    bool    // the unit follows from the heading or the values; otherwise it is taken to be seconds
	absolute  bool    // the seconds are Unix time
	ofDay     bool    // the values are written as hh:mm:ss
}

// newTimeScale finds the scale of a column from its heading, and from its first cell and that cell's value.
func newTimeScale(label string, cell []byte, value float64) timeScale {
	if clock, dated := table.IsClock(cell); clock {
		return timeScale{perSecond: 1, stated: true, absolute: dated, ofDay: !dated}
	}
	if perSecond := unitIn(label); perSecond != 0 {
		return timeScale{perSecond: perSecond, stated: true, absolute: value/perSecond >= firstUnixSecond}
	}
	for _, perSecond := range []float64{1e9, 1e6, 1e3, 1} {
		if value/perSecond >= firstUnixSecond {
			return timeScale{perSecond: perSecond, stated: true, absolute: true}
		}
	}
	return timeScale{perSecond: 1}
}

// unitIn returns how many of the unit in a heading make a second, or 0 if it names none.
func unitIn(label string) float64 {
	for _, word := range slices.Backward(strings.Fields(plainLabel(label))) {
		switch strings.TrimPrefix(strings.TrimPrefix(word, "time"), "stamp") {
		case "ns", "nanos", "nanoseconds":
			return 1e9
		case "us", "µs", "μs", "micros", "microseconds":
			return 1e6
		case "ms", "msec", "millis", "milliseconds":
			return 1e3
		case "sec", "secs", "seconds":
			return 1
		case "min", "minute", "minutes":
			return 1.0 / 60
		case "h", "hours":
			return 1.0 / 3600
		}
		if word == "s" {
			return 1
		}
	}
	return 0
}

// unixTime returns the moment of a count of seconds, to the microsecond.
func unixTime(seconds float64) time.Time {
	return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC()
}

// timeColumn is the column of a text recording that says when each row was taken.
type timeColumn struct {
	timeScale
	index int
	head  []float64 // its values in the head of the file, in its own unit
}

// stepsAbove reports whether the column has no stated unit, and most of its steps are above limit.
func (c *timeColumn) stepsAbove(limit float64) bool {
	above := 0
	for i := 1; i < len(c.head); i++ {
		if c.head[i]-c.head[i-1] > limit {
			above++
		}
	}
	return !c.stated && 2*above > len(c.head)
}

// findTimeColumn returns the first free column that has a time's heading or is written as
// clock times. Failing that, and without a rate to go by, a first column with no heading
// serves if it only rises. It returns nil if there is none.
func findTimeColumn(t *table.Reader, chosen []choice, haveRate bool) (*timeColumn, error) {
	free := func(i int) bool { // a date, with the time of day in a column of its own, has no example
		return t.Examples[i] != nil && !slices.ContainsFunc(chosen, func(c choice) bool { return c.index == i })
	}
	for i, cell := range t.Examples {
		if clock, _ := table.IsClock(cell); free(i) && (clock || timeLabel.MatchString(plainLabel(t.Labels[i]))) {
			if c, err := readTimeColumn(t, i); err != nil || len(c.head) > 0 {
				return c, err
			}
		}
	}
	if haveRate || t.Labels[0] != "" || !free(0) {
		return nil, nil
	}
	c, err := readTimeColumn(t, 0)
	if n := len(c.head); n == 0 || !slices.IsSorted(c.head) || c.head[n-1] == c.head[0] {
		return nil, err
	}
	return c, err
}

func readTimeColumn(t *table.Reader, index int) (*timeColumn, error) {
	head, err := t.Head(index)
	c := &timeColumn{timeScale: timeScale{perSecond: 1}, index: index, head: head}
	if len(head) > 0 {
		c.timeScale = newTimeScale(t.Labels[index], t.Examples[index], head[0])
	}
	return c, err
}

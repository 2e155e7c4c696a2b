package recording

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"cradled/internal/base/lazy"
	"cradled/internal/recording/table"
	"cradled/sleep"
)

var (
	// rateInLabel matches "ECG (200 Hz)", and filterLabel the headings in which that is a filter's frequency.
	rateInLabel = lazy.Regexp(`(?i)(\d+(?:\.\d+)?)[ _]?hz`)
	filterLabel = lazy.Regexp(`(?i)filt|notch|pass|(\b|_)[lhb]pf?(\b|_|\d)|\d ?(hz)? ?(-|–|to) ?\d`)
	// rateLabel matches what plainLabel makes of the heading of a column that holds the rate.
	rateLabel = lazy.Regexp(`^(fs|sampl(e|ing) ?(rate|freq(uency)?))( hz)?$`)
)

// timing is how the rows of a table are timed.
type timing struct {
	times    *timeColumn // nil if by the rate alone
	clock    *rowClock   // that column's, if there are waveforms
	rate     float64     // rows a second; 0 if unknown
	forWaves bool
}

// findTiming weighs --rate, the time column and a rate in the header, in that order.
func (r *Reader) findTiming(t *table.Reader, chosen []choice) (timing, error) {
	times, err := r.findTimeColumn(t, chosen)
	if err != nil {
		return timing{}, err
	}
	stated := statedRate(t)
	if times == nil && len(t.Rates) == 0 && r.options.Rate == 0 {
		stated = r.rateInColumns(t, chosen)
	}
	g := timing{times: times, rate: cmp.Or(r.options.Rate, stated)}
	g.forWaves = slices.ContainsFunc(chosen, func(c choice) bool { return !c.isList() })
	if times != nil && !times.stated && stated != 0 {
		g.times = inUnitOfRate(times, stated)
	}
	if g.times == nil {
		if stated != 0 && differ(g.rate, stated) {
			r.warnf("the file gives %.6g Hz; ignoring it and using --rate %g", stated, g.rate)
		}
		if g.forWaves && g.rate == 0 {
			return g, noTimeColumn(t, "give the sampling rate with --rate")
		}
		return g, nil
	}
	heart := slices.IndexFunc(chosen, func(c choice) bool { return c.signal == sleep.HeartRate })
	trend := heart >= 0
	if err := r.settleUnit(t, times, g.forWaves, trend || !g.forWaves); err != nil {
		return g, err
	}
	if g.forWaves {
		return r.findClock(t, g, stated)
	}
	if trend {
		r.settleTrendUnit(times, t.Values(chosen[heart].index))
	}
	if step := usualStep(times.head); step > 0 {
		g.rate = times.perSecond / step
	}
	if trend && lostItsSeconds(times) {
		r.listOrigin(times, true) // for the start
		g.times, g.rate = nil, cmp.Or(r.options.Rate, rowsInAMinute(times.head)/60)
		r.warnf("the times have no seconds; taking the rows to come at %.4g Hz, without gaps; if that is wrong, give --rate", g.rate)
	}
	return g, nil
}

// statedRate returns the one rate that a table's header states, or 0.
func statedRate(t *table.Reader) float64 {
	if len(t.Rates) != 1 || checkRate(t.Rates[0]) != nil {
		return 0
	}
	return t.Rates[0]
}

// rateInColumns returns the one rate that the chosen columns have in their headings, or that a column of its own holds, or 0.
func (r *Reader) rateInColumns(t *table.Reader, chosen []choice) float64 {
	var rates []float64
	for _, c := range chosen {
		if m := rateInLabel().FindStringSubmatch(t.Labels[c.index]); m != nil && !filterLabel().MatchString(t.Labels[c.index]) {
			rate, _ := strconv.ParseFloat(m[1], 64)
			rates = append(rates, rate)
		}
	}
	if i := slices.IndexFunc(t.Labels, func(label string) bool { return rateLabel().MatchString(plainLabel(label)) }); i >= 0 {
		rates = present(t.Values(i))
	}
	if distinct(rates) != 1 || checkRate(rates[0]) != nil {
		return 0
	}
	r.warnf("only the columns give a rate, %g Hz; if that is not the sampling rate, give --rate", rates[0])
	return rates[0]
}

// lostItsSeconds reports whether most rows share their time with others, and that is in whole minutes, as a spreadsheet saves it.
func lostItsSeconds(times *timeColumn) bool {
	steps := stepsOf(times.head)
	return share(steps, func(step float64) bool { return step == 0 }) > 0.4 &&
		!slices.ContainsFunc(steps, func(step float64) bool { return math.Mod(step/times.perSecond, 60) != 0 })
}

// rowsInAMinute returns how many rows usually share a stamp. The first and the last minute may not be whole.
func rowsInAMinute(stamps []float64) float64 {
	runs := []float64{1}
	for _, step := range stepsOf(stamps) {
		if step != 0 {
			runs = append(runs, 0)
		}
		runs[len(runs)-1]++
	}
	if len(runs) < 3 {
		return slices.Max(runs)
	}
	return medianHigh(runs[1 : len(runs)-1])
}

func differ(rate, other float64) bool { return math.Abs(rate/other-1) > maxSteer }

// inUnitOfRate gives a column the unit in which it rises at a rate. If there is none, the column numbers the rows, and it returns nil.
func inUnitOfRate(times *timeColumn, rate float64) *timeColumn {
	for _, perSecond := range []float64{1, 1e3, 1e6} {
		if !differ(perSecond/usualStep(times.head), rate) {
			times.perSecond, times.stated = perSecond, true
			return times
		}
	}
	if counts(times.head) {
		return nil
	}
	return times
}

// findClock sets the clock of the time column, or else drops that column for the rate.
func (r *Reader) findClock(t *table.Reader, g timing, stated float64) (timing, error) {
	clock, err := newRowClock(g.times.head, g.times.perSecond)
	if err == nil && g.times.inDoubt() && clock.rate <= 1 {
		err = fmt.Errorf("its steps of %.6g could be in any unit: give --time-unit, or put the unit in its heading, as in time_ms", 1/clock.rate)
	}
	switch given := r.options.Rate; {
	case err != nil && g.rate == 0:
		return g, fmt.Errorf("time column %d %q: %w, or give --rate", g.times.index+1, t.Labels[g.times.index], err)
	case err != nil:
		g.times = nil
	case given != 0 && differ(clock.rate, given):
		r.warnf("the time column gives %.6g Hz; ignoring it and using --rate %g", clock.rate, given)
		g.times = nil
	default:
		if given == 0 && stated != 0 && differ(clock.rate, stated) {
			r.warnf("the header states %.6g Hz, but the time column gives %.6g Hz, which is used; if that is wrong, give --rate", stated, clock.rate)
		}
		if given == 0 && stated != 0 && !differ(clock.rate, stated) && clock.jitter*stated > 2 { // such stamps give the rate only roughly
			clock.rate, clock.nominal = stated, stated
		}
		g.clock, g.rate = clock, clock.rate
	}
	return g, nil
}

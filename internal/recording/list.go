package recording

import (
	"errors"
	"fmt"
	"math"

	"cradled/internal/recording/table"
	"cradled/sleep"
)

// The longest usual steps, in seconds, of beat times and of a trend. A column
// with longer ones and no stated unit is not in seconds.
const maxBeatStep, maxTrendStep = 30, 300

// maxBlockBeats keeps a column of times that hardly move from filling the memory.
const maxBlockBeats = 10_000

// listSource plays a column of beat times, of intervals between beats, or of a heart-rate trend.
type listSource struct {
	table     *table.Reader
	signal    sleep.Signal
	intervals *intervalClock // nil unless the column holds intervals
	row       []float64
	perSecond float64 // units of time; without a time column, rows
	origin    float64 // in those units
	timed     bool

	rows   int64
	at     float64 // stream time of row
	held   bool    // row belongs to the next block
	gaps   gapBudget
	beats  []float64
	trend  sparseTrend
	blocks [1]sleep.Block
}

// addList adds a column of beats or intervals, or a trend that is timed by times or else by rate.
func (r *Reader) addList(t *text, c choice, times *timeColumn, rate float64) error {
	s := &listSource{table: t.Reader, signal: c.signal, at: math.Inf(-1)}
	s.trend.warnf = r.warnf
	columns := []int{c.index}
	var how string
	var err error
	switch {
	case c.signal == sleep.Beats && holdsIntervals(t.Labels[c.index], t.Values(c.index)):
		if times != nil && counts(times.head) && !times.stated { // it numbers the beats
			times = nil
		}
		if s.intervals, err = t.intervalClock(c.index, times); err != nil {
			return fmt.Errorf("%s: %w: %s", channelName(t.Labels, c.index), err, nameAnother)
		}
		how, s.perSecond = map[float64]string{1: "as intervals in s", 1e3: "as intervals in ms", 1e6: "as intervals in µs"}[s.intervals.perSecond], 1
	case c.signal == sleep.Beats:
		if times, err = r.readBeatTimes(t.Reader, c.index); err != nil {
			return err
		}
		if times.stepsAbove(maxBeatStep) {
			return errors.New("the beats lie too far apart to be in seconds: if they are milliseconds, give --time-unit ms or head the column beats_ms; if they are sample numbers, give --rate")
		}
		if how, columns = "as times", nil; times.inSamples {
			how = "as sample numbers " + atRate(times.perSecond)
		}
	case times != nil:
		if times.stepsAbove(maxTrendStep) {
			return errors.New("the rows lie too far apart for their times to be in seconds: give --time-unit, or put the unit in the heading, as in time_ms")
		}
		if differ(rate, r.options.Rate) {
			r.useOwnRate()
		}
		how = fmt.Sprintf("with a row every %.3g s", usualStep(times.head)/times.perSecond)
	case rate == 0:
		return noTimeColumn(t.Reader, "give the number of rows a second with --rate")
	default:
		how, s.perSecond = atRate(rate), rate
	}
	if s.timed = times != nil; s.timed {
		columns = append([]int{times.index}, columns...)
		s.perSecond, s.origin = times.perSecond, r.listOrigin(times, times.index != c.index)
	}
	t.Select(s.timed, columns...)
	s.row = make([]float64, len(columns))
	r.took(c, t.Labels, how)
	r.add(r.warnOfFlaws(t, s.next), c.signal)
	return nil
}

// intervalClock returns the clock of a column of intervals, whose stamps may be nil.
func (t *text) intervalClock(column int, times *timeColumn) (*intervalClock, error) {
	var intervals, stamps []float64
	columns := []int{column}
	if times != nil {
		columns = []int{times.index, column}
	}
	err := t.Preview(times != nil, columns, func(row []float64) {
		if interval := row[len(row)-1]; interval > 0 {
			intervals, stamps = append(intervals, interval), append(stamps, row[0])
		}
	})
	if err != nil {
		return nil, err
	}
	return newIntervalClock(intervals, stamps, times)
}

// listOrigin returns the value of a list's time column that is stream time 0. Plain seconds count
// from the start of the recording; clock times from the first one. Shared says that the column times the rows.
func (r *Reader) listOrigin(times *timeColumn, shared bool) float64 {
	switch {
	case len(times.head) == 0:
		return 0
	case times.unixZero != 0: // days are rounded, and may fall just short of the second
		r.start = unixTime(math.Round(times.seconds(times.head[0])*100) / 100)
		return times.head[0]
	case times.absolute:
		if r.start.IsZero() {
			r.start = unixTime(math.Floor(times.head[0] / times.perSecond))
		}
		return float64(r.start.UnixMicro()) / 1e6 * times.perSecond
	case times.ofDay, shared && len(r.feeds) > 0: // the waveforms start at their first row
		return times.head[0]
	}
	return min(0, times.head[0])
}

func (s *listSource) next() (start float64, blocks []sleep.Block, err error) {
	s.beats = s.beats[:0]
	s.trend.reset()
	for first := true; ; first = false {
		if !s.held {
			if err = s.read(); err != nil {
				break
			}
		}
		if first {
			start = s.at
		}
		if s.held = s.at >= start+blockSeconds; s.held {
			break
		}
		if s.signal != sleep.Beats {
			s.trend.add(s.at, s.row[len(s.row)-1])
		} else if s.beats = append(s.beats, s.at); len(s.beats) > maxBlockBeats {
			return 0, nil, s.table.Blame(fmt.Errorf("the beats are above the limit of %d in %d s", maxBlockBeats, blockSeconds))
		}
	}
	if s.blocks[0] = s.trend.block(); s.signal == sleep.Beats {
		s.blocks[0] = sleep.Block{Signal: sleep.Beats, Times: s.beats}
	}
	return start, s.blocks[:], err
}

// read moves to the next row with a later time.
func (s *listSource) read() error {
	for {
		if err := s.table.Read(s.row); err != nil {
			return err
		}
		at, err := s.time()
		if err != nil {
			return s.table.Blame(err)
		}
		if at < s.at {
			return s.table.Blame(fmt.Errorf("the time goes back by %.6g s: the column must hold times in rising order", s.at-at))
		}
		if at == s.at || !(at >= 0) {
			continue
		}
		if step := at - max(s.at, 0); step > maxTrendStep {
			if err := s.gaps.spend(step); err != nil {
				return s.table.Blame(err)
			}
		}
		s.at = at
		return nil
	}
}

// time returns the stream time of the row just read, or NaN if it is to be passed over.
func (s *listSource) time() (float64, error) {
	stamp := float64(s.rows)
	if s.rows++; s.timed {
		stamp = s.row[0]
	}
	at := (stamp - s.origin) / s.perSecond
	switch interval := s.row[len(s.row)-1]; {
	case s.intervals == nil:
		return at, nil
	case !(interval > 0):
		return math.NaN(), nil
	case !s.timed:
		return s.intervals.beat(interval, math.NaN())
	default:
		return s.intervals.beat(interval, at)
	}
}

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

// listSource plays a column of beat times or a heart-rate trend.
type listSource struct {
	table     *table.Reader
	signal    sleep.Signal
	row       []float64
	perSecond float64 // units of time; without a time column, rows
	origin    float64 // in those units
	timed     bool

	rows   int64
	at     float64 // stream time of row
	held   bool    // row belongs to the next block
	gaps   gapBudget
	beats  []float64
	trend  trend
	blocks [1]sleep.Block
}

// addList adds a column of beats, or a trend that is timed by times or else by the given rate.
func (r *Reader) addList(t *table.Reader, c choice, times *timeColumn) error {
	s := &listSource{table: t, signal: c.signal, timed: true, at: math.Inf(-1)}
	columns := []int{c.index}
	switch {
	case c.signal == sleep.Beats:
		var err error
		if times, err = readTimeColumn(t, c.index); err != nil {
			return err
		}
		if times.stepsAbove(maxBeatStep) {
			return errors.New("the beats lie too far apart to be in seconds: if they are milliseconds, head the column beats_ms; sample numbers must be divided by their rate")
		}
	case times != nil:
		if columns = []int{times.index, c.index}; times.stepsAbove(maxTrendStep) {
			return errors.New("the rows lie too far apart for their times to be in seconds: put the unit in the heading, as in time_ms")
		}
	case r.options.Rate == 0:
		return errors.New("there is no time column of plain numbers or clock times: give the number of rows a second with --rate")
	default:
		s.timed, s.perSecond = false, r.options.Rate
	}
	if s.timed {
		s.perSecond, s.origin = times.perSecond, r.listOrigin(times, c.signal)
	}
	t.Select(s.timed, columns...)
	s.row = make([]float64, len(columns))
	r.add(func() (float64, []sleep.Block, error) {
		start, blocks, err := s.next()
		r.warnOfFlaws(t, err)
		return start, blocks, err
	}, c.signal)
	return nil
}

// listOrigin returns the value of a list's time column that is stream time 0.
// Plain seconds count from the start of the recording; clock times from the first one.
func (r *Reader) listOrigin(times *timeColumn, signal sleep.Signal) float64 {
	switch {
	case len(times.head) == 0:
		return 0
	case times.absolute:
		if r.start.IsZero() {
			r.start = unixTime(math.Floor(times.head[0] / times.perSecond))
		}
		return float64(r.start.UnixMicro()) / 1e6 * times.perSecond
	case times.ofDay, signal == sleep.HeartRate && len(r.feeds) > 0: // the waveforms start at their first row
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
		if s.signal == sleep.Beats {
			s.beats = append(s.beats, s.at)
		} else {
			s.trend.add(s.at, s.row[len(s.row)-1])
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
		stamp := float64(s.rows)
		if s.rows++; s.timed {
			stamp = s.row[0]
		}
		at := (stamp - s.origin) / s.perSecond
		if at < s.at {
			return fmt.Errorf("line %d: the time goes back by %.6g s: the column must hold times in rising order, not intervals", s.table.Line(), s.at-at)
		}
		if at == s.at || at < 0 {
			continue
		}
		if step := at - max(s.at, 0); step > maxTrendStep {
			if err := s.gaps.spend(step); err != nil {
				return fmt.Errorf("line %d: %w", s.table.Line(), err)
			}
		}
		s.at = at
		return nil
	}
}

package recording

import (
	"math"
	"slices"

	"cradled/internal/recording/table"
	"cradled/sleep"
)

// addWaves adds the waveform columns. Without a clock they are timed by the given rate.
func (r *Reader) addWaves(t *text, waves []choice, timing timing) {
	times, clock := timing.times, timing.clock
	s := &textSource{table: t.Reader, clock: clock, rate: timing.rate, samples: make([][]float64, len(waves))}
	var columns []int
	if clock != nil {
		columns = append(columns, times.index)
		if times.absolute {
			r.start = unixTime(times.seconds(times.head[0]))
		}
	}
	for _, c := range waves {
		r.took(c, t.Labels, atRate(timing.rate))
		if !slices.Contains(columns, c.index) {
			columns = append(columns, c.index)
		}
		s.signals, s.slots = append(s.signals, c.signal), append(s.slots, slices.Index(columns, c.index))
	}
	t.Select(clock != nil, columns...)
	s.row = make([]float64, len(columns))
	r.add(r.warnOfFlaws(t, s.next), s.signals...)
}

// textSource plays the waveform columns of a table.
type textSource struct {
	table   *table.Reader
	clock   *rowClock // nil without a time column
	rate    float64
	signals []sleep.Signal
	slots   []int // where in row each signal is
	samples [][]float64
	blocks  []sleep.Block

	row     []float64 // the time, if there is a clock, then a value for each column read
	held    bool      // row waits for the gap before it to be played
	missing int64     // samples of that gap
	now     float64   // stream time of the next block
}

func (s *textSource) next() (float64, []sleep.Block, error) {
	if s.clock != nil {
		s.rate = s.clock.rate
	}
	size := int(math.Ceil(s.rate * blockSeconds))
	for i := range s.samples {
		s.samples[i] = slices.Grow(s.samples[i][:0], size)[:size]
	}
	n, err := s.fill(size)
	s.blocks = s.blocks[:0]
	for i, signal := range s.signals {
		s.blocks = append(s.blocks, sleep.Block{Signal: signal, Rate: s.rate, Samples: s.samples[i][:n]})
	}
	start := s.now
	s.now += float64(n) / s.rate
	if s.clock != nil && !s.held {
		s.clock.steer(s.now - 1/s.rate)
	}
	return start, s.blocks, err
}

// fill puts up to size samples of each signal into s.samples, and returns how many.
func (s *textSource) fill(size int) (int, error) {
	step := 1 / s.rate
	for n := range size {
		if !s.held {
			err := s.table.Read(s.row)
			if err != nil {
				return n, err
			}
			if s.clock != nil {
				if s.missing, err = s.clock.missing(s.row[0], s.now+float64(n)*step); err != nil {
					return n, s.table.Blame(err)
				}
			}
		}
		if s.held = s.missing > 0; s.held {
			s.missing--
			for _, samples := range s.samples {
				samples[n] = math.NaN()
			}
			continue
		}
		for i, slot := range s.slots {
			s.samples[i][n] = s.row[slot]
		}
	}
	return size, nil
}

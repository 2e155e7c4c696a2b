package breath

import (
	"math"

	"cradled/preprocess/internal/rhythm"
)

const (
	widest = 12 // samples to either side, of the smoothing
	ring   = 64 // samples of the smoothed signal that are kept
	// A stroke has one breath's time to cover the threshold, within these limits in
	// samples. What is slower is drift, or an amplifier settling.
	briskest, slowest = 15, 35
	longestWait       = 25 // samples for which a stroke may yet turn out to be a breath
)

// turn is a peak or a trough with a brisk stroke on either side.
type turn struct {
	at, done float64 // seconds: of the extreme, and of the middle of the stroke after it
	swing    float64 // of the stroke that led to it
	peak     bool
	first    bool // since a movement or a gap
}

// scanner smooths a trace and finds its turns, with hysteresis.
type scanner struct {
	weights [widest + 1]float64 // from the middle outwards
	half    int
	reach   int64 // samples that a stroke may take

	began    int64 // the position of the last restart
	at, from int64 // the next sample; the first of the unbroken run that it belongs to
	smooth   [ring]float64

	sign      float64 // +1 while rising, -1 while falling, 0 at first
	low, high int64   // the positions of the extremes since the last turn
	lowest    float64
	highest   float64
	swing     float64 // into the extreme that the signal is heading for
	place     float64 // of that extreme, in samples
	stirred   int64   // where a brisk stroke last began
	linked    bool    // a turn has been found in this run
}

// tune sets the smoothing to a share of half a period, and returns its noise bandwidth in Hz.
func (s *scanner) tune(period, amount float64) float64 {
	length := min(0.3*period*rate*amount, widest) + 1 // of either half of a Hann window
	s.half = min(int(math.Ceil(length))-1, widest)
	s.reach = min(max(int64(period*rate), briskest), slowest)
	total := -1.0
	for i := range s.half + 1 {
		s.weights[i] = (1 + math.Cos(math.Pi*float64(i)/length)) / 2
		total += 2 * s.weights[i]
	}
	energy := -1 / (total * total)
	for i := range s.half + 1 {
		s.weights[i] /= total
		energy += 2 * s.weights[i] * s.weights[i]
	}
	return energy * rate / 2
}

func (s *scanner) restart(at int64) {
	s.began, s.at = at, at
	s.interrupt(at)
}

func (s *scanner) interrupt(from int64) { s.from, s.sign, s.linked, s.stirred = from, 0, false, 0 }

// judged returns the position up to which no breath has begun unreported.
func (s *scanner) judged() int64 {
	if s.at-s.stirred <= longestWait {
		return s.stirred
	}
	return s.at
}

// next returns the next turn, if the trace has one.
func (s *scanner) next(trace *rhythm.Trace, threshold float64) (turn, bool) {
	for half := int64(s.half); s.at+half < trace.Still.End(); {
		i := s.at
		s.at++
		if !trace.Still.At(i) || !trace.Still.At(i+half/2) || !trace.Still.At(max(0, i-half/2)) {
			s.interrupt(s.at)
			continue
		}
		s.smooth[i%ring] = s.smoothed(trace, i)
		if t, ok := s.take(i, threshold); ok {
			return t, true
		}
	}
	return turn{}, false
}

func (s *scanner) smoothed(trace *rhythm.Trace, i int64) float64 {
	half := min(int64(s.half), i)
	x, still := trace.Signal.Span(i-half, i+half+1), trace.Still.Span(i-half, i+half+1)
	middle := x[half]
	var y float64
	for k := int64(1); k <= half && still[half-k] && still[half+k]; k++ {
		y += s.weights[k] * (x[half-k] - middle + x[half+k] - middle)
	}
	return middle + y
}

func (s *scanner) take(i int64, threshold float64) (turn, bool) {
	y := s.smooth[i%ring]
	if i == s.from {
		s.lowest, s.highest, s.swing = y, y, 0
	}
	switch {
	case y > s.highest:
		s.highest, s.high = y, i
	case y < s.lowest:
		s.lowest, s.low = y, i
	}
	if extreme := s.extreme(); s.sign != 0 && extreme == i-1 {
		s.mark(extreme, threshold)
	}
	var sign float64
	switch {
	case s.sign >= 0 && s.highest-y > threshold:
		sign = -1
	case s.sign <= 0 && y-s.lowest > threshold:
		sign = +1
	default:
		return turn{}, false
	}
	t := turn{at: s.place / rate, swing: s.swing, peak: sign < 0, first: !s.linked}
	brisk := s.stroke(i, sign) > 0.7*threshold
	found := brisk && s.sign != 0 && t.swing > 0.7*threshold
	if brisk && !found {
		s.stirred = i
	}
	s.linked = s.linked || found
	s.sign, s.lowest, s.highest, s.low, s.high, s.swing = sign, y, y, i, i, 0
	return t, found
}

func (s *scanner) extreme() int64 {
	if s.sign > 0 {
		return s.high
	}
	return s.low
}

// mark notes the place and the swing of the extreme at i, which the next sample has not passed.
func (s *scanner) mark(i int64, threshold float64) {
	a, b, c := s.smooth[(i-1)%ring], s.smooth[i%ring], s.smooth[(i+1)%ring]
	s.place = float64(i)
	if bend := 2*b - a - c; bend != 0 {
		s.place += min(max((c-a)/(2*bend), -0.5), 0.5)
	}
	swing := s.stroke(i, s.sign)
	if swing > threshold && s.swing <= threshold && i-s.stirred > 2*longestWait {
		s.stirred = i
	}
	// Noise on a long rest makes new extremes, which do not undo the stroke before them.
	s.swing = max(s.swing, swing)
}

// stroke returns how far the signal has come in one direction within reach of i.
func (s *scanner) stroke(i int64, sign float64) (size float64) {
	y := s.smooth[i%ring]
	for k := max(s.from, i-s.reach); k < i; k++ {
		if d := sign * (y - s.smooth[k%ring]); d > size {
			size = d
		}
	}
	return size
}

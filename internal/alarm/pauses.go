package alarm

import (
	"math"

	"cradled/preprocess"
	"cradled/sleep"
)

// Periodic breathing is three or more pauses of over 3 s, under 20 s apart (AAFP 2005).
const (
	shortestPause  = 3.0  // seconds, beyond the time that a breath takes anyway
	periodicWithin = 20.0 // seconds
	periodicPauses = 3
)

// pauses records pauses in breathing, and runs of them.
type pauses struct {
	breath float64 // seconds that a breath takes, from before the pause
	open   bool
	start  float64
	last   float64 // Second.Pause a second ago

	count            int // pauses in the current run
	runStart, runEnd float64
}

func (p *pauses) step(s *preprocess.Second, emit func(Event)) {
	switch {
	case p.open && math.IsNaN(s.Pause):
		// A pause that turns out to be a removal was none.
		p.open = s.Presence != sleep.Absent
		p.endPause(s.End-1, emit)
	case p.open && s.Pause < p.last:
		p.endPause(max(s.End-s.Pause, p.start+shortestPause), emit)
	case !p.open && p.breath > 0 && s.Pause > shortestPause+p.breath:
		p.open, p.start = true, max(s.End-s.Pause, p.runEnd)
	// Within a run, the rate of breathing has the pauses in it.
	case !p.open && p.count == 0 && s.BreathingRate != nil && s.Pause < p.last:
		p.breath = 60 / *s.BreathingRate
	}
	p.last = s.Pause

	quietUntil := s.End - s.Pause // the start of the next pause, at the earliest
	if math.IsNaN(s.Pause) || quietUntil-p.runEnd >= periodicWithin {
		p.endRun(emit)
	}
}

func (p *pauses) endPause(end float64, emit func(Event)) {
	if !p.open {
		return
	}
	p.open = false
	emit(recorded(sleep.BreathingPause, p.start, end))
	if p.count == 0 {
		p.runStart = p.start
	}
	if p.count == 0 || p.start > p.runEnd { // else the last pause has only gone on
		p.count++
	}
	p.runEnd = end
}

func (p *pauses) endRun(emit func(Event)) {
	if p.count >= periodicPauses {
		emit(recorded(sleep.PeriodicBreathing, p.runStart, p.runEnd))
	}
	p.count = 0
}

func (p *pauses) close(now float64, emit func(Event)) {
	p.endPause(now, emit)
	p.endRun(emit)
}

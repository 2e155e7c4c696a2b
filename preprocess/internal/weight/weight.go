// Package weight detects an infant being laid down or lifted out, from a load cell or a
// force sensor. It works in any units and with either polarity. It looks for a step between
// two steady levels, so slow sensor creep is ignored.
package weight

import (
	"math"
	"slices"

	"cradled/preprocess/internal/ring"
	"cradled/sleep"
)

const (
	steadySeconds = 4  // for which a new level must hold
	stepSeconds   = 60 // over which steps add up, as when an infant is lifted in two goes
	// A step stands this many times above the usual wobble of a steady level.
	clearance = 10
	// The wobble is that of a few seconds, and over a minute a sensor wanders farther. So a
	// first arrival, which no known weight bears out, stands clearer.
	firstClearance = 3 * clearance
)

// Step is what the weight has just done.
type Step int

// The steps. The last two leave an occupied cot by what is not known to be the infant's weight,
// so they need the film's word too. They hold for a minute, or until Emptied or Occupied.
const (
	None Step = iota
	Arrival
	Removal
	Undone  // an Arrival that nothing bore out has been reversed
	Unsized // it may be the infant's
	Unclear // it is far over the infant's, or the signal swung so much farther that a struggle may have left it
)

// Scale follows one sensor.
type Scale struct {
	seconds          ring.Buffer[float64]
	level            float64 // the last steady one
	settled          int64   // the second of that; 0 before the first
	stepped, arrived int64   // the seconds of the last step, and of an Arrival that may yet be corrected
	wobble           float64 // the usual range of a steady level
	step             float64 // the sum of the recent steps
	reach            float64 // how far the signal strayed during them
	infant           float64 // the step of an arrival; 0 until one is known
	vouched          bool    // somebody has shown life since that arrival
}

// New returns a Scale. infant is what Infant returned in an earlier stream, or 0.
func New(infant float64) *Scale {
	return &Scale{seconds: ring.New[float64](steadySeconds), infant: infant, vouched: infant != 0}
}

// Infant returns the step, in the sensor's units and direction, that the infant makes; or 0.
func (s *Scale) Infant() float64 {
	if !s.vouched {
		return 0
	}
	return s.infant
}

// Vouch says that the last Arrival was somebody's.
func (s *Scale) Vouch() { s.vouched = s.infant != 0 }

// Second sums up a second of the signal.
type Second struct {
	Mean, Low, High float64
	Resolution      float64 // of the converter
}

// Step takes the next second, and what is known of the bed.
func (s *Scale) Step(second Second, bed sleep.Presence) Step {
	mean, resolution := second.Mean, second.Resolution
	s.seconds.Add(mean)
	last, now := s.seconds.Last(steadySeconds), s.seconds.End()
	if len(last) < steadySeconds {
		return None
	}
	low, high := slices.Min(last), slices.Max(last)
	// The wobble falls within seconds and rises over minutes, so that movement hardly counts.
	switch spread := max(high-low, resolution/2); {
	case s.settled == 0, now < 3*steadySeconds && spread < s.wobble/clearance: // the first values were wild
		s.wobble, s.level, s.settled = spread, mean, now
		s.forget()
	case spread < s.wobble:
		s.wobble += (spread - s.wobble) / steadySeconds
	default:
		s.wobble += (min(spread, max(2*s.wobble, resolution)) - s.wobble) / stepSeconds
	}
	s.reach = max(s.reach, math.Abs(s.step+second.Low-s.level), math.Abs(s.step+second.High-s.level))
	// Creep after a step is a small part of that step.
	if high-low > max(3*s.wobble, math.Abs(mean-s.level)/clearance, max(math.Abs(s.step), math.Abs(s.infant))/(3*clearance)) {
		return None
	}
	if now-s.settled >= steadySeconds {
		s.step, s.stepped = s.step+(low+high)/2-s.level, now
	}
	s.level, s.settled = (low+high)/2, now
	if s.arrived > 0 {
		return s.correct(now)
	}
	if now-s.stepped > stepSeconds {
		s.forget()
	}
	s.step, s.reach = s.step*(1-1.0/stepSeconds), s.reach*(1-1.0/stepSeconds)
	return s.judge(bed)
}

// judge classifies the recent step by its size in infant weights. A step back of 0.6 to 1.6
// is a removal, and a smaller one is ignored. A larger one, or one before the infant's
// weight is known, needs the mattress to agree.
func (s *Scale) judge(bed sleep.Presence) Step {
	size := math.Abs(s.step)
	if size <= clearance*s.wobble {
		return None
	}
	known, infants := s.infant != 0, s.step/s.infant
	switch {
	case bed != sleep.Present && !known && size <= firstClearance*s.wobble:
	case bed != sleep.Present && known && infants > 0.25, // the next infant may be lighter
		bed == sleep.Absent && !known && size > s.reach/clearance,
		bed == sleep.PresenceUnknown && !known && size > s.reach/2,
		known && !s.vouched && infants > 1.6: // what came before was a blanket
		s.infant, s.arrived, s.vouched = s.step, s.settled, false
		return Arrival
	case bed != sleep.Present, known && infants > -0.6:
	case known && infants > -1.6 && s.stepped == s.settled:
		return s.reverse()
	case size > s.reach/2 && !known:
		return Unsized
	case size > s.reach/5:
		return Unclear
	}
	return None
}

// correct follows the half minute after an Arrival, in which the caregiver's hands come off.
func (s *Scale) correct(now int64) Step {
	if s.step/s.infant < 0.1 {
		s.vouched = false
		return s.reverse()
	}
	if s.infant = s.step; now-s.arrived > stepSeconds/2 {
		s.forget()
	}
	return None
}

func (s *Scale) reverse() Step {
	if s.forget(); s.vouched {
		return Removal
	}
	s.infant = 0
	return Undone
}

func (s *Scale) forget() { s.step, s.reach, s.arrived = 0, 0, 0 }

// Steady reports whether the level held through the last seconds.
func (s *Scale) Steady() bool { return s.settled == s.seconds.End() }

// SinceStep returns the seconds since the level last changed by a step of any size.
func (s *Scale) SinceStep() int64 { return s.seconds.End() - s.stepped }

// Emptied says that the cot was found empty after a step.
func (s *Scale) Emptied(step Step) {
	if s.infant == 0 && step == Unsized {
		s.infant, s.vouched = -s.step, true
	}
	s.forget()
}

// Occupied says that the infant is there at the present level. If that contradicts a
// Removal, what was taken for its weight is forgotten.
func (s *Scale) Occupied(contradicts bool) {
	if contradicts {
		s.infant, s.vouched = 0, false
	}
	if s.arrived == 0 {
		s.forget()
	}
}

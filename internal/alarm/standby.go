package alarm

import (
	"fmt"
	"slices"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/sleep"
)

// In seconds for which somebody may have been in a bed that is in standby. Steady
// breathing shows sooner that the infant is back, and a step in weight at once.
const (
	backAfter   = 60  // once it has been empty
	stayedAfter = 300 // if it never was
)

const timeIsUp = "Its time is up."

// Standby is a person's word that the alarms are to pause. Its zero value is none.
type Standby struct {
	Reason sleep.StandbyReason `json:"reason"`
	Since  time.Time           `json:"since"`
	Until  time.Time           `json:"until"`  // of a timed one
	Chosen time.Time           `json:"chosen"` // when Until was
	Left   bool                `json:"left"`   // the infant has been away since it began
	Infant sleep.InfantID      `json:"infant"` // for whom it was chosen, if that was known

	handled      bool // stillness is explained: there was a movement, or the person saw it and chose standby
	away         bool // in the last second
	here, steady int  // seconds since the bed was last empty; and those of them, in a row, that showed life
}

func (s *Standby) on() bool { return s.Reason != "" }

func (s *Standby) status() *sleep.StandbyStatus {
	if !s.on() {
		return nil
	}
	status := &sleep.StandbyStatus{Reason: s.Reason, Since: wallclock.Stamp(s.Since)}
	if s.Reason == sleep.StandbyTimed {
		status.Until = new(wallclock.Stamp(s.Until))
	}
	return status
}

// observe follows the infant's leaving and return. The person has said that the infant
// is being taken out, so stillness after handling, or a pulled plug, is taken to be that.
func (s *Standby) observe(v *view) {
	s.handled = s.handled || v.Moving
	alive := v.Presence == sleep.Present && v.Breathed > 0 && v.Pause < shortestPause && !v.Moving
	switch {
	case v.Weighed:
		s.away = v.Presence == sleep.Absent
	case !v.sensors.breathing:
		s.away, alive = !v.ecgMeasures(), true
	default:
		unplugged := slices.Contains([]sleep.Quality{sleep.Lost, sleep.Flat, sleep.Offset}, v.Quality.Mattress)
		s.away = unplugged || v.Presence == sleep.Absent || s.handled && v.Pause >= float64(v.limits.PauseSeconds)
	}
	s.Left = s.Left || s.away
	s.here, s.steady = s.here+1, s.steady+1
	if s.away {
		s.here = 0
	}
	if s.away || !alive {
		s.steady = 0
	}
}

// occupied reports whether the infant has been laid down again, or never left.
func (s *Standby) occupied(v *view) bool {
	if !s.Left {
		return s.here >= stayedAfter
	}
	return s.here >= backAfter || s.steady >= recovery || s.here > 0 && v.Weighed
}

// over says why a standby has ended by itself, if it has.
func (s *Standby) over(now time.Time, v *view) string {
	switch {
	case s.Reason == sleep.StandbyTimed && !now.Before(s.Until):
		return timeIsUp
	case s.Reason != sleep.StandbyUntilBack || !s.occupied(v):
		return ""
	case s.Left:
		return "Somebody seems to be in the cot again."
	}
	return fmt.Sprintf("The infant was not lifted out within %d min.", stayedAfter/60)
}

// notAdmitted tells of somebody in a bed whose infant was discharged, as no alarm guards them.
func notAdmitted(v *view) verdict {
	const message = "Somebody seems to lie in this cot, but nobody is admitted to it, so its alarms are off. Admit the infant on the page."
	switch s := &v.standby; {
	case s.Reason != sleep.StandbyDischarged:
		return verdict{outcome: fine, waived: true, message: "An infant has been admitted."}
	case s.away:
		return verdict{outcome: fine, waived: true, message: "The cot seems empty now."}
	case s.occupied(v) && (v.Presence == sleep.Present || !v.sensors.breathing):
		return verdict{outcome: bad, message: message}
	}
	return verdict{outcome: unsettled, message: message}
}

// Pause puts the bed in standby for a time or, with 0, until the infant is next laid down.
// It closes the open alerts. It reports false, and does nothing, while nobody is admitted.
func (e *Engine) Pause(now time.Time, length time.Duration, by sleep.AckSource) bool {
	if e.config.Discharged {
		return false
	}
	if length == 0 {
		e.beginStandby(now, sleep.StandbyUntilBack)
	} else {
		e.beginStandby(now, sleep.StandbyTimed)
		e.view.standby.Chosen, e.view.standby.Until = now, now.Add(length)
	}
	e.view.standby.Infant = e.config.Infant
	e.closeForStandby(now, by)
	return true
}

// Resume ends a standby that Pause began, and reports whether there was one.
func (e *Engine) Resume(now time.Time) bool {
	v := &e.view
	if !v.standby.on() || e.config.Discharged {
		return false
	}
	v.standby, v.now, v.occupancy.old = Standby{}, now, false
	for _, c := range e.conditions {
		c.step(v)
	}
	e.update(now)
	return true
}

// beginStandby keeps what a standby that is going on has seen of the infant.
func (e *Engine) beginStandby(now time.Time, reason sleep.StandbyReason) {
	v := &e.view
	if !v.standby.on() {
		v.standby = Standby{Since: now, handled: v.Moving || v.Pause >= shortestPause}
	}
	v.standby.Reason, v.standby.Left, v.standby.here = reason, v.standby.away, 0
	v.standby.Chosen, v.standby.Until, v.standby.Infant = time.Time{}, time.Time{}, ""
}

func (e *Engine) closeForStandby(now time.Time, by sleep.AckSource) {
	e.closeAlerts(now, sleep.EndedByStandby, by, func(c *condition) bool { return c.kind != sleep.StorageFailing })
}

func (e *Engine) endStandbyIfOver(now time.Time) {
	if why := e.view.standby.over(now, &e.view); why != "" {
		e.Resume(now)
		e.out.Resumed(why)
	}
}

// restoreStandby takes over a standby of the last run. In doubt the bed is watched: if
// the clock has gone back, or this run has raised an alarm about the infant, or has run
// for so long that people may rely on it.
func (e *Engine) restoreStandby(now time.Time, then Standby) {
	s := &e.view.standby
	switch {
	case !then.on():
	case then.Reason == sleep.StandbyDischarged && e.config.Discharged:
		s.Since, s.Left = then.Since, s.Left || then.Left
	case then.Reason == sleep.StandbyDischarged || s.on() || e.config.rulesOut(then.Infant):
	case then.Reason == sleep.StandbyTimed && !now.Before(then.Until):
		e.out.Resumed(timeIsUp)
	case e.alarmed(), now.Sub(e.started) >= settling, now.Before(then.Chosen):
		e.out.Resumed("It could not safely go on after a restart.")
	default:
		*s = Standby{Reason: then.Reason, Since: then.Since, Chosen: then.Chosen, Left: then.Left, Infant: then.Infant, handled: then.Left}
		if then.Reason == sleep.StandbyTimed {
			s.Until = now.Add(then.Until.Sub(now)) // with a monotonic reading
		}
		e.closeForStandby(now, "")
	}
}

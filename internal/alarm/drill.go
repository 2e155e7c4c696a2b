package alarm

import (
	"slices"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/sleep"
)

// drillLife is how long a drill waits for somebody to acknowledge it.
const drillLife = 5 * time.Minute

// drill is a made-up alarm. It has the kind and priority of a real one, so that it takes
// the same ways out, but stands apart from the conditions, and gives way to any real one.
type drill struct {
	sleep.Alert
	began time.Time
}

// Drill raises a drill, unless a high alarm or another drill is open, and reports whether it did.
func (e *Engine) Drill(now time.Time) bool {
	if e.drill != nil || slices.ContainsFunc(e.alerts, func(a *alert) bool { return a.Priority == sleep.High }) {
		return false
	}
	a := e.blankAlert()
	a.Kind, a.Cause, a.Priority, a.State = sleep.NoBreathing, sleep.CauseDrill, sleep.High, sleep.Raised
	a.Time, a.Since, a.Ongoing, a.Episode = wallclock.Stamp(now), wallclock.Stamp(now), true, 1
	a.Message = "This is a drill, not a real alarm. Acknowledge it to finish the cot test."
	e.drill = &drill{a, now}
	e.out.Alert(a)
	return true
}

// EndDrill calls off the drill, if there is one.
func (e *Engine) EndDrill(now time.Time) { e.endDrill(now, "") }

// endDrill takes the way by which the drill was acknowledged, if it was.
func (e *Engine) endDrill(now time.Time, by sleep.AckSource) {
	if e.drill == nil {
		return
	}
	a := e.drill.Alert
	e.drill = nil
	e.out.Alert(drillEnded(now, a, by))
	e.out.Drilled(by)
}

func drillEnded(now time.Time, a sleep.Alert, by sleep.AckSource) sleep.Alert {
	a.State, a.Time, a.Ongoing, a.AcknowledgedBy = sleep.Cleared, wallclock.Stamp(now), false, by
	if a.Message = "The drill was acknowledged."; by == "" {
		a.Message = "The drill has ended, and nobody acknowledged it."
	}
	return a
}

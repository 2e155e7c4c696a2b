package alarm

import (
	"slices"
	"time"

	"cradled/sleep"
)

// Acknowledge answers the alert with this id, or All. While the bed is or seems
// empty, that is also a person's word that it is. During a drill, All answers only the
// drill, whose sound may have hidden a real alarm's.
func (e *Engine) Acknowledge(now time.Time, id string, by sleep.AckSource) {
	e.Relay(now, now, id, by)
}

// Relay is Acknowledge for an answer that was given at some time from given to now.
// It says nothing of an episode, a snooze's end or an empty bed that may have come after it.
// It returns the alerts that it answered.
func (e *Engine) Relay(now, given time.Time, id string, by sleep.AckSource) (taken []sleep.Alert) {
	if d := e.drill; d != nil && (id == d.ID || id == All) {
		e.endDrill(now, by)
		return []sleep.Alert{d.Alert}
	}
	answered := slices.DeleteFunc(slices.Clone(e.alerts), func(a *alert) bool {
		return a.State != sleep.Raised || id != All && id != a.ID || given.Before(a.returned)
	})
	aboutTheBed := id == All || slices.ContainsFunc(answered, func(a *alert) bool {
		return a.Kind == sleep.LeftCot || e.condition(a.Kind).unmeasurable()
	})
	if o := e.view.occupancy; aboutTheBed && o.empty() && !given.Before(o.Since) {
		e.confirmEmpty(now)
	}
	for _, a := range answered {
		a.follow(now, e.condition(a.Kind))
		a.State, a.AcknowledgedBy = sleep.Acknowledged, by
		e.out.Alert(a.send(now))
		taken = append(taken, a.Alert)
	}
	e.update(now)
	return taken
}

// confirmEmpty takes a person's word that the bed is empty.
func (e *Engine) confirmEmpty(now time.Time) {
	v := &e.view
	v.now = now
	v.occupancy.confirm()
	for _, c := range e.conditions {
		switch {
		case c.kind == sleep.LeftCot:
			c.step(v)
		case v.Presence == sleep.Absent && c.unmeasurable():
			c.end(v.End, sleep.EndedByPerson, "Somebody has confirmed that the cot is empty, so this can no longer be measured.")
		}
	}
}

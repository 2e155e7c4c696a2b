package alarm

import (
	"slices"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/sleep"
)

// Snapshot is what of an Engine outlives a restart. Its JSON form is stored, so the
// keys stay as they are. Any part may be missing, as from an older version.
type Snapshot struct {
	// Alerts are the open ones as they were last sent. They are left out of the JSON,
	// since each is stored as it is sent.
	Alerts    []sleep.Alert     `json:"-"`
	Details   map[string]Detail `json:"details"` // by the alert's id
	Occupancy Occupancy         `json:"occupancy"`
	Standby   Standby           `json:"standby"`
}

// Detail is what an open alert's message does not hold.
type Detail struct {
	Rule  string `json:"rule"` // the one that leads; empty once the cause has ended
	Worst Worst  `json:"worst"`
}

// lastKnown returns the Occupancy. Where none was stored, an alarm about breathing shows an occupied bed.
func (s Snapshot) lastKnown() Occupancy {
	i := slices.IndexFunc(s.Alerts, func(a sleep.Alert) bool { return a.Kind == sleep.NoBreathing && a.Ongoing })
	if s.Occupancy.Seen.IsZero() && i >= 0 {
		return Occupancy{Occupied: true, Seen: s.Alerts[i].Time}
	}
	return s.Occupancy
}

// Snapshot returns the state for Restore.
func (e *Engine) Snapshot() Snapshot {
	s := Snapshot{Details: map[string]Detail{}, Occupancy: e.view.occupancy, Standby: e.view.standby}
	for _, a := range e.alerts {
		d := Detail{Worst: a.worst}
		if t := e.condition(a.Kind).lead(); t != nil {
			d.Rule = t.name
		}
		s.Alerts, s.Details[a.ID] = append(s.Alerts, a.record()), d
	}
	return s
}

// Revision stands for the parts of the Snapshot that can change without an alert being
// sent. While it stays equal, they need not be stored again.
type Revision struct {
	occupied, left bool
	empty          sleep.Cause
	standby        sleep.StandbyReason
	until          time.Time
}

// Revision returns the present one.
func (e *Engine) Revision() Revision {
	o, s := &e.view.occupancy, &e.view.standby
	return Revision{occupied: o.Occupied, empty: o.Empty, standby: s.Reason, until: s.Until, left: s.Left}
}

// Occupied reports whether a stream that begins now is to take the bed as occupied.
func (e *Engine) Occupied(now time.Time) bool {
	o := e.view.occupancy
	return o.Occupied && now.Sub(o.Seen) <= justBefore
}

// Restore takes over what an earlier run left. It may be called at any time, and
// again: alerts that it has are skipped, and what this run has seen for itself stands.
// Waits go on from where they were, and a cause that held lasts until it is seen to end.
// An alert that rests on a sensor that the bed no longer has is closed.
func (e *Engine) Restore(now time.Time, s Snapshot) {
	// Only now has a monotonic reading, and the wall clock may have been set back since.
	at := func(then time.Time) time.Time { return now.Add(-max(now.Sub(then), 0)) }

	s.Alerts = slices.DeleteFunc(slices.Clone(s.Alerts), func(stored sleep.Alert) bool {
		return e.drill != nil && e.drill.ID == stored.ID || slices.ContainsFunc(e.alerts, func(a *alert) bool { return a.ID == stored.ID })
	})
	e.restoreStandby(now, s.Standby)
	s.Alerts = slices.DeleteFunc(s.Alerts, func(stored sleep.Alert) bool { return !e.takesOver(now, stored) })
	then := s.lastKnown()
	// A clock that has gone back, as without a battery, hides how long the stop was.
	// In doubt the infant is still there.
	stop := e.started.Sub(then.Seen)
	recent := !then.Seen.IsZero() && stop <= justBefore && (then.Occupied || stop >= -justBefore)
	if then.old, then.assumed = then.empty(), then.Occupied; then.Occupied {
		then.Seen = now // the time it took to learn this is no part of the stop
	}
	for _, stored := range s.Alerts {
		detail := s.Details[stored.ID]
		t := e.triggerOf(stored, detail.Rule)
		if t == nil {
			e.out.Alert(Unconfigured(now, stored))
			continue
		}
		a := &alert{
			Alert: stored, worst: detail.Worst, backoff: stored.Repeat, sentOngoing: stored.Ongoing,
			sent: at(stored.Time), raised: at(stored.Time), waiting: at(stored.Since), seen: now, restored: now,
		}
		a.Episode = max(1, a.Episode)
		e.alerts = append(e.alerts, a)
		if !a.Ongoing {
			continue
		}
		e.condition(a.Kind).resume(t, a.Cause, a.waiting)
		back := s.Occupancy.Occupied && s.Occupancy.Seen.After(stored.Time)
		if a.Kind == sleep.LeftCot && !back { // however long ago that was, it is still unanswered
			if !then.empty() {
				then = Occupancy{Empty: sleep.CauseSeems, Removal: true, Since: stored.Since}
			}
			recent, then.old = true, false
		}
	}
	if recent && e.view.occupancy.unsure() {
		then.Since = at(then.Since)
		e.view.occupancy = then
	}
	e.update(now)
}

// takesOver reports whether a stored alert is to be restored. It closes one that has lost its subject.
func (e *Engine) takesOver(now time.Time, a sleep.Alert) bool {
	switch r := (rule{kind: a.Kind, cause: a.Cause}); {
	case a.Cause == sleep.CauseDrill:
		e.out.Alert(drillEnded(now, a, ""))
	case e.config.rulesOut(a.Infant), e.config.Discharged && !r.outlastsStandby():
		e.out.Alert(closed(now, a, sleep.EndedByStay, ""))
	case e.view.standby.on() && !r.outlastsStandby():
		e.out.Alert(closed(now, a, sleep.EndedByStandby, ""))
	default:
		return true
	}
	return false
}

// triggerOf returns the trigger that a stored alert rests on, or nil if the bed lacks its sensor.
func (e *Engine) triggerOf(a sleep.Alert, name string) *trigger {
	fits := slices.DeleteFunc(slices.Clone(rules), func(r rule) bool {
		return r.kind != a.Kind || r.cause != "" && a.Cause != "" && r.cause != a.Cause
	})
	c := e.condition(a.Kind)
	if len(fits) == 0 || c == nil {
		return nil
	}
	i := slices.IndexFunc(fits, func(r rule) bool { return r.name == name })
	if i < 0 {
		i = max(0, slices.IndexFunc(fits, func(r rule) bool { return r.priority == a.Priority }))
	}
	for _, t := range c.triggers {
		if t.name == fits[i].name {
			return t
		}
	}
	return nil
}

// Unconfigured returns the closing of an alert whose bed or sensor has left the config.
func Unconfigured(now time.Time, a sleep.Alert) sleep.Alert {
	a.State, a.Time, a.Ending = sleep.Cleared, wallclock.Stamp(now), sleep.Unconfigured
	a.Message = "This is no longer watched: the bed or its sensor was taken out of the config."
	return a
}

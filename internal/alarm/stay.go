package alarm

import (
	"cmp"
	"slices"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/sleep"
)

// closings are the last words of an alert whose cause a person has put out of reach.
var closings = map[sleep.Ending]string{
	sleep.EndedByStandby: "The bed was put in standby, so this is no longer measured.",
	sleep.EndedByStay:    "The infant was discharged from this bed or moved, so this is no longer measured here.",
}

// Configure takes the bed and its infant as they are now; Signals must stay the same. It
// may be called every second. Alerts stay open, unless the infant's stay has ended.
func (e *Engine) Configure(now time.Time, c Config) {
	was, v := e.config, &e.view
	if was.Infant == "" && !was.Discharged && e.alarmed() {
		c.Discharged = false // a late store's word is older than the alarm, and waits for it to clear
	}
	// These may have been restored before the infant was known.
	inherited := c.rulesOut(v.standby.Infant) || slices.ContainsFunc(e.alerts, func(a *alert) bool { return c.rulesOut(a.Infant) })
	if c.Discharged != was.Discharged || c.rulesOut(was.Infant) || inherited {
		e.closeAlerts(now, sleep.EndedByStay, "", func(*condition) bool { return !was.Discharged })
		e.history.close(v.End, e.out.Event)
		e.history, e.waking = history{}, waking{}
		if v.standby.away { // whatever the film made of the last infant's leaving
			v.occupancy = Occupancy{}
		}
		if c.Discharged {
			e.beginStandby(now, sleep.StandbyDischarged)
			v.standby.Since = now
		} else {
			v.standby = Standby{}
		}
	}
	e.config, e.configured, v.confirmRemoval = c, now, c.Policy.ConfirmRemoval
	for _, a := range e.alerts {
		a.BedName, a.Infant = c.Name, cmp.Or(a.Infant, c.Infant)
	}
}

// rulesOut reports whether an infant is known not to be the one in the bed.
func (c Config) rulesOut(infant sleep.InfantID) bool {
	return infant != "" && infant != c.Infant && (c.Infant != "" || c.Discharged)
}

// closeAlerts ends the conditions that match on a person's word, and clears their alerts and any drill.
func (e *Engine) closeAlerts(now time.Time, ending sleep.Ending, by sleep.AckSource, match func(*condition) bool) {
	e.EndDrill(now)
	for _, c := range e.conditions {
		if match(c) {
			c.reset(e.view.End)
		}
	}
	e.alerts = slices.DeleteFunc(e.alerts, func(a *alert) bool {
		if !match(e.condition(a.Kind)) {
			return false
		}
		a.Alert, a.atWorst = closed(now, a.Alert, ending, by), false
		e.out.Alert(a.record())
		return true
	})
}

// closed returns the last message of an alert that a person has put out of reach.
func closed(now time.Time, a sleep.Alert, ending sleep.Ending, by sleep.AckSource) sleep.Alert {
	if a.Ongoing {
		a.Ongoing, a.Ending, a.Message = false, ending, closings[ending]
	}
	if a.State == sleep.Raised {
		a.AcknowledgedBy = by
	}
	a.State, a.Time = sleep.Cleared, wallclock.Stamp(now)
	return a
}

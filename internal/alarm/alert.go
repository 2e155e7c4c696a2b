package alarm

import (
	"cmp"
	"strings"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/sleep"
)

const (
	// noticeLife is how long a notice stays open if nobody acknowledges it.
	noticeLife = 5 * time.Minute
	// A technical cause that returns within flapWindow of ending is flapping. Its alert
	// then clears only after flapCalm without it, so it is one alert, not many, and a
	// return is told only once it has held for flapHold.
	flapWindow = 15 * time.Minute
	flapCalm   = 5 * time.Minute
	flapHold   = time.Minute
	// endedAfter spaces "it has ended" from the message before it.
	endedAfter = 30 * time.Second
	// settling is the time that a new stream has to show that a restored alert's cause
	// is gone, before a wait that ran out meanwhile has its effect.
	settling = 30 * time.Second
	// Repeats come ever more slowly, down to this, unless a high alarm's cause holds or a
	// rate is measured to be past its limit.
	slowestRepeat = time.Hour
)

// Policy says how alerts behave while nobody answers.
type Policy struct {
	Repeat   time.Duration // between repeats of an alarm that nobody acknowledges
	Snooze   time.Duration // from an acknowledgement to the next raise, if the cause persists
	Escalate time.Duration // from a raise to the escalation; 0 never escalates
	// ConfirmRemoval is how long a bed may seem empty without a person's word before
	// that is a high alarm; with 0 it stays a notice.
	ConfirmRemoval time.Duration
}

// alert is one open alert. Its Message says how the cause stands now, or how it ended.
type alert struct {
	sleep.Alert
	worst    Worst
	atWorst  bool // Message gives that very measurement
	flapping bool
	backoff  int // repeats since the last news

	sent        time.Time // the latest message
	sentOngoing bool      // and what it said of the cause
	raised      time.Time // the latest message that called for attention
	waiting     time.Time // since when it has wanted an acknowledgement
	seen        time.Time // when the cause last held
	returned    time.Time // when it last told of a new episode, or ended a snooze; zero if not in this run
	restored    time.Time // zero if it was raised in this run
}

// newAlert opens an alert for a condition's onset. It takes its names from of.
func newAlert(now time.Time, c *condition, of sleep.Alert) *alert {
	t := c.lead()
	a := &alert{Alert: of, raised: now, waiting: now, flapping: t.technical() && t.recurs()}
	a.Kind, a.Cause, a.Priority = c.kind, t.found, t.priority
	a.State, a.Since, a.Episode = sleep.Raised, wallclock.Stamp(now), 1
	a.follow(now, c)
	return a
}

// follow takes over how the cause stands.
func (a *alert) follow(now time.Time, c *condition) {
	t := c.lead()
	switch {
	case t != nil:
		a.Ongoing, a.Ending, a.seen = true, "", now
		if !a.Kind.Physiological() { // those keep the cause that was told
			a.Cause = t.found
		}
	case a.Ongoing:
		a.Ongoing, a.Ending = false, c.ending
	default:
		return
	}
	a.Message = cmp.Or(c.message, a.Message)
	if a.atWorst = c.worst.beats(a.worst); a.atWorst {
		a.worst = c.worst
	}
}

// update moves the alert on, and reports whether a message is due.
func (a *alert) update(now time.Time, c *condition, p Policy) bool {
	wasOngoing, t := a.Ongoing, c.lead()
	a.follow(now, c)
	switch {
	case t != nil && (c.onset || !wasOngoing):
		return a.setIn(now, t, wasOngoing)
	case a.done(now, t):
		a.State = sleep.Cleared
	case a.Priority == sleep.Low, a.Priority == sleep.Medium && !a.Ongoing: // a notice, or waiting for calm
		return false
	case t != nil && t.technical() && (a.untold(now, t.setIn) || t.verdict.outcome == bad && a.untold(now, t.relapsed)):
		a.backoff = 0
		a.raiseAgain(now)
	case now.Sub(a.restored) < settling:
		return false
	case a.State == sleep.Raised && !a.Escalated && p.Escalate > 0 && now.Sub(a.waiting) >= p.Escalate:
		a.Escalated = true
		a.backoff++
		a.raiseAgain(now)
	case !a.Ongoing && a.sentOngoing:
		return now.Sub(a.sent) >= endedAfter
	case now.Sub(a.sent) >= a.interval(c, p):
		a.backoff++
		a.raiseAgain(now)
	default:
		return false
	}
	return true
}

// setIn takes up a cause that has returned or worsened, and reports whether to tell it now.
func (a *alert) setIn(now time.Time, t *trigger, wasOngoing bool) bool {
	worse := t.priority.Rank() > a.Priority.Rank()
	if !worse || !wasOngoing || t.found != a.Cause {
		a.Episode++
	}
	a.Cause = t.found
	if t.technical() && t.recurs() && a.sentOngoing {
		return false
	}
	a.backoff, a.returned = 0, now
	if worse {
		a.Priority, a.State, a.AcknowledgedBy, a.raised, a.waiting = t.priority, sleep.Raised, "", now, now
	} else {
		a.raiseAgain(now)
	}
	return true
}

// untold reports whether something has lasted for flapHold, and began after the last raise.
func (a *alert) untold(now, began time.Time) bool {
	return began.After(a.raised) && now.Sub(began) >= flapHold
}

// done reports whether the alert may clear, given the trigger that leads or nil.
func (a *alert) done(now time.Time, t *trigger) bool {
	answered := a.State == sleep.Acknowledged
	switch a.Priority {
	case sleep.Low:
		return answered || t == nil || now.Sub(a.waiting) >= noticeLife
	case sleep.High:
		return answered && (t == nil || t.priority == sleep.Low)
	default:
		return t == nil && (!a.flapping || now.Sub(a.seen) >= flapCalm)
	}
}

// interval returns the time from one message to the next repeat.
func (a *alert) interval(c *condition, p Policy) time.Duration {
	wait := p.Repeat
	if a.State == sleep.Acknowledged {
		wait = p.Snooze
	}
	if a.Ongoing && (a.Priority == sleep.High || a.Kind.Physiological() && !c.unmeasurable()) {
		return wait
	}
	return max(wait, min(wait<<min(a.backoff, 8), slowestRepeat))
}

func (a *alert) raiseAgain(now time.Time) {
	if a.State == sleep.Acknowledged {
		a.State, a.AcknowledgedBy, a.waiting, a.returned = sleep.Raised, "", now, now
	}
	a.Repeat++
	a.raised = now
}

// send notes that a message goes out now, and returns it.
func (a *alert) send(now time.Time) sleep.Alert {
	a.Time, a.sent, a.sentOngoing = wallclock.Stamp(now), now, a.Ongoing
	return a.record()
}

// record returns the alert as it is sent and stored: with the worst that was measured.
func (a *alert) record() sleep.Alert {
	r := a.Alert
	if !a.atWorst && !strings.Contains(r.Message, a.worst.Text) {
		r.Message += " " + a.worst.Text
	}
	return r
}

// present returns the alert as a banner shows it: while the cause holds, with only the numbers of now.
func (a *alert) present() sleep.Alert {
	if a.Ongoing {
		return a.Alert
	}
	return a.record()
}

package alarm

import (
	"time"

	"cradled/sleep"
)

const (
	// noticeLife is how long a notice stays open if nobody acknowledges it.
	noticeLife = 5 * time.Minute
	// A medium alarm that returns within flapWindow of clearing is flapping. It then
	// clears only after flapCalm without its cause, so it is one alert, not many.
	flapWindow = 15 * time.Minute
	flapCalm   = 5 * time.Minute
	// passedAfter spaces "it has passed" from the message before it.
	passedAfter = 30 * time.Second
	// settling is the time that a new stream has to show that a restored alert's cause
	// is gone, before a wait that ran out meanwhile has its effect.
	settling = 30 * time.Second
	// Repeats that are not about an infant in danger now come ever more slowly, down to this.
	slowestRepeat = time.Hour
)

// entry is one open alert. Its own times keep their monotonic readings, so that
// a step of the wall clock neither fires nor delays a repeat.
type entry struct {
	sleep.Alert
	cause       string
	flapping    bool
	sent        time.Time // the latest message
	sentOngoing bool      // and what it said of the cause
	waiting     time.Time // since when it has wanted an acknowledgement
	seen        time.Time // when the cause last held
	restored    time.Time // zero if it was raised in this run
}

// update moves the alert on, given its condition or nil. It reports whether that is
// news, which then describes the cause as it is now.
func (e *entry) update(now time.Time, c *Condition, p Policy) bool {
	if e.Ongoing = c != nil; e.Ongoing {
		e.seen = now
	}
	news := e.advance(now, c, p)
	if news && e.Ongoing {
		if e.cause = c.Message; e.Kind == sleep.LeftCot && e.Priority == sleep.High {
			e.cause = "The cot is empty and nobody has confirmed it. Check the infant now."
		}
	}
	return news
}

func (e *entry) advance(now time.Time, c *Condition, p Policy) bool {
	unanswered := e.State == sleep.Raised
	unconfirmed := e.Kind == sleep.LeftCot && e.Priority == sleep.Low && p.ConfirmRemoval > 0 && unanswered && e.Ongoing
	settled := now.Sub(e.restored) >= settling
	switch {
	case unconfirmed:
		if !settled || now.Sub(e.waiting) < p.ConfirmRemoval {
			return false
		}
		e.worsen(now, sleep.High)
	case e.over(now):
		e.State = sleep.Cleared
	case e.Priority == sleep.Low:
		return false
	case c != nil && c.Priority.Rank() > e.Priority.Rank():
		e.worsen(now, c.Priority)
	case e.Priority == sleep.Medium && !e.Ongoing: // flapping, and waiting for calm
		return false
	case e.Ongoing && !e.sentOngoing: // the last word was that it had passed
		e.raiseAgain(now)
	case !settled:
		return false
	case unanswered && !e.Escalated && p.Escalate > 0 && now.Sub(e.waiting) >= p.Escalate:
		e.Escalated = true
		e.raiseAgain(now)
	case !e.Ongoing && e.sentOngoing:
		return now.Sub(e.sent) >= passedAfter
	default:
		return e.repeat(now, p)
	}
	return true
}

// over reports whether the alert may clear.
func (e *entry) over(now time.Time) bool {
	answered := e.State == sleep.Acknowledged
	switch e.Priority {
	case sleep.Low:
		return answered || !e.Ongoing || now.Sub(e.waiting) >= noticeLife
	case sleep.High:
		return answered && (!e.Ongoing || e.Kind == sleep.LeftCot) // the answer is the confirmation
	default:
		return !e.Ongoing && (!e.flapping || now.Sub(e.seen) >= flapCalm)
	}
}

func (e *entry) worsen(now time.Time, priority sleep.Priority) {
	e.Priority, e.State, e.waiting = priority, sleep.Raised, now
}

// repeat raises the alarm again if that is due.
func (e *entry) repeat(now time.Time, p Policy) bool {
	wait := p.Repeat
	if e.State == sleep.Acknowledged {
		wait = p.Snooze
	}
	if urgent := e.Ongoing && (e.Kind.Physiological() || e.Priority == sleep.High); !urgent {
		wait = max(wait, min(wait<<min(e.Repeat, 8), slowestRepeat))
	}
	if now.Sub(e.sent) < wait {
		return false
	}
	e.raiseAgain(now)
	return true
}

func (e *entry) raiseAgain(now time.Time) {
	if e.State == sleep.Acknowledged {
		e.State, e.waiting = sleep.Raised, now
	}
	e.Repeat++
}

// send notes that a message goes out now, and returns it.
func (e *entry) send(now time.Time) sleep.Alert {
	e.Time, e.sent, e.sentOngoing = stamp(now), now, e.Ongoing
	return e.snapshot()
}

func (e *entry) snapshot() sleep.Alert {
	a := e.Alert
	a.Message = e.cause
	if passed, ok := passedMessages[e.Kind]; ok && !e.Ongoing {
		a.Message = passed
	}
	return a
}

// passedMessages say no more than is known: an alarm also ends when the infant is lifted out.
var passedMessages = map[sleep.Kind]string{
	sleep.NoBreathing:    "The pause in breathing is over: there is movement again, or the infant was lifted out.",
	sleep.HeartRateLow:   "The heart rate was low. It has recovered, or the infant was lifted out.",
	sleep.HeartRateHigh:  "The heart rate was high. It has settled, or the infant was lifted out.",
	sleep.SensorLost:     "The mattress sensor works again.",
	sleep.ECGLost:        "The ECG works again, or the infant was lifted out.",
	sleep.StorageFailing: "Recording works again.",
	sleep.LeftCot:        "Back in the cot.",
}

func stamp(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

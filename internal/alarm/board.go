package alarm

import (
	"cmp"
	"slices"
	"time"

	"cradled/sleep"
)

// All is the id that acknowledges every alert of a bed.
const All = "all"

// Policy says how alerts behave while nobody answers.
type Policy struct {
	Repeat   time.Duration // between repeats of an alarm that nobody acknowledges
	Snooze   time.Duration // from an acknowledgement to the next raise, if the cause persists
	Escalate time.Duration // from a raise to the escalation; 0 never escalates
	// ConfirmRemoval is how long a departure may go unacknowledged before it is
	// a high alarm; with 0 it stays a notice.
	ConfirmRemoval time.Duration
}

// Board holds the open alerts of one bed. Its methods return the alerts that
// changed, for the caller to store and send.
type Board struct {
	bed, name string
	policy    Policy
	newID     func() string

	open    []*entry
	cleared map[sleep.Kind]time.Time // when each kind last cleared
	told    map[sleep.Kind]bool      // notices that are closed while their cause goes on
}

// NewBoard returns the empty board of a bed.
func NewBoard(bed, name string, policy Policy, newID func() string) *Board {
	return &Board{
		bed: bed, name: name, policy: policy, newID: newID,
		cleared: map[sleep.Kind]time.Time{},
		told:    map[sleep.Kind]bool{},
	}
}

// Restore takes over the bed's open alerts from an earlier run, unless it has them.
// Their waits go on from where they were.
func (b *Board) Restore(now time.Time, open []sleep.Alert) {
	// Only now has a monotonic reading, and the wall clock may have been set back since.
	at := func(then time.Time) time.Time { return now.Add(-min(max(now.Sub(then), 0), slowestRepeat)) }
	for _, a := range open {
		if !slices.ContainsFunc(b.open, func(e *entry) bool { return e.ID == a.ID }) {
			b.open = append(b.open, &entry{
				Alert: a, cause: a.Message, sent: at(a.Time), sentOngoing: a.Ongoing, waiting: at(a.Since), seen: now, restored: now,
			})
		}
	}
}

// Update takes all the conditions that hold now. Call it about once a second.
func (b *Board) Update(now time.Time, conditions []Condition) []sleep.Alert {
	for kind := range b.told {
		if find(conditions, kind) == nil {
			delete(b.told, kind)
		}
	}
	var changed []sleep.Alert
	for _, e := range b.open {
		if e.update(now, find(conditions, e.Kind), b.policy) {
			changed = append(changed, e.send(now))
		}
	}
	b.sweep(now)
	for _, c := range conditions {
		if !b.told[c.Kind] && !slices.ContainsFunc(b.open, func(e *entry) bool { return e.Kind == c.Kind }) {
			changed = append(changed, b.raise(now, c))
		}
	}
	return changed
}

// Acknowledge answers the alert with this id, or All.
func (b *Board) Acknowledge(now time.Time, id string) (changed []sleep.Alert) {
	for _, e := range b.open {
		if id != All && id != e.ID || e.State != sleep.Raised {
			continue
		}
		e.State = sleep.Acknowledged
		changed = append(changed, e.send(now))
		if e.over(now) {
			e.State = sleep.Cleared
			changed = append(changed, e.send(now))
		}
	}
	b.sweep(now)
	return changed
}

// Open returns the open alerts, most urgent first.
func (b *Board) Open() []sleep.Alert {
	alerts := make([]sleep.Alert, len(b.open))
	for i, e := range b.open {
		alerts[i] = e.snapshot()
	}
	slices.SortStableFunc(alerts, func(x, y sleep.Alert) int {
		return cmp.Compare(y.Priority.Rank(), x.Priority.Rank())
	})
	return alerts
}

func (b *Board) raise(now time.Time, c Condition) sleep.Alert {
	last, before := b.cleared[c.Kind]
	e := &entry{
		Alert: sleep.Alert{
			Schema: sleep.Schema, ID: b.newID(), Bed: b.bed, BedName: b.name,
			Kind: c.Kind, Priority: c.Priority, State: sleep.Raised, Since: stamp(now), Ongoing: true,
		},
		cause:    c.Message,
		waiting:  now,
		seen:     now,
		flapping: before && now.Sub(last) < flapWindow,
	}
	b.open = append(b.open, e)
	return e.send(now)
}

// sweep drops the alerts that have cleared.
func (b *Board) sweep(now time.Time) {
	b.open = slices.DeleteFunc(b.open, func(e *entry) bool {
		if e.State != sleep.Cleared {
			return false
		}
		b.cleared[e.Kind] = now
		if e.Ongoing {
			b.told[e.Kind] = true
		}
		return true
	})
}

func find(conditions []Condition, kind sleep.Kind) *Condition {
	if i := slices.IndexFunc(conditions, func(c Condition) bool { return c.Kind == kind }); i >= 0 {
		return &conditions[i]
	}
	return nil
}

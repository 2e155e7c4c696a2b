package ward

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"cradled/sleep"
)

const (
	// maxAlerts is twice the kinds that one bed can have open.
	maxAlerts = 16
	// reorderWindow is how long after a message about an alert a state may still
	// arrive that was made before it: gateways send alerts first.
	reorderWindow = 3 * time.Second

	takenOut = "The bed or its gateway was taken out of the ward."
)

// An alert is known from two sources. Its own messages are prompt, but a ward may
// miss them; the list in each state is complete, but may be a moment behind.
type alert struct {
	sleep.Alert             // with this ward's ids; a cleared one stays until no state can bring it back
	lastMessage time.Time   // when its last message came
	told        sleep.Alert // as it last went to the notifiers
	returned    time.Time   // when its cause last returned or worsened, or a snooze ended
}

// open returns a bed's open alerts together with some others, most urgent first.
func (b *bed) open(others []sleep.Alert) []sleep.Alert {
	open := append([]sleep.Alert{}, others...)
	for _, a := range b.alerts {
		if a.State != sleep.Cleared {
			open = append(open, a.Alert)
		}
	}
	slices.SortStableFunc(open, func(x, y sleep.Alert) int { return y.Priority.Rank() - x.Priority.Rank() })
	return open
}

// suffix is added to the id of an alert if another bed is using that id, so that
// neither alarm can hide or answer the other.
func (b *bed) suffix() string { return fmt.Sprintf("-%08x", crc32.ChecksumIEEE([]byte(b.id))) }

// remoteID returns the id that the bed's gateway has for an alert.
func (b *bed) remoteID(a *alert) string { return strings.TrimSuffix(a.ID, b.suffix()) }

func (b *bed) find(remoteID string) *alert {
	for _, a := range b.alerts {
		if a.ID == remoteID || b.remoteID(a) == remoteID {
			return a
		}
	}
	return nil
}

func (r *roster) setAlert(gatewayName, id string, news sleep.Alert, now time.Time) error {
	b, err := r.bed(gatewayName, id, now)
	if err != nil {
		return err
	}
	switch a := b.find(news.ID); {
	case a != nil && news.Time.Before(a.told.Time): // a repeat, or a state has overtaken it
	case a != nil && b.listers(a, now) > 1: // twins have it under one id, and only their states say whose this is
	default:
		r.put(b, news, now).lastMessage = now
	}
	return nil
}

// restoreAlert takes back an alert that was open when the last run ended, if it is another gateway's.
func (r *roster) restoreAlert(a sleep.Alert, now time.Time) {
	if gatewayName, id, remote := strings.Cut(a.Bed, "/"); remote && r.owners[a.ID] == nil {
		if b, err := r.bed(gatewayName, id, now); err == nil {
			b.alerts, r.owners[a.ID] = append(b.alerts, &alert{Alert: a, told: a}), b
		}
	}
}

// put adds or changes an alert, and records it if that is news.
func (r *roster) put(b *bed, news sleep.Alert, now time.Time) *alert {
	a := b.find(news.ID)
	if a == nil {
		if len(b.alerts) >= maxAlerts {
			spare := b.alerts[max(0, slices.IndexFunc(b.alerts, func(a *alert) bool { return a.State == sleep.Cleared }))]
			r.dropAlerts(b, now, func(a *alert) bool { return a == spare })
		}
		if r.owners[news.ID] != nil {
			news.ID += b.suffix()
		}
		a = &alert{Alert: sleep.Alert{ID: news.ID}}
		b.alerts, r.owners[a.ID] = append(b.alerts, a), b
	}
	news.Schema, news.ID, news.Bed = sleep.Schema, a.ID, b.id
	if news.BedName == "" {
		news.BedName = b.state.Name
	}
	woke := a.State == sleep.Acknowledged && news.State == sleep.Raised
	if woke || a.State != "" && (news.Episode > a.Episode || news.Priority.Rank() > a.Priority.Rank()) {
		a.returned = now
	}
	// A state also shows changes that the gateway holds back from its notifiers. Those keep the Time of its last message.
	tell := news.State != a.told.State || news.Priority != a.told.Priority || differs(news, a.told) && !news.Time.Equal(a.told.Time)
	changed := differs(news, a.Alert)
	if a.Alert = news; tell {
		a.told = news
	}
	if changed || tell {
		r.record(news, tell)
	}
	return a
}

func differs(a, b sleep.Alert) bool {
	return a.State != b.State || a.Priority != b.Priority || a.Ongoing != b.Ongoing || a.Repeat != b.Repeat || a.Escalated != b.Escalated ||
		a.Episode != b.Episode || a.Cause != b.Cause || a.Ending != b.Ending || a.Infant != b.Infant
}

// reconcile brings a bed's alerts into line with those that its state lists.
func (r *roster) reconcile(b *bed, listed []sleep.Alert, now time.Time) {
	r.dropAlerts(b, now, func(a *alert) bool {
		vouched, _ := b.vouches(a, now)
		return now.Sub(a.lastMessage) >= reorderWindow && !vouched
	})
	for _, news := range listed {
		if a := b.find(news.ID); a == nil || news.Episode > a.Episode || now.Sub(a.lastMessage) >= reorderWindow {
			r.put(b, news, now)
		}
	}
}

// dropAlerts forgets alerts, and closes in the record those whose end was missed.
func (r *roster) dropAlerts(b *bed, now time.Time, drop func(*alert) bool) {
	var kept []*alert
	for _, a := range b.alerts {
		if !drop(a) {
			kept = append(kept, a)
			continue
		}
		if delete(r.owners, a.ID); a.State != sleep.Cleared {
			if a.Ending == sleep.Unconfigured {
				a.Message = takenOut
			} else if a.Ongoing {
				a.Message = "The gateway no longer has this alert. The station did not hear how it ended."
			}
			a.State, a.Ongoing, a.Time = sleep.Cleared, false, now.UTC()
			r.record(a.Alert, true)
		}
	}
	b.alerts = kept
}

// acknowledge returns the gateway's id for an open alert, and marks it here if its gateway is silent.
func (r *roster) acknowledge(bedID, id string, by sleep.AckSource, now time.Time) (remoteID string, open bool) {
	b := r.owners[id]
	if b == nil || b.id != bedID {
		return "", false
	}
	a := b.find(id)
	if a == nil || a.State == sleep.Cleared {
		return "", false
	}
	if vouched, live := b.vouches(a, now); a.State == sleep.Raised && (vouched && !live || !b.gateway.online(now)) {
		a.State, a.AcknowledgedBy, a.Time = sleep.Acknowledged, by, now.UTC()
		a.told.State = a.State
		r.record(a.Alert, true)
	}
	return b.remoteID(a), true
}

// overtaken reports whether an alert has called anew, or its bed come to be empty, since an answer was given.
func (r *roster) overtaken(id string, given time.Time) bool {
	b := r.owners[id]
	return b != nil && slices.ContainsFunc(b.alerts, func(a *alert) bool {
		return a.ID == id && (given.Before(a.returned) || given.Before(b.emptied))
	})
}

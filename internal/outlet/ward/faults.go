package ward

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"time"

	"cradled/internal/alarm"
	"cradled/internal/base/wallclock"
	"cradled/internal/config"
	"cradled/sleep"
)

const (
	// raiseAfter leaves a gateway, or the broker, the time to restart.
	raiseAfter = 30 * time.Second
	// joinAfter is the silence with which a bed shares another's alert. Beds that were cut
	// off together sent their last states within 5 s of each other.
	joinAfter = 20 * time.Second
	// settleFor is how long after the first of an alert's beds is heard again the others have to follow.
	settleFor = 20 * time.Second
	// slowestRepeat is as for a gateway's own faults.
	slowestRepeat = time.Hour
	namesListed   = 3
)

// fault is an alert of the station's own, about gateways that cannot raise it themselves.
// It is shown at the first of its beds, and goes to the notifiers of all.
type fault struct {
	sleep.Alert
	beds    []string
	raised  time.Time // by the monotonic clock, like the next two
	sent    time.Time
	easedAt time.Time // when the cause first ceased at one of its beds
}

// faults are the open ones. They read no clock.
type faults struct {
	policy config.Alerts
	record func(a sleep.Alert, beds []string)
	open   []*fault
}

// afflicted reports whether a bed has a cause; one of silence must have lasted for a time.
func (b *bed) afflicted(cause sleep.Cause, lasted time.Duration, now time.Time) bool {
	if cause == sleep.CauseNameShared {
		return b.gateway.shared(now)
	}
	heard := b.heard
	if !b.gateway.current && b.gateway.lastState.After(heard) { // an older one does not say that a bed was removed
		heard = b.gateway.lastState
	}
	return b.watched && now.Sub(heard) >= lasted
}

// update raises, repeats and ends the faults of the beds, which are in order.
func (fs *faults) update(beds []*bed, now time.Time) {
	byID := make(map[string]*bed, len(beds))
	for _, b := range beds {
		byID[b.id] = b
	}
	fs.open = slices.DeleteFunc(fs.open, func(f *fault) bool { return !fs.follow(f, byID, now) })
	for _, cause := range []sleep.Cause{sleep.CauseGatewaySilent, sleep.CauseNameShared} {
		covered := map[string]bool{}
		for _, f := range fs.open {
			for _, id := range f.beds {
				covered[id] = covered[id] || f.Cause == cause
			}
		}
		var joining []*bed
		for _, b := range beds {
			if !covered[b.id] && b.afflicted(cause, joinAfter, now) {
				joining = append(joining, b)
			}
		}
		if slices.ContainsFunc(joining, func(b *bed) bool { return b.afflicted(cause, raiseAfter, now) }) {
			fs.raise(cause, joining, now)
		}
	}
}

func (fs *faults) raise(cause sleep.Cause, beds []*bed, now time.Time) {
	first := beds[0]
	f := &fault{raised: now, Alert: sleep.Alert{
		Schema: sleep.Schema, ID: strings.ToLower(rand.Text()[:16]), Bed: first.id, BedName: first.state.Name,
		Kind: sleep.SensorLost, Cause: cause, State: sleep.Raised, Priority: sleep.Medium, Since: wallclock.Stamp(now), Ongoing: true, Episode: 1,
	}}
	var gateways []string
	for _, b := range beds {
		f.beds, gateways = append(f.beds, b.id), append(gateways, b.gateway.name)
	}
	gateways = slices.Compact(gateways)
	if cause == sleep.CauseNameShared {
		f.Message = "More than one gateway has the name " + inWords(gateways) + ", as after copying an SD card. " +
			"An alarm under that name may be from any of them. Give each a name of its own."
	} else {
		f.Infant, f.Message = first.state.Infant, "Nothing is heard from "+inWords(f.beds)+". No alarm from there can reach this station."
		if len(gateways) > 1 {
			f.BedName, f.Message = fmt.Sprintf("%d beds", len(beds)), f.Message+" The broker or the network may be down."
		}
		f.standIn(beds)
	}
	fs.open = append(fs.open, f)
	fs.send(f, now)
}

// standIn names the alarms that silent beds have open, and takes the priority of the most
// urgent, since their gateways' repeats and escalations no longer come.
func (f *fault) standIn(beds []*bed) {
	var open []sleep.Alert
	for _, b := range beds {
		open = b.open(open)
	}
	open = slices.DeleteFunc(open, func(a sleep.Alert) bool { return a.Priority == sleep.Low || a.Cause == sleep.CauseDrill })
	if len(open) == 0 {
		return
	}
	var names []string
	for _, a := range open {
		names = append(names, alarm.Title(a.Kind, a.Cause)+" at "+a.Bed)
	}
	f.Priority, f.Message = open[0].Priority, f.Message+" Open when last heard: "+inWords(names)+"."
}

func inWords(names []string) string {
	if len(names) > namesListed {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:namesListed], ", "), len(names)-namesListed)
	}
	return strings.Join(names, ", ")
}

// follow moves a fault on, and reports whether it stays open. If only some of its beds
// recover, it ends, and the rest get a new one: whoever answered for an outage of
// the broker has not answered for the one gateway that stays silent.
func (fs *faults) follow(f *fault, beds map[string]*bed, now time.Time) (open bool) {
	var afflicted, gone int
	for _, id := range f.beds {
		if b := beds[id]; b == nil {
			gone++
		} else if f.holds(b, now) {
			afflicted++
		}
	}
	if afflicted == len(f.beds) {
		f.easedAt = time.Time{}
		fs.repeat(f, now)
		return true
	}
	if f.easedAt.IsZero() {
		f.easedAt = now
	}
	switch {
	case gone == len(f.beds):
		f.Ending, f.Message = sleep.Unconfigured, takenOut
	case afflicted == 0 && f.Cause == sleep.CauseNameShared:
		f.Message = "Only one gateway is heard under that name now. Unless you stopped or renamed the other, go and look at it."
	case afflicted == 0:
		f.Ending, f.Message = sleep.Recovered, "The station hears from there again."
	case now.Sub(f.easedAt) < settleFor && beds[f.Bed] != nil:
		return true
	default:
		f.Message = "This is over for some of the beds. The others get an alert of their own."
	}
	f.State, f.Ongoing = sleep.Cleared, false
	fs.send(f, now)
	return false
}

// holds reports whether the cause goes on at a bed. After a restart, that takes a moment to show.
func (f *fault) holds(b *bed, now time.Time) bool {
	return b.afflicted(f.Cause, silentAfter, now) || b.gateway.lastState.IsZero() ||
		f.Cause == sleep.CauseNameShared && now.Sub(f.raised) < silentAfter
}

// repeat calls again until somebody answers, ever more slowly unless it is high. It then leaves
// them in peace, since a gateway may be switched off for good.
func (fs *faults) repeat(f *fault, now time.Time) {
	repeat, escalate := time.Duration(fs.policy.RepeatSeconds)*time.Second, time.Duration(fs.policy.EscalateSeconds)*time.Second
	if f.Priority != sleep.High {
		repeat = max(repeat, min(repeat<<min(f.Repeat, 8), slowestRepeat))
	}
	switch {
	case f.State != sleep.Raised:
		return
	case !f.Escalated && escalate > 0 && now.Sub(f.raised) >= escalate:
		f.Escalated = true
	case repeat == 0 || now.Sub(f.sent) < repeat:
		return
	}
	f.Repeat++
	fs.send(f, now)
}

// acknowledge reports whether the id is a fault's.
func (fs *faults) acknowledge(id string, by sleep.AckSource, now time.Time) bool {
	i := slices.IndexFunc(fs.open, func(f *fault) bool { return f.ID == id })
	if i >= 0 && fs.open[i].State == sleep.Raised {
		fs.open[i].State, fs.open[i].AcknowledgedBy = sleep.Acknowledged, by
		fs.send(fs.open[i], now)
	}
	return i >= 0
}

func (fs *faults) send(f *fault, now time.Time) {
	f.Time, f.sent = wallclock.Stamp(now), now
	fs.record(f.Alert, f.beds)
}

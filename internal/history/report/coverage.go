package report

import (
	"slices"
	"time"

	"cradled/sleep"
)

// storeLag is how long after its start an epoch may still be on its way to the store.
const storeLag = 2 * time.Minute

type interval struct{ from, to time.Time }

// intervals are in order, and apart.
type intervals []interval

func (list intervals) total() (total time.Duration) {
	for _, i := range list {
		total += i.to.Sub(i.from)
	}
	return total
}

// union returns the parts of the window that lie in any of the intervals. It closes the cracks between epochs.
func (w *window) union(all ...[]interval) (joined intervals) {
	list := slices.Concat(all...)
	slices.SortFunc(list, func(a, b interval) int { return a.from.Compare(b.from) })
	for _, i := range list {
		i = interval{later(i.from, w.from), earlier(i.to, w.to)}
		switch n := len(joined) - 1; {
		case !i.to.After(i.from):
		case n >= 0 && i.from.Sub(joined[n].to) <= maxBoutGap*time.Second:
			joined[n].to = later(joined[n].to, i.to)
		default:
			joined = append(joined, i)
		}
	}
	return joined
}

// outside returns the parts of the window that lie in none of the intervals.
func (w *window) outside(all ...[]interval) (rest intervals) {
	from := w.from
	for _, i := range append(w.union(all...), interval{w.to, w.to}) {
		if i.from.After(from) {
			rest = append(rest, interval{from, i.from})
		}
		from = i.to
	}
	return rest
}

// during returns the time of the events of a kind.
func (w *window) during(kind sleep.Kind) intervals {
	var list []interval
	for _, e := range w.events {
		if e.Kind == kind && e.Cause != sleep.CauseNameShared { // the bed was watched all the same
			list = append(list, interval{e.Start, e.End})
		}
	}
	return w.union(list)
}

func (w *window) standby() intervals { return w.during(sleep.InStandby) }

// lacking returns the time outside standby that has no good epoch. The last moments
// before now are not held against a record that is keeping up.
func (w *window) lacking(now time.Time, good func(*sleep.Epoch) bool) intervals {
	var list []interval
	for i := range w.epochs {
		if e := &w.epochs[i]; good(e) {
			list = append(list, interval{e.Start, e.End()})
		}
	}
	if n := len(w.epochs) - 1; n >= 0 && good(&w.epochs[n]) && now.Sub(w.epochs[n].End()) < storeLag {
		list = append(list, interval{w.epochs[n].End(), now})
	}
	return w.outside(list, w.standby())
}

// unmeasured returns the time outside standby that has no stage.
func (w *window) unmeasured(now time.Time) intervals {
	return w.lacking(now, func(e *sleep.Epoch) bool { return e.Stage != "" && e.Stage != sleep.StageUnknown })
}

// unwatched returns the time outside standby in which the alarms could not be relied
// on: the daemon was stopped, or the bed's main sensor gave nothing of use.
func (w *window) unwatched(now time.Time) intervals {
	blind := w.lacking(now, func(e *sleep.Epoch) bool {
		if e.Quality.Mattress == "" {
			return e.Presence == sleep.Absent || e.Quality.ECG == sleep.OK
		}
		return e.Presence == sleep.Absent || e.Presence != sleep.PresenceUnknown && e.Quality.Mattress == sleep.OK
	})
	return w.outside(w.outside(blind, w.during(sleep.SensorLost)), w.standby())
}

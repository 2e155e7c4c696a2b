package bed

import (
	"context"
	"encoding/json"
	"log/slog"
	"slices"
	"time"

	"cradled/internal/alarm"
	"cradled/internal/base/bedid"
	"cradled/internal/config"
	"cradled/internal/history/recorder"
	"cradled/sleep"
)

// Guard keeps the alerts and the state going by the wall clock, whatever the stream
// does. It returns when ctx ends.
func (b *Bed) Guard(ctx context.Context) error {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		b.tick()
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
	}
}

func (b *Bed) tick() {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := time.Now()
	b.catchUp(now)
	b.engine.SetNameShared(b.opts.NameShared != nil && b.opts.NameShared())
	b.engine.Tick(now, b.opts.Recorder.Health().Problem)
	if !b.announce(now) {
		b.publish(now)
	}
}

// send is the engine's way out.
func (b *Bed) send(a sleep.Alert) {
	var queues []string
	if b.opts.Queues != nil {
		queues = b.opts.Queues(a)
	}
	b.opts.Recorder.Alert(a, queues...)
	b.alerted = true
	level := slog.LevelInfo
	if a.State == sleep.Raised && a.Priority != sleep.Low {
		level = slog.LevelWarn
	}
	b.log.Log(context.Background(), level, "alert",
		"kind", a.Kind, "cause", a.Cause, "state", a.State, "priority", a.Priority, "id", a.ID, "message", a.Message)
}

// announce follows each call of the engine. If an alert, the occupancy or the standby
// has changed, it saves the snapshot, publishes the state and reports that it did.
func (b *Bed) announce(now time.Time) bool {
	b.followTest(now)
	if !b.alerted && b.engine.Revision() == b.saved {
		return false
	}
	b.alerted = false
	b.save()
	b.publish(now)
	return true
}

// save stores the engine's snapshot, but never over one that has yet to be read.
func (b *Bed) save() {
	b.saved = b.engine.Revision()
	// Only a year beyond 9999 has no JSON.
	if blob, err := json.Marshal(b.engine.Snapshot()); err == nil && b.restored {
		b.opts.Recorder.SaveSnapshot(b.id, blob)
	}
}

// catchUp takes up what the census and the store hold. A store may open late, and
// another may take its place, so every tick looks.
func (b *Bed) catchUp(now time.Time) {
	b.follow(now)
	b.restore(now)
}

// restore takes over alerts even without a store: those of the bed that a reload replaced.
func (b *Bed) restore(now time.Time) {
	rec := b.opts.Recorder
	snapshot, open := alarm.Snapshot{}, rec.OpenAlerts()
	if !b.restored && rec.Loaded() {
		b.restored, open = true, rec.OpenAlerts() // it may have loaded this very moment
		if json.Unmarshal(rec.Snapshot(b.id), &snapshot) != nil {
			snapshot = alarm.Snapshot{} // there is none, and the alerts restore without
		}
	}
	snapshot.Alerts = slices.DeleteFunc(open, func(a sleep.Alert) bool { return a.Bed != b.id })
	before := b.engine.Occupied(now)
	b.engine.Restore(now, snapshot)
	if b.session != nil && !before && b.engine.Occupied(now) {
		b.log.Info("the store says that the cot was occupied; reading it afresh")
		b.session.abandon()
	}
}

// CloseAbandoned clears the alerts of beds that have left the config, and so have no
// engine. It goes on looking until ctx ends, as a store may open late. Those of this
// gateway go to their queues once more, which also stops a phone that is ringing.
func CloseAbandoned(ctx context.Context, c *config.Config, r *recorder.Recorder, queues func(sleep.Alert) []string) {
	for tick := time.Tick(time.Minute); ; {
		for _, a := range r.OpenAlerts() {
			a = alarm.Unconfigured(time.Now(), a)
			mirrored := bedid.Mirrored(a.Bed)
			switch {
			case mirrored && !c.Ward.Enabled:
				r.Alert(a)
			case !mirrored && !slices.ContainsFunc(c.Beds, func(bed config.Bed) bool { return bed.ID == a.Bed }):
				r.Alert(a, queues(a)...)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
	}
}

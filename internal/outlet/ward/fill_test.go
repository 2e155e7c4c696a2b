package ward

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"cradled/internal/base/testkit"
	"cradled/internal/history/recorder"
	"cradled/sleep"
)

// While the station is away, the broker takes messages and forgets them.
func TestHoleIsFilled(t *testing.T) {
	t.Parallel()
	broker := testkit.Mosquitto(t, "persistence false")
	c := brokerAt(broker.URL())
	rec := openRecorder(t, recorder.Options{Dir: t.TempDir()})
	r := startRoom(t, c, "room-1")
	pause := func(after time.Duration) {
		start := r.began.Add(after)
		r.recorder.Event(sleep.Event{Bed: "cot1", Kind: sleep.BreathingPause, Start: start, End: start.Add(39900 * time.Millisecond)})
	}
	sameEvents := func(n int) bool {
		here, _ := rec.Events(t.Context(), "room-1/cot1", time.Time{}, time.Time{})
		there, _ := r.recorder.Events(t.Context(), "cot1", time.Time{}, time.Time{})
		for i := range here {
			here[i].Bed = "cot1"
		}
		return len(there) == n && reflect.DeepEqual(here, there)
	}
	flush := func() {
		if err := r.recorder.Flush(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	w, stop := startWard(t, c, rec)
	testkit.Eventually(t, "the gateway", func() bool { return len(w.Gateways()) == 1 })
	r.endEpoch()
	pause(0)
	flush()
	testkit.Eventually(t, "the first epoch and pause", func() bool { return r.missing(t, rec) == 0 && sameEvents(1) })
	stop()

	for range 20 {
		r.endEpoch()
	}
	pause(5 * time.Minute)
	flush()
	testkit.Eventually(t, "the broker to take them", func() bool { return r.Status().Backlog == 0 })
	broker.Stop()
	broker.Start()
	w, _ = startWard(t, c, rec)
	state := asleep("cot1")
	testkit.Eventually(t, "the bed's state", func() bool {
		state.PastLimit = !state.PastLimit // so that it is sent at once
		r.State(state)
		return len(w.Beds()) == 1 && w.Beds()[0].HeartRate != nil
	})
	if r.missing(t, rec) != 20 {
		t.Fatal("the broker has not forgotten")
	}
	r.endEpoch()
	flush()
	testkit.Eventually(t, "the hole to be filled", func() bool { return r.missing(t, rec) == 0 && sameEvents(2) && w.Missed() == "" })
}

// An older gateway cannot be asked.
func TestHoleIsShown(t *testing.T) {
	dir, start := t.TempDir(), time.Now()
	d := newDesk(t, openRecorder(t, recorder.Options{Dir: dir}))
	d.send("a/cot1/state", asleep("cot1"))
	for i, seq := range []int64{1, 2, 7, 8} {
		d.send("a/cot1/epoch", sleep.Epoch{Seq: seq, Start: start.Add(time.Duration(seq) * epochLength)})
		d.send("stopped/cot1/epoch", sleep.Epoch{Seq: int64(i), Start: start.Add(time.Duration(seq) * epochLength)})
		d.send("restored/cot1/epoch", sleep.Epoch{Seq: seq * 1000, Start: start.Add(time.Duration(i) * epochLength)})
	}
	if holes := d.fillable(d.now); len(holes) != 0 {
		t.Errorf("asks for %v", holes)
	}
	if err := d.opts.Recorder.Close(); err != nil {
		t.Fatal(err)
	}
	d = newDesk(t, openRecorder(t, recorder.Options{Dir: dir}))
	if d.recall(t.Context()); !strings.HasPrefix(d.Missed(), "2 min of a/cot1 did not") {
		t.Errorf("says %q", d.Missed())
	}
}

func TestOversizedMessage(t *testing.T) {
	t.Parallel()
	c := brokerAt(testkit.Mosquitto(t).URL())
	rec := openRecorder(t, recorder.Options{Dir: t.TempDir()})
	r := startRoom(t, c, "room-1")
	w, stop := startWard(t, c, rec)
	testkit.Eventually(t, "the gateway", func() bool { return len(w.Gateways()) == 1 })
	stop()
	testkit.Subscribe(t, c.Broker, "unused").Publish("cradled/room-1/cot1/alert", strings.Repeat("x", 17e6), false)
	r.recorder.Alert(pauseAlarm("x", sleep.Raised), recorder.MQTT)
	w, _ = startWard(t, c, rec)
	testkit.Eventually(t, "the alarm behind it, and the warning", func() bool {
		return len(w.Beds()) == 1 && len(w.Beds()[0].Alerts) == 1 && strings.Contains(w.Status().Warning, "17.0 MB on cradled/room-1/cot1/alert")
	})
}

package ward

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/history/recorder"
	"cradled/sleep"
)

func TestTwins(t *testing.T) {
	d := newDesk(t, nil)
	ann, bob := asleep("cot1", pauseAlarm("x", sleep.Raised)), asleep("cot1")
	ann.Name, bob.Name = "Ann", "Bob"
	for range 3 {
		d.send("a/cot1/state", from("original", ann))
		d.send("a/cot1/state", from("copy", bob))
		d.pass(5)
	}
	d.shows("a:true a/cot1[x:raised][name_shared:raised]")
	d.tells("a/cot1  raised", "a/cot1 name_shared raised")
	if b := d.Beds()[0]; b.Name != "Ann or Bob" || b.HeartRate != nil || d.roster.controllable(b.Bed, d.now) == nil {
		t.Errorf("the tile passes for one bed's: %+v", b)
	}
	if d.send("a/cot1/epoch", sleep.Epoch{Start: d.now}); len(d.history.beds) != 0 {
		t.Error("an epoch of who knows whom was stored")
	}

	// The one with the alarm falls silent.
	for range 12 {
		d.send("a/cot1/state", from("copy", bob))
		d.pass(5)
	}
	d.shows("a:true a/cot1[x:raised]")
	d.roster.acknowledge("a/cot1", "x", sleep.AckPage, d.now)
	d.send("a/cot1/state", from("copy", bob))
	d.shows("a:true a/cot1")
}

// Twins of any versions take turns. The copy may have the alarm too, under its id, and end it.
func TestTwinsHideNoAlarm(t *testing.T) {
	rec := openRecorder(t, recorder.Options{Dir: t.TempDir()})
	testkit.Check(t, func(rt *rapid.T) {
		d := newDesk(t, rec)
		d.roster = newRoster(func(sleep.Alert, bool) {})
		runs := rapid.SampledFrom([][2]string{{"a", "b"}, {"a", ""}, {"", "b"}, {"", ""}}).Draw(rt, "runs")
		older := runs == [2]string{}
		x := pauseAlarm("x", sleep.Raised)
		open := [2][]sleep.Alert{{x}, nil}
		if !older && rapid.Bool().Draw(rt, "copied with the alarm open") {
			open[1] = open[0]
		}
		check := func() {
			if !slices.ContainsFunc(d.Beds()[0].Alerts, func(a sleep.Alert) bool { return a.ID == "x" && a.State == sleep.Raised }) {
				rt.Fatalf("the tile has %+v", d.Beds()[0].Alerts)
			}
		}
		for turn := range 20 {
			if older { // each pushes the other off the broker
				d.send("a/status", "offline")
				d.send("a/status", "online")
			}
			d.send("a/cot1/state", from(runs[turn%2], asleep("cot1", open[turn%2]...)))
			check()
			if turn > 2 && open[1] != nil && rapid.Bool().Draw(rt, "the copy's ends") {
				open[1] = nil
				d.send("a/cot1/alert", pauseAlarm("x", sleep.Acknowledged))
				d.send("a/cot1/alert", pauseAlarm("x", sleep.Cleared))
				check()
			}
			d.now = d.now.Add(time.Duration(rapid.IntRange(0, 5000).Draw(rt, "ms")) * time.Millisecond)
		}
		if !d.roster.gateways["a"].shared(d.now) {
			rt.Fatalf("runs %q pass for one gateway's", runs)
		}
	})
}

func TestRestartIsNoTwin(t *testing.T) {
	d := newDesk(t, nil)
	for _, run := range []string{"", "", "first", "second", "third"} {
		d.send("a/status", "online")
		d.send("a/cot1/state", from(run, asleep("cot1")))
		d.pass(2)
		d.send("a/cot1/state", from(run, asleep("cot1")))
		d.pass(2)
	}
	d.shows("a:true a/cot1")
	d.tells()
}

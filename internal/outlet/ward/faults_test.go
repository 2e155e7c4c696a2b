package ward

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"cradled/internal/config"
	"cradled/internal/history/recorder"
	"cradled/internal/outlet/mqtt"
	"cradled/sleep"
)

// from is a state as a run sends it, by default one with only that bed.
func from(run string, s sleep.State, beds ...string) stateMessage {
	if beds == nil {
		beds = []string{s.Bed}
	}
	return stateMessage{s, mqtt.Origin{Run: run, Beds: beds}}
}

// pass lets seconds go by, in which the gateways' cot1 send states.
func (d *desk) pass(seconds int, gateways ...string) {
	for range seconds {
		d.wait(1)
		for _, g := range gateways {
			d.send(g+"/cot1/state", from(g, asleep("cot1")))
		}
		d.tick(d.now)
	}
}

// tells checks what has gone to the notifiers since the last call.
func (d *desk) tells(want ...string) {
	d.tb.Helper()
	var got []string
	for _, a := range d.told {
		got = append(got, fmt.Sprintf("%s %s %s", a.Bed, a.Cause, a.State))
	}
	if d.told = nil; !slices.Equal(got, want) {
		d.tb.Errorf("told %q, want %q", got, want)
	}
}

func TestAlertsAreToldOnce(t *testing.T) {
	d := newDesk(t, nil)
	a := pauseAlarm("x", sleep.Raised)
	a.Cause = sleep.CausePause
	d.send("a/cot1/alert", a)
	d.send("a/cot1/alert", a) // at least once
	d.wait(5)
	d.send("a/cot1/state", asleep("cot1", a))
	d.tells("a/cot1 pause raised")

	a.Episode, a.Time = 2, d.now // its message is lost
	d.send("a/cot1/state", asleep("cot1", a))
	d.tells("a/cot1 pause raised")
	d.send("a/cot1/state", asleep("cot1"))
	if last := d.told[len(d.told)-1]; last.Ending != "" || !strings.Contains(last.Message, "did not hear how it ended") {
		t.Errorf("an end that was missed is told as %+v", last)
	}
	d.tells("a/cot1 pause cleared")
}

func TestSilenceIsRaised(t *testing.T) {
	d := newDesk(t, nil)
	d.SetPolicy(config.Alerts{RepeatSeconds: 120})
	d.pass(5, "a", "b")
	d.pass(25, "b") // a restart
	d.pass(5, "a", "b")
	d.tells()

	d.pass(30, "b")
	d.shows("a:false b:true a/cot1[gateway_silent:raised] b/cot1")
	d.pass(120, "b")
	d.tells("a/cot1 gateway_silent raised", "a/cot1 gateway_silent raised")
	if err := d.Acknowledge(t.Context(), "a/cot1", d.Beds()[0].Alerts[0].ID, desk2); err != nil {
		t.Fatal(err)
	}
	d.pass(4000, "b")
	d.pass(1, "a", "b")
	d.tells("a/cot1 gateway_silent acknowledged", "a/cot1 gateway_silent cleared")
}

func TestDischargedBedMayFallSilent(t *testing.T) {
	d := newDesk(t, nil)
	s := asleep("cot1")
	s.Watch, s.Standby = sleep.Standby, &sleep.StandbyStatus{Reason: sleep.StandbyDischarged}
	d.send("a/cot1/state", from("a", s))
	d.pass(60)
	d.tells()
}

// An outage is one alert, and its acknowledgement does not cover a gateway that stays away after it.
func TestBrokerOutage(t *testing.T) {
	d := newDesk(t, nil)
	d.pass(1, "a", "b", "c")
	d.pass(30)
	d.shows("a:false b:false c:false a/cot1[gateway_silent:raised] b/cot1 c/cot1")
	d.faults.acknowledge(d.Beds()[0].Alerts[0].ID, sleep.AckPage, d.now)
	d.pass(21, "a", "b")
	d.shows("a:true b:true c:false a/cot1 b/cot1 c/cot1[gateway_silent:raised]")
}

// The broker says nothing of either gateway after the station's restart.
func TestSilenceOutlastsRestart(t *testing.T) {
	dir := t.TempDir()
	d := newDesk(t, openRecorder(t, recorder.Options{Dir: dir}))
	d.pass(1, "a", "b")
	d.pass(30, "b")
	if err := d.opts.Recorder.Close(); err != nil {
		t.Fatal(err)
	}
	d = newDesk(t, openRecorder(t, recorder.Options{Dir: dir}))
	d.pass(31)
	d.shows("a:false b:false a/cot1[gateway_silent:raised] b/cot1[gateway_silent:raised]")
	d.tells("b/cot1 gateway_silent raised")
}

func TestRemovedBeds(t *testing.T) {
	d := newDesk(t, nil)
	d.send("a/cot1/state", from("a", asleep("cot1"), "cot1", "cot2"))
	d.send("a/cot2/state", from("a", asleep("cot2", pauseAlarm("x", sleep.Raised)), "cot1", "cot2"))
	d.pass(1, "a") // a reload
	d.shows("a:true a/cot1")
	d.send("a/status", "") // the last bed
	d.pass(60)
	d.shows("")
	if open := d.opts.Recorder.OpenAlerts(); len(open) != 0 {
		t.Errorf("still open: %v", open)
	}

	d.send("b/cot2/state", from("earlier", asleep("cot2"), "cot1", "cot2"))
	d.told = nil
	d.pass(60, "b") // a restart
	d.shows("b:true b/cot1")
	d.tells()
}

// The gateway is silent, so an answer that counts is marked here.
func TestPhoneAnswersOnlyItsEpisode(t *testing.T) {
	d := newDesk(t, nil)
	d.wait(-60)
	a, given := pauseAlarm("x", sleep.Raised), d.now
	d.send("a/cot1/alert", a)
	d.wait(10)
	a.Episode = 2
	d.send("a/cot1/alert", a)
	d.Relay("a/cot1", "x", given, sleep.AckNtfy)
	d.shows("a:false a/cot1[x:raised]")
	d.Relay("a/cot1", "x", d.now, sleep.AckNtfy)
	d.shows("a:false a/cot1[x:acknowledged]")
}

func TestPhoneAnswersNothingAfterASnooze(t *testing.T) {
	d := newDesk(t, nil)
	d.wait(-600)
	given := d.now
	for _, state := range []sleep.AlertState{sleep.Raised, sleep.Acknowledged, sleep.Raised} {
		d.send("a/cot1/alert", pauseAlarm("x", state))
		d.wait(120)
	}
	d.Relay("a/cot1", "x", given, sleep.AckNtfy)
	d.shows("a:false a/cot1[x:raised]")
}

// Nobody else is left to repeat or escalate the alarm.
func TestSilenceDuringAnAlarm(t *testing.T) {
	d := newDesk(t, nil)
	d.SetPolicy(config.Alerts{RepeatSeconds: 120, EscalateSeconds: 120})
	ecg, drill := pauseAlarm("e", sleep.Raised), pauseAlarm("d", sleep.Raised)
	ecg.Kind, ecg.Priority, drill.Cause = sleep.ECGLost, sleep.Medium, sleep.CauseDrill
	d.send("a/cot1/state", from("a", asleep("cot1", ecg, drill)))
	d.send("b/cot1/state", from("b", asleep("cot1", pauseAlarm("x", sleep.Acknowledged))))
	d.told = nil
	d.pass(30 + 4*120)
	last := d.told[len(d.told)-1]
	if len(d.told) != 2*5 || last.Priority != sleep.High || !last.Escalated ||
		!strings.Contains(last.Message, "Open when last heard: No breathing at b/cot1, ECG lost at a/cot1.") {
		t.Errorf("%d messages for the two beds, the last %+v", len(d.told), last)
	}
}

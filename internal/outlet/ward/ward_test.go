package ward

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/config"
	"cradled/internal/history/recorder"
	"cradled/internal/outlet/mqtt"
	"cradled/sleep"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func brokerAt(url string) config.MQTT {
	return config.MQTT{Broker: url, Prefix: "cradled", Discovery: "off"}
}

func openRecorder(tb testing.TB, opts recorder.Options) *recorder.Recorder {
	tb.Helper()
	rec, err := recorder.Open(opts)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { rec.Close() })
	return rec
}

// desk is a ward that is handed its messages, at times that the test sets.
type desk struct {
	*Ward
	tb   testing.TB
	now  time.Time
	told []sleep.Alert // what went to the notifiers
}

func newDesk(tb testing.TB, rec *recorder.Recorder) *desk {
	tb.Helper()
	if rec == nil {
		rec = openRecorder(tb, recorder.Options{Dir: tb.TempDir()})
	}
	d := &desk{tb: tb, now: time.Now()}
	w, err := New(Options{
		Config: brokerAt("tcp://127.0.0.1:1"), Gateway: "station", Recorder: rec,
		Queues: func(a sleep.Alert) []string { d.told = append(d.told, a); return nil },
	})
	if err != nil {
		tb.Fatal(err)
	}
	d.Ward = w
	return d
}

func (d *desk) offer(topic string, payload any) error {
	text, ok := payload.(string)
	if !ok {
		bytes, _ := json.Marshal(payload)
		text = string(bytes)
	}
	topic, retained := strings.CutPrefix(topic, "retained ")
	_, err := d.take(mqtt.Message{Topic: "cradled/" + topic, Payload: []byte(text), Retained: retained}, d.now)
	return err
}

func (d *desk) send(topic string, payload any) {
	d.tb.Helper()
	if err := d.offer(topic, payload); err != nil {
		d.tb.Fatalf("%s: %v", topic, err)
	}
}

func (d *desk) wait(seconds int) { d.now = d.now.Add(time.Duration(seconds) * time.Second) }

// shows checks the page, written as "gateway:online bed[alert:state]".
func (d *desk) shows(want string) {
	d.tb.Helper()
	var words []string
	for _, g := range d.roster.list(d.now) {
		words = append(words, fmt.Sprint(g.Name, ":", g.Online))
	}
	for _, b := range d.Beds() {
		for _, a := range b.Alerts {
			if a.Cause == sleep.CauseGatewaySilent || a.Cause == sleep.CauseNameShared {
				a.ID = string(a.Cause)
			}
			b.Bed += fmt.Sprintf("[%s:%s]", a.ID, a.State)
		}
		words = append(words, b.Bed)
	}
	if got := strings.Join(words, " "); got != want {
		d.tb.Errorf("the ward shows %q, want %q", got, want)
	}
}

func asleep(bed string, alerts ...sleep.Alert) sleep.State {
	return sleep.State{
		Schema: sleep.Schema, Bed: bed, Stage: sleep.Quiet, Alerts: append([]sleep.Alert{}, alerts...),
		Reading: sleep.Reading{Presence: sleep.Present, HeartRate: new(128.0)},
	}
}

func pauseAlarm(id string, state sleep.AlertState) sleep.Alert {
	now := time.Now().UTC()
	return sleep.Alert{ID: id, Bed: "cot1", Kind: sleep.NoBreathing, Priority: sleep.High, State: state, Ongoing: true, Time: now, Since: now}
}

func TestSilentGateway(t *testing.T) {
	d := newDesk(t, nil)
	d.send("retained dead/status", "offline")
	d.send("station/cot1/state", asleep("cot1"))
	d.send("retained old/cot1/state", asleep("cot1"))
	d.send("a/cot1/state", asleep("the topic decides"))
	d.send("b/cot1/state", asleep("cot1"))
	d.shows("a:true b:true dead:false a/cot1 b/cot1")
	if got := d.Beds()[0]; !got.Time.Equal(d.now) || *got.HeartRate != 128 || got.Name != "cot1" {
		t.Errorf("state %+v", got)
	}

	d.wait(10)
	d.send("a/cot1/state", asleep("cot1"))
	d.wait(4)
	d.send("retained b/status", "online")
	d.send("b/cot1/epoch", sleep.Epoch{Start: d.now})
	d.shows("a:true b:false dead:false a/cot1 b/cot1")

	d.send("a/status", "offline")
	d.send("dead/status", "")
	d.shows("a:false b:false a/cot1 b/cot1")
	if got := d.Beds()[0].Time; !got.IsZero() {
		t.Errorf("an offline gateway's state counts as from %v", got)
	}
}

// Only beds that their gateway has dropped are forgotten.
func TestRosterPrune(t *testing.T) {
	d := newDesk(t, nil)
	for _, bed := range []string{"a/kept", "a/removed", "dead/cot1"} {
		d.send(bed+"/state", asleep(""))
	}
	for range 26 {
		d.wait(3600)
		d.send("a/kept/state", asleep(""))
	}
	d.shows("a:true dead:false a/kept dead/cot1")
}

func TestAlertReconciliation(t *testing.T) {
	d := newDesk(t, nil)
	d.send("a/cot1/alert", pauseAlarm("x", sleep.Raised))
	d.send("a/cot1/state", asleep("cot1")) // made before the alert
	d.shows("a:true a/cot1[x:raised]")
	d.send("a/cot1/alert", pauseAlarm("x", sleep.Cleared))
	d.send("a/cot1/state", asleep("cot1", pauseAlarm("x", sleep.Raised))) // likewise
	d.shows("a:true a/cot1")

	d.wait(5)
	d.send("a/cot1/state", asleep("cot1", pauseAlarm("missed", sleep.Raised)))
	d.shows("a:true a/cot1[missed:raised]")
	d.wait(5)
	d.send("a/cot1/state", asleep("cot1"))
	d.shows("a:true a/cot1")
	if open := d.opts.Recorder.OpenAlerts(); len(open) != 0 || len(d.roster.owners) != 0 {
		t.Errorf("still open: %v, %v", open, d.roster.owners)
	}
}

func TestWatchAndCause(t *testing.T) {
	d := newDesk(t, nil)
	a := pauseAlarm("x", sleep.Acknowledged)
	a.Cause, a.Episode, a.AcknowledgedBy = sleep.CauseSlow, 2, sleep.AckPushover
	s := asleep("cot1", a)
	s.Watch, s.Weight = sleep.NotWatching, &sleep.WeightStatus{Quality: sleep.OK, SettlesPresence: true}
	d.send("new/cot1/state", s)
	d.send("odd/cot1/state", `{"presence":"present","watch":"<b>","weight":{"quality":"a b"},
		"alerts":[{"id":"y","cause":"<b>","episode":-4,"acknowledged_by":"<b>","ending":"<b>"}]}`)
	d.send("old/cot1/state", `{"presence":"present","alerts":[{"id":"z","kind":"no_breathing"}]}`)
	for i, want := range []string{"not_watching &{ok true} slow 2 pushover ", " &{ false}  1  ", " <nil>  1  "} {
		b := d.Beds()[i]
		a := b.Alerts[0]
		if got := fmt.Sprintf("%s %v %s %d %s %s", b.Watch, b.Weight, a.Cause, a.Episode, a.AcknowledgedBy, a.Ending); got != want {
			t.Errorf("%s: got %q, want %q", b.Bed, got, want)
		}
	}
}

// The message of the second episode is missed, and its state comes within reorderWindow.
func TestEpisodeFromState(t *testing.T) {
	d := newDesk(t, nil)
	a := pauseAlarm("x", sleep.Acknowledged)
	a.Episode = 1
	d.send("a/cot1/alert", a)
	for a.State = sleep.Raised; a.Episode < 3; {
		a.Episode++
		d.send("a/cot1/state", asleep("cot1", a))
		d.shows("a:true a/cot1[x:raised]")
		if open := d.opts.Recorder.OpenAlerts(); len(open) != 1 || open[0].Episode != a.Episode {
			t.Errorf("episode %d is recorded as %+v", a.Episode, open)
		}
	}
}

func TestAlertIDCollision(t *testing.T) {
	d := newDesk(t, nil)
	d.send("a/cot1/state", asleep("cot1", pauseAlarm("x", sleep.Raised)))
	d.send("b/cot1/state", asleep("cot1", pauseAlarm("x", sleep.Raised)))
	other := d.Beds()[1].Alerts[0].ID
	if remoteID, open := d.roster.acknowledge("b/cot1", other, sleep.AckPage, d.now); other == "x" || remoteID != "x" || !open {
		t.Errorf("the second is %q here and %q there", other, remoteID)
	}
	d.send("b/cot1/alert", pauseAlarm("x", sleep.Cleared))
	d.shows("a:true b:true a/cot1[x:raised] b/cot1")
}

// Alarm of a silent gateway stays and can be hushed.
func TestSilentGatewayAlarm(t *testing.T) {
	d := newDesk(t, nil)
	d.send("a/cot1/state", asleep("cot1", pauseAlarm("x", sleep.Raised)))
	d.roster.acknowledge("a/cot1", "x", sleep.AckPage, d.now)
	d.wait(3600)
	d.shows("a:false a/cot1[x:raised]")
	d.roster.acknowledge("a/cot1", "x", sleep.AckPage, d.now)
	d.shows("a:false a/cot1[x:acknowledged]")
	d.send("a/cot1/state", asleep("cot1", pauseAlarm("x", sleep.Raised)))
	d.shows("a:true a/cot1[x:raised]")
	if err := d.Acknowledge(t.Context(), "a/cot1", "x", sleep.Person{}); err == nil {
		t.Error("an acknowledgement seemed to pass with no broker")
	}
}

// History and alarms survive a restart.
func TestWardRestart(t *testing.T) {
	dir := t.TempDir()
	d := newDesk(t, openRecorder(t, recorder.Options{Dir: dir}))
	live := sleep.Epoch{Bed: "b/cot1", Seq: 7, Start: d.now, Stage: sleep.Active, Infant: "k3x7"}
	final := live
	final.Stage = sleep.Quiet
	d.send("a/cot1/epoch", live)
	d.send("a/cot1/epoch/final", final)
	d.send("a/cot1/epoch", live) // at least once
	d.send("a/cot2/alert", pauseAlarm("x", sleep.Raised))
	if err := d.opts.Recorder.Close(); err != nil {
		t.Fatal(err)
	}

	d = newDesk(t, openRecorder(t, recorder.Options{Dir: dir}))
	d.recall(t.Context())
	d.send("retained a/status", "offline")
	d.shows("a:false a/cot1 a/cot2[x:raised]")
	if infant := d.Beds()[0].Infant; infant != live.Infant {
		t.Errorf("the bed's history is looked for under %q", infant)
	}
	epochs, err := d.opts.Recorder.Epochs(t.Context(), "a/cot1", time.Time{}, time.Time{})
	if err != nil || len(epochs) != 1 || !epochs[0].Final || epochs[0].Stage != sleep.Quiet {
		t.Errorf("history %+v, %v", epochs, err)
	}
}

// Replaced gateway may count from the start again.
func TestReplacedGatewaySeq(t *testing.T) {
	dir, start := t.TempDir(), time.Now()
	for _, seqs := range [][]int64{{1, 2, 3}, {1}, {2, 3, 4, 1}} { // the ward restarts between them
		d := newDesk(t, openRecorder(t, recorder.Options{Dir: dir}))
		d.recall(t.Context())
		for _, seq := range seqs {
			start = start.Add(30 * time.Second)
			d.send("a/cot1/epoch", sleep.Epoch{Seq: seq, Start: start})
			d.send("a/cot1/epoch/final", sleep.Epoch{Seq: seq, Start: start})
		}
		if err := d.opts.Recorder.Close(); err != nil {
			t.Fatal(err)
		}
	}
	epochs, err := openRecorder(t, recorder.Options{Dir: dir}).Epochs(t.Context(), "a/cot1", time.Time{}, time.Time{})
	if err != nil || len(epochs) != 8 || epochs[7].Seq != 8 || slices.ContainsFunc(epochs, func(e sleep.Epoch) bool { return !e.Final }) {
		t.Errorf("history %+v, %v", epochs, err)
	}
}

func TestBadMessages(t *testing.T) {
	d := newDesk(t, nil)
	for _, m := range [][2]string{
		{"a/cot1/state", "null"},
		{"a/cot1/state", `{"stage":7}`},
		{"a/cot1/state", `{"stage":"quiet","schema":2}`},
		{"a/cot1/state", `{"stage":"quiet","name":"` + strings.Repeat("x", maxPayload) + `"}`},
		{"a/<b>/state", `{"stage":"quiet"}`},
		{"../cot1/state", `{"stage":"quiet"}`},
		{"a/cot1/epoch", `{"start":"2026-01-01T00:00:00Z"}`},
		{"a/cot1/epoch", `{"seq":1}`},
		{"a/cot1/alert", `{"id":"all"}`},
		{"a/status", "dancing"},
	} {
		if d.offer(m[0], m[1]) == nil {
			t.Errorf("%s took %.60s", m[0], m[1])
		}
	}
	d.shows("")
	d.send("a/cot1/state", `{"name":"Zoë\u001b","stage":"<b>","presence":"present","heart_rate":-1,"alerts":[{"id":"x"},{"id":"a b"}]}`)
	d.shows("a:true a/cot1[x:raised]")
	if s := d.Beds()[0]; s.Name != "Zoë " || s.Stage != sleep.StageUnknown || s.HeartRate != nil || s.Alerts[0].Priority != sleep.High {
		t.Errorf("state %+v", s)
	}
}

func TestWardMemoryLimit(t *testing.T) {
	d := newDesk(t, nil)
	for i := range 100 {
		d.send("greedy/cot1/alert", pauseAlarm(fmt.Sprint("x", i), sleep.Raised))
	}
	for i := range 2 * maxGatewayBeds {
		_ = d.offer(fmt.Sprintf("greedy/cot%d/state", i), `{"stage":"quiet"}`)
	}
	if beds := len(d.Beds()); beds != maxGatewayBeds || len(d.opts.Recorder.OpenAlerts()) != maxAlerts {
		t.Errorf("one gateway has %d beds and %d alerts", beds, len(d.opts.Recorder.OpenAlerts()))
	}
	for i := range 4 * maxBeds {
		_ = d.offer(fmt.Sprintf("g%d/cot%d/state", i/3, i%3), `{"stage":"quiet"}`)
	}
	if beds, gateways := len(d.Beds()), len(d.Gateways()); beds != maxBeds || gateways != maxGateways {
		t.Errorf("%d beds of %d gateways", beds, gateways)
	}
}

// After any messages a later state decides the alerts.
func TestAlertsRandomMessages(t *testing.T) {
	rec := openRecorder(t, recorder.Options{Dir: t.TempDir()})
	testkit.Check(t, func(rt *rapid.T) {
		d := newDesk(t, rec)
		d.roster = newRoster(func(sleep.Alert, bool) {})
		ids := rapid.SampledFrom([]string{"x", "y", "z"})
		listed := func() (alerts []sleep.Alert) {
			for _, id := range rapid.SliceOfDistinct(ids, rapid.ID).Draw(rt, "open") {
				alerts = append(alerts, pauseAlarm(id, sleep.Raised))
			}
			return alerts
		}
		for range rapid.IntRange(0, 30).Draw(rt, "steps") {
			d.wait(rapid.IntRange(0, 4).Draw(rt, "wait"))
			switch gateway := rapid.SampledFrom([]string{"a", "b"}).Draw(rt, "gateway"); rapid.IntRange(0, 3).Draw(rt, "kind") {
			case 0:
				d.send(gateway+"/status", rapid.SampledFrom([]string{"", "online", "offline"}).Draw(rt, "status"))
			case 1:
				d.send(gateway+"/cot1/state", from("run", asleep("cot1", listed()...)))
			default:
				d.send(gateway+"/cot1/alert", pauseAlarm(ids.Draw(rt, "id"), rapid.SampledFrom([]sleep.AlertState{sleep.Raised, sleep.Cleared}).Draw(rt, "state")))
			}
		}
		d.wait(5)
		a, b := listed(), listed()
		d.send("a/cot1/state", from("run", asleep("cot1", a...)))
		d.send("b/cot1/state", from("run", asleep("cot1", b...)))
		for i, want := range [][]sleep.Alert{a, b} {
			state := d.Beds()[i]
			for _, shown := range state.Alerts {
				remoteID, _ := d.roster.acknowledge(state.Bed, shown.ID, sleep.AckPage, d.now)
				if !slices.ContainsFunc(want, func(w sleep.Alert) bool { return w.ID == remoteID }) {
					rt.Fatalf("%s shows %s, known there as %q", state.Bed, shown.ID, remoteID)
				}
			}
			if len(state.Alerts) != len(want) || len(d.roster.owners) != len(a)+len(b) {
				rt.Fatalf("%s shows %v, want %v", state.Bed, state.Alerts, want)
			}
		}
	})
}

func FuzzMessages(f *testing.F) {
	for _, seed := range []any{asleep("cot1", pauseAlarm("x", sleep.Raised)), pauseAlarm("x", sleep.Cleared), sleep.Epoch{Start: time.Now()}} {
		payload, _ := json.Marshal(seed)
		f.Add(payload)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		check := func(value any, err error) {
			if text, unwritable := json.Marshal(value); err == nil && (unwritable != nil || len(text) > 4*maxPayload) {
				t.Fatalf("took %+v: %v", value, unwritable)
			}
		}
		check(parseState(payload, time.Now()))
		check(parseAlert(payload, time.Now()))
		check(parseEpoch(payload))
		check(parseEvent(payload))
	})
}

package ward

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/config"
	"cradled/internal/history/recorder"
	"cradled/internal/outlet/mqtt"
	"cradled/sleep"
)

var desk2 = sleep.Person{Via: sleep.AckPage, Device: "Desk 2"}

func wardACL(t *testing.T) string {
	acl, err := os.ReadFile("../../../docs/ward.acl")
	if err != nil {
		t.Fatal(err)
	}
	return string(acl)
}

// controlledWard is a station and a gateway that allows control, under some access rules.
type controlledWard struct {
	*Ward
	addr  string      // the broker's
	heard chan string // what the gateway is asked to do
}

func startControlledWard(t *testing.T, acl string) controlledWard {
	aclFile := filepath.Join(t.TempDir(), "acl")
	if err := os.WriteFile(aclFile, []byte(acl), 0o600); err != nil {
		t.Fatal(err)
	}
	passwords := testkit.MosquittoPasswords(t, map[string]string{"room-1": "secret", "room-2": "secret", "station": "secret"})
	broker := testkit.Mosquitto(t, "allow_anonymous false", "password_file "+passwords, "acl_file "+aclFile, "max_queued_messages 1000000")
	as := func(user string) config.MQTT {
		c := brokerAt(broker.URL())
		c.Username, c.Password, c.Control = user, "secret", true
		return c
	}
	w := controlledWard{addr: broker.Addr(), heard: make(chan string, 10)}
	w.Ward, _ = startWard(t, as("station"), openRecorder(t, recorder.Options{Dir: t.TempDir()}))
	p, err := mqtt.New(mqtt.Options{
		Config: as("room-1"), Gateway: "room-1", Beds: []mqtt.Bed{{ID: "cot1"}},
		Recorder: openRecorder(t, recorder.Options{Dir: t.TempDir(), Publish: true}),
		Ack:      func(_, id string) { w.heard <- "bare " + id },
		API: func(_ context.Context, method, _, route, _ string, body []byte, by sleep.Person) (int, string, []byte) {
			if method == http.MethodPost {
				w.heard <- fmt.Sprintf("%s %s by %s, %s", route, body, by.Via, by.Device)
			}
			return http.StatusOK, "application/json", []byte("{}")
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	background(t, p.Run)
	state := asleep("cot1", pauseAlarm("x", sleep.Raised))
	state.Control = true
	background(t, func(ctx context.Context) {
		for ticks := time.Tick(20 * time.Millisecond); ctx.Err() == nil; <-ticks {
			state.PastLimit = !state.PastLimit // so that each is sent
			p.State(state)
		}
	})
	testkit.Eventually(t, "the bed", func() bool { return len(w.Beds()) == 1 })
	return w
}

func (w controlledWard) wantHeard(t *testing.T, want string) {
	t.Helper()
	testkit.Eventually(t, want, func() bool { return len(w.heard) > 0 })
	if got := <-w.heard; got != want {
		t.Errorf("the gateway heard %q, want %q", got, want)
	}
}

func TestForward(t *testing.T) {
	t.Parallel()
	w := startControlledWard(t, wardACL(t))
	neighbour := testkit.Subscribe(t, "tcp://room-2:secret@"+w.addr, "#")
	station := testkit.Subscribe(t, "tcp://station:secret@"+w.addr, "cradled/+/+/request", "cradled/+/+/reply/+")
	testkit.Eventually(t, "an answer", func() bool {
		_, _, _, err := w.Forward(t.Context(), http.MethodGet, "room-1/cot1", "log", "", nil, desk2)
		return err == nil
	})
	status, kind, body, err := w.Forward(t.Context(), http.MethodPost, "room-1/cot1", "standby", "", []byte(`{"minutes":5}`), desk2)
	if err != nil || status != http.StatusOK || kind != "application/json" || string(body) != "{}" {
		t.Fatalf("got %d %s %s, %v", status, kind, body, err)
	}
	w.wantHeard(t, `standby {"minutes":5} by mqtt, Desk 2 at station`)

	// The broker keeps order, so once a client's last message is through, those before it were dropped.
	neighbour.Publish("cradled/room-1/cot1/request", "forbidden", false)
	neighbour.Publish("cradled/room-1/cot1/reply/station", "forbidden", false)
	neighbour.Publish("cradled/room-2/cot1/request", "last", false)
	station.Wait("cradled/room-2/cot1/request", 1)
	station.Publish("cradled/room-1/cot1/reply/station", "forbidden", false)
	station.Publish("cradled/room-2/cot1/request", "last", false)
	station.Wait("cradled/room-2/cot1/request", 2)
	if slices.ContainsFunc(station.On(""), func(m testkit.Received) bool { return m.Payload == "forbidden" }) {
		t.Errorf("the rules let through %+v", station.On(""))
	}
	if neighbour.Wait("cradled/room-2/cot1/request", 2); len(neighbour.On("")) != 2 {
		t.Errorf("one gateway hears another: %+v", neighbour.On(""))
	}

	testkit.Eventually(t, "an acknowledgement with a name", func() bool { // a slow machine sends it bare
		return w.Acknowledge(t.Context(), "room-1/cot1", "x", desk2) == nil && <-w.heard == `ack {"id":"x"} by mqtt, Desk 2 at station`
	})
}

// A broker still has the rules of the last release.
func TestAcknowledgeWhenRequestsAreForbidden(t *testing.T) {
	t.Parallel()
	w := startControlledWard(t, strings.ReplaceAll(wardACL(t), "topic write cradled/+/+/request", ""))
	if err := w.Acknowledge(t.Context(), "room-1/cot1", "x", desk2); err != nil {
		t.Fatal(err)
	}
	w.wantHeard(t, "bare x")
	testkit.Eventually(t, "the hint", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		_, _, _, err := w.Forward(ctx, http.MethodPost, "room-1/cot1", "resume", "", nil, desk2)
		return err != nil && strings.Contains(err.Error(), "access rules")
	})
}

func TestForwardRefusesAtOnce(t *testing.T) {
	d := newDesk(t, nil)
	controlled := asleep("cot1")
	controlled.Control = true
	d.wait(-60)
	d.send("silent/cot1/state", controlled)
	d.wait(60)
	d.send("old/cot1/state", `{"presence":"present"}`)
	d.send("closed/cot1/state", asleep("cot1"))
	d.send("open/cot1/state", controlled)
	d.send("stopped/cot1/state", controlled)
	d.send("stopped/status", "offline")
	for bed, want := range map[string]string{
		"silent/cot1": "nothing is heard", "stopped/cot1": "nothing is heard", "old/cot1": "mqtt.control", "closed/cot1": "mqtt.control",
		"open/#": "no bed", "cot1": "no bed", "open/cot1": "broker cannot be reached",
	} {
		if _, _, _, err := d.Forward(t.Context(), http.MethodPost, bed, "resume", "", nil, desk2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", bed, err, want)
		}
	}
}

func stay(s sleep.State) string {
	text, _ := json.Marshal([]any{s.Infant, s.Born, s.GestationWeeks, s.Limits, s.Control, s.Standby})
	return string(text)
}

func TestStayAndStandby(t *testing.T) {
	d := newDesk(t, nil)
	inStandby := func(clock time.Time) sleep.State {
		s := asleep("cot1")
		s.Infant, s.Born, s.GestationWeeks, s.Limits, s.Control = "k3x7", "2026-11-01", 32, &sleep.Limits{PauseSeconds: 15, HeartRateLow: 90}, true
		s.Time, s.Watch = clock.UTC(), sleep.Standby
		s.Standby = &sleep.StandbyStatus{Reason: sleep.StandbyTimed, Since: s.Time, Until: new(s.Time.Add(10 * time.Minute))}
		return s
	}
	d.send("a/cot1/state", inStandby(d.now))
	d.send("b/cot1/state", inStandby(d.now.Add(-72*time.Hour))) // a Pi that has not been told the time
	d.send("odd/cot1/state", `{"presence":"present","infant":"<b>","born":"2026-13-01","gestation_weeks":-1,
		"limits":{"pause_s":-5},"watch":"watching","standby":{"reason":"timed"}}`)
	d.send("old/cot1/state", `{"presence":"present"}`)
	for i, want := range []sleep.State{inStandby(d.now), inStandby(d.now), {}, {}} {
		if got := d.Beds()[i]; stay(got) != stay(want) {
			t.Errorf("%s: got %s, want %s", got.Bed, stay(got), stay(want))
		}
	}
	d.wait(13)
	d.shows("a:false b:false odd:false old:false a/cot1 b/cot1 odd/cot1 old/cot1") // standby excuses no silence
}

func TestHistoryKeepsTheInfant(t *testing.T) {
	d := newDesk(t, nil)
	for seq, infant := range []sleep.InfantID{"first", "second", "<b>"} {
		d.wait(30)
		d.send("a/cot1/epoch", sleep.Epoch{Seq: int64(seq), Start: d.now, Infant: infant})
	}
	a := pauseAlarm("x", sleep.Raised)
	d.send("a/cot1/alert", a) // before the gateway's store has said who is there
	a.Infant = "second"
	d.send("a/cot1/alert", a)
	if err := d.opts.Recorder.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
	epochs, err := d.opts.Recorder.Epochs(t.Context(), "a/cot1", time.Time{}, time.Time{})
	if err != nil || len(epochs) != 3 || epochs[0].Infant != "first" || epochs[1].Infant != "second" || epochs[2].Infant != "" {
		t.Errorf("history %+v, %v", epochs, err)
	}
	own, err := d.opts.Recorder.Of("second").Epochs(t.Context(), "a/cot1", time.Time{}, time.Time{})
	if err != nil || len(own) != 1 || own[0].Seq != 1 {
		t.Errorf("the second infant's history %+v, %v", own, err)
	}
	if open := d.opts.Recorder.OpenAlerts(); len(open) != 1 || open[0].Infant != "second" {
		t.Errorf("alerts %+v", open)
	}
}

func TestNaturalOrder(t *testing.T) {
	d := newDesk(t, nil)
	for _, bed := range []string{"room-10/1", "room-9/12", "room-9/7", "room-9/10", "room-9/cot2", "room-9/cot11", "room-9/07"} {
		d.send(bed+"/state", asleep(""))
	}
	d.shows("room-9:true room-10:true room-9/07 room-9/7 room-9/10 room-9/12 room-9/cot2 room-9/cot11 room-10/1")

	testkit.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfDistinct(rapid.StringMatching(`[-019a]{0,4}`), rapid.ID).Draw(t, "names")
		slices.SortFunc(names, compareNames)
		for i, a := range names {
			for _, b := range names[i+1:] {
				if compareNames(a, b) >= 0 || compareNames(b, a) <= 0 {
					t.Fatalf("%q and %q are out of order in %q", a, b, names)
				}
			}
		}
	})
}

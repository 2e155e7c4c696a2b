package ward

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"cradled/internal/base/testkit"
	"cradled/internal/config"
	"cradled/internal/history/recorder"
	"cradled/internal/outlet/mqtt"
	"cradled/sleep"
)

// background runs f until the test ends or stop is called.
func background(tb testing.TB, f func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(tb.Context())
	var running sync.WaitGroup
	running.Go(func() { f(ctx) })
	stop = func() { cancel(); running.Wait() }
	tb.Cleanup(stop)
	return stop
}

func startWard(tb testing.TB, c config.MQTT, rec *recorder.Recorder) (w *Ward, stop func()) {
	tb.Helper()
	w, err := New(Options{Config: c, Gateway: "station", Recorder: rec})
	if err != nil {
		tb.Fatal(err)
	}
	return w, background(tb, w.Run)
}

// room is a gateway's real store and publisher, with one bed and no sensor.
type room struct {
	*mqtt.Publisher
	name     string
	recorder *recorder.Recorder
	acks     chan string
	began    time.Time
	epochs   int
}

func startRoom(tb testing.TB, c config.MQTT, name string) *room {
	tb.Helper()
	r := &room{name: name, acks: make(chan string, 10), began: time.Now().Add(-time.Hour)}
	r.recorder = openRecorder(tb, recorder.Options{Dir: tb.TempDir(), Beds: []string{"cot1"}, Publish: true})
	var err error
	r.Publisher, err = mqtt.New(mqtt.Options{
		Config: c, Gateway: name, Run: name, Beds: []mqtt.Bed{{ID: "cot1", Name: name}}, Recorder: r.recorder,
		Ack: func(_, id string) { r.acks <- id },
	})
	if err != nil {
		tb.Fatal(err)
	}
	background(tb, r.Run)
	return r
}

func (r *room) endEpoch() {
	r.recorder.Epoch(sleep.Epoch{Bed: "cot1", Start: r.began.Add(time.Duration(r.epochs) * 30 * time.Second), Stage: sleep.Quiet}, nil, recorder.Waveforms{})
	r.epochs++
}

// missing returns how many of a room's epochs a ward's store lacks.
func (r *room) missing(tb testing.TB, rec *recorder.Recorder) int {
	epochs, err := rec.Epochs(tb.Context(), r.name+"/cot1", time.Time{}, time.Time{})
	if err != nil {
		tb.Fatal(err)
	}
	return r.epochs - len(epochs)
}

// No epoch is lost while the ward or the broker restarts.
func TestWardAndBrokerRestart(t *testing.T) {
	broker := testkit.Mosquitto(t)
	rec := openRecorder(t, recorder.Options{Dir: t.TempDir()})
	r := startRoom(t, brokerAt(broker.URL()), "room-1")
	w, stop := startWard(t, brokerAt(broker.URL()), rec)
	testkit.Eventually(t, "the gateway", func() bool { return len(w.Gateways()) == 1 })
	stop()

	for range 20 {
		r.endEpoch()
	}
	if err := r.recorder.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
	testkit.Eventually(t, "the broker to take them", func() bool { return r.Status().Backlog == 0 })
	broker.Stop()
	r.endEpoch()
	broker.Start()
	startWard(t, brokerAt(broker.URL()), rec)
	testkit.Eventually(t, "every epoch", func() bool { return r.missing(t, rec) == 0 })
}

func TestAccessRules(t *testing.T) {
	acl, err := filepath.Abs("../../../docs/ward.acl")
	if err != nil {
		t.Fatal(err)
	}
	passwords := testkit.MosquittoPasswords(t, map[string]string{"room-1": "secret", "room-2": "secret", "station": "secret"})
	broker := testkit.Mosquitto(t, "allow_anonymous false", "password_file "+passwords, "acl_file "+acl, "max_packet_size 2097152",
		"max_queued_messages 1000000") // with no limit, mosquitto 2.0.11 drops a client that it refuses
	as := func(user string) config.MQTT {
		c := brokerAt(broker.URL())
		c.Username, c.Password = user, "secret"
		return c
	}
	client := func(user string) *testkit.Subscriber {
		return testkit.Subscribe(t, "tcp://"+user+":secret@"+broker.Addr(), "#")
	}
	if mqtt.Probe(t.Context(), brokerAt(broker.URL())) == nil {
		t.Error("the broker lets anybody in")
	}

	// All that should work does.
	neighbour, station := client("room-2"), client("station")
	w, _ := startWard(t, as("station"), openRecorder(t, recorder.Options{Dir: t.TempDir()}))
	r := startRoom(t, as("room-1"), "room-1")
	testkit.Eventually(t, "the gateway", func() bool { return len(w.Gateways()) == 1 })
	r.recorder.Alert(pauseAlarm("real", sleep.Raised), recorder.MQTT)
	testkit.Eventually(t, "the alarm", func() bool { return len(w.Beds()) == 1 && len(w.Beds()[0].Alerts) == 1 })

	// The broker keeps order, so once a client's last message is through, those before it were dropped.
	neighbour.Publish("cradled/room-1/cot1/ack", "all", false)
	neighbour.Publish("cradled/room-1/status", "offline", false)
	neighbour.Publish("cradled/room-2/last", "", false)
	neighbour.Wait("cradled/room-2/last", 1)
	station.Publish("cradled/room-1/cot1/state", `{"stage":"wake"}`, false)
	if err := w.Acknowledge(t.Context(), "room-1/cot1", "real", sleep.Person{}); err != nil {
		t.Fatal(err)
	}
	testkit.Eventually(t, "the acknowledgement", func() bool { return len(r.acks) > 0 })
	station.Wait("cradled/room-1/cot1/ack", 1)
	if id := <-r.acks; id != "real" {
		t.Errorf("the gateway was told to acknowledge %q", id)
	}
	for _, m := range station.On("") {
		if m.Payload == "all" || m.Payload == "offline" || strings.Contains(m.Payload, "wake") {
			t.Errorf("the rules let through %+v", m)
		}
	}
	if heard := neighbour.On(""); len(heard) != 1 {
		t.Errorf("one gateway hears another: %+v", heard)
	}
}

// Each of 200 gateways sends its state as usual, an epoch every 2 s and an alert
// every 10 s, for 30 s. Halfway, the broker is stopped and started again.
func BenchmarkFigureWardOf200Gateways(b *testing.B) {
	const gateways, seconds = 200, 30
	for b.Loop() {
		broker := testkit.Mosquitto(b)
		rec := openRecorder(b, recorder.Options{Dir: b.TempDir()})
		w, _ := startWard(b, brokerAt(broker.URL()), rec)
		var rooms []*room
		for i := range gateways {
			rooms = append(rooms, startRoom(b, brokerAt(broker.URL()), fmt.Sprint("room-", i)))
		}
		testkit.Eventually(b, "every gateway", func() bool { return len(w.Gateways()) == gateways })

		var mu sync.Mutex
		var delays []float64
		stopWatching := background(b, func(ctx context.Context) {
			seen := map[string]bool{}
			for ticks := time.Tick(10 * time.Millisecond); ctx.Err() == nil; <-ticks {
				mu.Lock()
				for _, bed := range w.Beds() {
					for _, a := range bed.Alerts {
						if !seen[a.ID] {
							seen[a.ID], delays = true, append(delays, time.Since(a.Since).Seconds())
						}
					}
				}
				mu.Unlock()
			}
		})
		var working sync.WaitGroup
		for i, r := range rooms {
			working.Go(func() { r.work(seconds, time.Duration(i)*time.Second/gateways, i) })
		}
		<-time.After(seconds / 2 * time.Second)
		broker.Stop()
		broker.Start()
		working.Wait()

		const alerts = gateways * seconds / 10
		testkit.Eventually(b, "every epoch and alert", func() bool {
			mu.Lock()
			all := len(delays) == alerts
			mu.Unlock()
			return all && !slices.ContainsFunc(rooms, func(r *room) bool { return r.missing(b, rec) != 0 })
		})
		stopWatching()
		slices.Sort(delays)
		p99 := delays[alerts*99/100]
		b.ReportMetric(gateways*seconds/2, "epochs-all-stored")
		b.ReportMetric(1000*delays[alerts/2], "alert-p50-ms")
		b.ReportMetric(1000*p99, "alert-p99-ms")
		b.ReportMetric(1000*delays[alerts-1], "alert-max-ms")
		if p99 >= 1 {
			b.Errorf("the 99th percentile of alert delivery is %.2f s, want under 1", p99)
		}
	}
}

func (r *room) work(seconds int, delay time.Duration, phase int) {
	<-time.After(delay)
	var open []sleep.Alert
	ticks := time.Tick(time.Second)
	for second := range seconds {
		if (second+phase)%2 == 0 {
			r.endEpoch()
		}
		if (second+phase)%10 == 0 {
			open = append(open, pauseAlarm(fmt.Sprint(r.name, "-", second), sleep.Raised))
			r.recorder.Alert(open[len(open)-1], recorder.MQTT)
		}
		r.State(asleep("cot1", open...))
		<-ticks
	}
}

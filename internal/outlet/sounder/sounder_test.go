package sounder

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"cradled/sensor"
	"cradled/sleep"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig is a running Sounder with one bed, and aplay or a fake speaker.
type rig struct {
	*Sounder
	began time.Time

	mu     sync.Mutex
	state  sleep.State
	fault  func(context.Context) error // in place of the speaker, while set
	played []string                    // "sound from-to", in seconds
}

func run(t testing.TB, fake bool) *rig {
	r := &rig{began: time.Now(), state: sleep.State{Bed: "cot1", Watch: sleep.NotWatching}}
	r.Sounder = New(Options{Speaker: "speaker", Log: slog.New(slog.DiscardHandler), Beds: func() (beds []sleep.State) {
		r.with(func() { beds = []sleep.State{r.state} })
		return beds
	}})
	if fake {
		r.play = r.speaker
	}
	var running sync.WaitGroup
	running.Go(func() { r.Run(t.Context()) })
	t.Cleanup(running.Wait)
	return r
}

func (r *rig) with(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
}

func (r *rig) alerts(alerts ...sleep.Alert) {
	r.with(func() { r.state.Alerts = alerts })
	r.Wake()
}

// speaker takes as long as a real one, and tells the bursts by their lengths.
func (r *rig) speaker(ctx context.Context, _ string, samples []byte) error {
	var fault func(context.Context) error
	if r.with(func() { fault = r.fault }); fault != nil {
		return fault(ctx)
	}
	from, length := time.Since(r.began), time.Duration(len(samples)/frameBytes)*time.Second/sampleRate
	select {
	case <-ctx.Done():
	case <-time.After(length):
	}
	for sound, name := range []string{"check", "note", "chime", "medium", "high"} {
		if bursts[sensor.Sound(sound)].length() == length {
			r.with(func() {
				r.played = append(r.played, fmt.Sprintf("%s %g-%g", name, from.Seconds(), time.Since(r.began).Round(ms).Seconds()))
			})
		}
	}
	return ctx.Err()
}

// until moves the fake clock on to some seconds after the start.
func (r *rig) until(seconds float64) {
	<-time.After(time.Until(r.began.Add(time.Duration(seconds * float64(time.Second)))))
	synctest.Wait()
}

func (r *rig) want(t *testing.T, played ...string) {
	t.Helper()
	r.with(func() {
		if !slices.Equal(r.played, played) || r.Problem() != "" {
			t.Errorf("played %q, want %q; problem %q", r.played, played, r.Problem())
		}
	})
}

func TestSounderStory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := run(t, true)
		r.until(4.9)
		r.with(func() { r.state.Watch = sleep.Watching })
		r.until(9.9)
		r.alerts(medium)
		r.until(12.9)
		second := medium
		second.Episode++
		r.alerts(second)
		r.until(13.4)
		r.alerts(high, second)
		r.until(19.9)
		r.alerts(acknowledged(high), seems)
		r.until(39.9)
		r.alerts()
		r.until(110)
		r.want(t, "check 0-0.1", "note 5-5.35", "check 5.35-5.45", "medium 9.9-11.12", "medium 12.9-13.4",
			"high 13.4-16.6", "high 18.9-19.9", "chime 19.9-21.05", "chime 34.9-36.05", "check 39.9-40", "check 99.9-100")
	})
}

func TestAnotherGatewaysAlarmNeedsNoWaking(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := run(t, true)
		r.until(0.5)
		r.with(func() { r.state.Bed = "room-1/cot1" })
		r.until(10.05)
		r.with(func() { r.state.Alerts = []sleep.Alert{high} })
		r.until(14)
		r.want(t, "check 0-0.1", "high 10.25-13.45")
	})
}

func TestSounderFaults(t *testing.T) {
	for want, fault := range map[string]func(context.Context) error{
		"unplugged":       func(context.Context) error { return errors.New("unplugged") },
		"does not answer": func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() },
		"a bug":           func(context.Context) error { panic("a bug") },
	} {
		synctest.Test(t, func(t *testing.T) {
			r := run(t, true)
			r.until(1)
			r.with(func() { r.fault = fault })
			if r.until(65); !strings.Contains(r.Problem(), want) {
				t.Errorf("before any alarm: %q, want %q", r.Problem(), want)
			}
			r.with(func() { r.fault = nil })
			if r.until(76); r.Problem() != "" {
				t.Errorf("%s: once mended: %q", want, r.Problem())
			}
		})
	}
}

func TestSounderMendedDuringAnAlarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := run(t, true)
		r.until(0.9)
		r.with(func() { r.fault = func(context.Context) error { return errors.New("busy") } })
		r.alerts(high)
		r.until(30.1)
		r.with(func() { r.fault = nil })
		r.until(35)
		r.want(t, "check 0-0.1", "high 30.9-34.1")
	})
}

// A process that waits for a driver cannot be killed.
func TestSounderUnkillablePlayer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, stuck, players := run(t, true), make(chan struct{}), 0
		r.until(1)
		r.with(func() {
			r.fault = func(context.Context) error {
				r.with(func() { players++ })
				<-stuck
				return nil
			}
		})
		r.until(600)
		r.with(func() {
			if r.fault = nil; players != 1 || r.Problem() == "" {
				t.Errorf("%d players, and the problem is %q", players, r.Problem())
			}
		})
		close(stuck)
		if r.until(611); r.Problem() != "" {
			t.Errorf("once it has ended: %q", r.Problem())
		}
	})
}

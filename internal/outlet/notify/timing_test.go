package notify

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cradled/sleep"
)

// unused is the address of servers that are called directly.
const unused = "http://unused.invalid"

// onFakeClock runs a test of one notifier. The clock starts at midnight UTC.
func onFakeClock(t *testing.T, kind string, test func(t *testing.T, g *gateway, s *server)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := newServer()
		test(t, start(t, configFor(unused, kind), t.TempDir(), s), s)
	})
}

// pass moves the fake clock on, and lets everything settle.
func pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

// seconds returns moments as seconds since the fake clock started.
func seconds(times []time.Time) (all []int) {
	for _, t := range times {
		all = append(all, int(t.Sub(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).Seconds()))
	}
	return all
}

func TestWorkerBackoff(t *testing.T) {
	for priority, want := range map[sleep.Priority][]int{sleep.Medium: {0, 5, 15, 35, 75, 135}, sleep.High: {0, 5, 15, 30, 45, 60, 75, 90, 105}} {
		onFakeClock(t, kindNtfy, func(t *testing.T, g *gateway, s *server) {
			s.fail(http.StatusBadGateway)
			g.send(raised("a1", priority))
			pass(100 * time.Second)
			if status := g.Status()[0]; status.Backlog != 1 || !strings.Contains(status.Error, "502 Bad Gateway") {
				t.Errorf("while failing: %+v", status)
			}
			s.fail(0)
			pass(time.Hour)
			if got := seconds(s.attempts); !slices.Equal(got, want) || g.Status()[0] != (Status{Name: kindNtfy}) {
				t.Errorf("%s: attempts at %v, then %+v", priority, got, g.Status())
			}
			if got := s.got(); len(got) != 1 || !strings.HasSuffix(got[0].text, "min: this is from 01:00:00 CET. a1") {
				t.Errorf("got %+v", got)
			}
		})
	}
}

// Retry-After holds back all but a new emergency.
func TestWorkerRetryAfter(t *testing.T) {
	onFakeClock(t, kindWebhook, func(t *testing.T, g *gateway, s *server) {
		s.fail(http.StatusTooManyRequests, "Retry-After", "600")
		for i, priority := range []sleep.Priority{sleep.Low, sleep.Medium, sleep.High} {
			g.send(raised(fmt.Sprint("a", i), priority))
			pass(10 * time.Second)
		}
		s.fail(0)
		pass(time.Hour)
		if got := seconds(s.attempts); !slices.Equal(got, []int{0, 20, 620, 620, 620}) || !strings.Contains(s.got()[0].text, "no_breathing") {
			t.Errorf("attempts at %v, delivering %v", got, s.got())
		}
	})
}

// Permanent error is not retried and shows.
func TestWorkerPermanentError(t *testing.T) {
	onFakeClock(t, kindPushover, func(t *testing.T, g *gateway, s *server) {
		s.fail(http.StatusBadRequest)
		g.send(raised("a1", sleep.High))
		pass(time.Hour)
		if status := g.Status()[0]; len(s.attempts) != 1 || status.Backlog != 0 || status.Error != "HTTP 400 Bad Request" {
			t.Errorf("%d attempts, %+v", len(s.attempts), status)
		}
	})
}

// A panic costs one message.
func TestWorkerPanic(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		phone, watcher := newServer(), newServer()
		for _, s := range []*server{phone, watcher} {
			s.fault = func(http.ResponseWriter, *http.Request) { panic("a bug") }
		}
		g := start(t, configFor(unused, kindNtfy, deadmanName), t.TempDir(), phone, watcher)
		g.send(raised("a1", sleep.High))
		if pass(time.Minute); g.Status()[0] != (Status{Name: kindNtfy, Error: "panic: a bug"}) {
			t.Errorf("got %+v", g.Status())
		}
		phone.fail(0)
		watcher.fail(0)
		g.send(raised("a2", sleep.High))
		if pass(time.Minute); len(phone.got()) != 1 || len(watcher.got()) != 1 {
			t.Errorf("then the phone got %+v and the watcher %+v", phone.got(), watcher.got())
		}
	})
}

func TestHungNotifierIsolation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hangs, works := newServer(), newServer()
		hangs.fault = func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }
		g := start(t, configFor(unused, kindWebhook, kindNtfy), t.TempDir(), hangs, works)
		g.send(raised("a1", sleep.High))
		if pass(0); len(works.got()) != 1 {
			t.Error("the alarm was held up")
		}
		if pass(requestTimeout + time.Second); g.Status()[0].Error != "no answer within 10s" {
			t.Errorf("got %+v", g.Status())
		}
	})
}

func TestWorkerAlarmBeforeBacklog(t *testing.T) {
	onFakeClock(t, kindNtfy, func(t *testing.T, g *gateway, s *server) {
		for i := range 100 {
			g.send(raised(fmt.Sprint("n", i), sleep.Low))
		}
		pass(time.Second)
		for i := range 10 {
			g.send(raised(fmt.Sprint("a", i), sleep.High))
		}
		if pass(0); len(s.got()) != 50 || s.got()[49].text != "a9" {
			t.Errorf("%d messages, the last %+v", len(s.got()), s.got()[len(s.got())-1])
		}
		if pass(time.Hour); len(s.got()) != 110 || len(s.attempts) != 110 {
			t.Errorf("%d of 110 messages in %d attempts", len(s.got()), len(s.attempts))
		}
	})
}

// An emergency does not wait behind its own lesser message.
func TestWorkerEmergencyPriority(t *testing.T) {
	onFakeClock(t, kindNtfy, func(t *testing.T, g *gateway, s *server) {
		for i := range ntfyBurst - 5 {
			g.send(raised(fmt.Sprint("m", i), sleep.Medium))
		}
		alarm := raised(fmt.Sprint("m", ntfyBurst-6), sleep.Medium)
		alarm.Repeat = 1
		g.send(alarm)
		pass(time.Second)
		alarm.Priority = sleep.High
		g.send(alarm)
		if pass(0); len(s.got()) != ntfyBurst-4 || s.got()[ntfyBurst-5].level != "5" {
			t.Errorf("%d messages, the last %+v", len(s.got()), s.got()[len(s.got())-1])
		}
	})
}

// A repeat of an alert that has not yet been delivered is not dropped for the quota.
func TestQuotaUndeliveredRepeat(t *testing.T) {
	onFakeClock(t, kindPushover, func(t *testing.T, g *gateway, s *server) {
		s.with(func() { s.quota = 10 })
		g.send(raised("a0", sleep.Medium))
		pass(time.Second)
		s.fail(http.StatusBadGateway)
		alarm := raised("a1", sleep.Medium)
		g.send(alarm)
		pass(2 * time.Minute)
		alarm.Repeat = 1
		g.send(changed(alarm, sleep.Raised, true))
		pass(time.Second)
		s.fail(0)
		if pass(time.Hour); len(s.got()) != 2 {
			t.Errorf("got %+v", s.got())
		}
	})
}

// A person gets the latest word on an alarm; a program gets every change, in order.
func TestOutageAcrossRestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		phone, hook, dir, c := newServer(), newServer(), t.TempDir(), configFor(unused, kindNtfy, kindWebhook)
		phone.fail(http.StatusServiceUnavailable)
		hook.fail(http.StatusServiceUnavailable)
		g := start(t, c, dir, phone, hook)
		alarm := raised("a1", sleep.High)
		for _, a := range []sleep.Alert{raised("n1", sleep.Low), alarm} {
			g.send(a)
		}
		pass(5 * time.Minute)
		g.send(changed(alarm, sleep.Acknowledged, false))
		g.send(changed(alarm, sleep.Cleared, false))
		pass(time.Second)
		g.stop()
		pass(24 * time.Hour)
		phone.fail(0)
		hook.fail(0)
		start(t, c, dir, phone, hook)
		pass(time.Minute)

		const want = "Delayed by 1440 min: this is from 01:05:00 CET on 1 Jan. a1 First raised at 01:00:00 CET on 1 Jan."
		if got := phone.got(); len(got) != 1 || got[0].text != want || got[0].level != "3" || !strings.HasPrefix(got[0].title, "Over. ") {
			t.Errorf("the phone got %+v", got)
		}
		got := hook.got()
		if !slices.EqualFunc(got, []string{"raised", "acknowledged", "cleared", "woke_up"}, func(d delivery, word string) bool { return strings.Contains(d.text, word) }) {
			t.Errorf("the webhook got %+v", got)
		}
	})
}

func TestPushoverAckAcrossRestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, dir, c := newServer(), t.TempDir(), configFor(unused, kindPushover)
		g := start(t, c, dir, s)
		g.send(raised("a1", sleep.High))
		pass(12 * time.Second)
		g.stop()
		g = start(t, c, dir, s)
		pass(6 * time.Second)
		s.with(func() { s.answered = true })
		pass(time.Hour)
		if polls := seconds(s.polls); !slices.Equal(g.acks, []string{"cot1/a1"}) || !slices.Equal(polls, []int{5, 10, 17, 22}) {
			t.Errorf("acknowledged %q after polls at %v", g.acks, polls)
		}
	})
}

// Pushover rings once until acknowledged here.
func TestPushoverLocalAck(t *testing.T) {
	onFakeClock(t, kindPushover, func(t *testing.T, g *gateway, s *server) {
		alarm := raised("a1", sleep.High)
		var story []string
		for _, step := range []struct {
			state   sleep.AlertState
			ongoing bool
		}{{sleep.Raised, true}, {sleep.Raised, true}, {sleep.Acknowledged, true}, {sleep.Raised, true}, {sleep.Raised, false}, {sleep.Cleared, false}} {
			g.send(changed(alarm, step.state, step.ongoing))
			pass(2 * time.Minute)
			story = append(story, fmt.Sprintf("priority %s, %d ringing", s.got()[len(story)].level, len(s.ringing)))
		}
		want := []string{
			"priority 2, 1 ringing", "priority 1, 1 ringing", "priority -1, 0 ringing",
			"priority 2, 1 ringing", "priority 1, 1 ringing", "priority 0, 0 ringing",
		}
		polls := len(s.polls)
		if pass(time.Hour); !slices.Equal(story, want) || len(s.polls) != polls {
			t.Errorf("got %q, and %d polls after the end", story, len(s.polls)-polls)
		}
	})
}

func TestPushoverQuotaReserve(t *testing.T) {
	onFakeClock(t, kindPushover, func(t *testing.T, g *gateway, s *server) {
		s.with(func() { s.quota = 152 })
		for i := range 5 {
			g.send(raised(fmt.Sprint("n", i), sleep.Low))
		}
		pass(time.Second)
		g.send(raised("a1", sleep.Medium))
		if pass(time.Second); len(s.got()) != 3 || s.got()[2].text != "a1" {
			t.Errorf("got %+v", s.got())
		}
	})
}

func TestDeadman(t *testing.T) {
	onFakeClock(t, deadmanName, func(t *testing.T, g *gateway, s *server) {
		pass(90 * time.Second)
		g.with(func() { g.stalled = true })
		pass(time.Minute)
		g.with(func() { g.stalled = false })
		s.fail(http.StatusInternalServerError)
		if pass(time.Minute); g.Status()[0].Error == "" {
			t.Error("the failure does not show")
		}
		s.fail(0)
		pass(time.Minute)
		var paths []string
		for _, d := range s.got() {
			paths = append(paths, strings.TrimPrefix(d.path, "/ping/s3cret"))
		}
		if got := seconds(s.attempts); !slices.Equal(got, []int{0, 60, 120, 180, 200, 220}) || !slices.Equal(paths, []string{"", "", "/fail", ""}) {
			t.Errorf("attempts at %v, reaching %q", got, paths)
		}
	})
}

package notify

import (
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cradled/sleep"
)

func TestDeadmanWhileNotifiersFail(t *testing.T) {
	for _, bed := range []string{"cot1", "room-1/cot1"} {
		synctest.Test(t, func(t *testing.T) {
			c, phone, hook, watcher := configFor(unused, kindNtfy, kindWebhook, deadmanName), newServer(), newServer(), newServer()
			if bed != "cot1" {
				c.Beds, c.Ward.Enabled = nil, true
			}
			g := start(t, c, t.TempDir(), phone, hook, watcher)
			after := func(id string, wantFail bool) {
				t.Helper()
				a := raised(id, sleep.High)
				a.Bed = bed
				g.send(a)
				pass(2 * time.Minute)
				pings := watcher.got()
				if last := pings[len(pings)-1].path; strings.HasSuffix(last, "/fail") != wantFail {
					t.Errorf("%s, %s: the ping went to %s", bed, id, last)
				}
			}
			phone.fail(http.StatusBadGateway)
			after("one-fails", false)
			hook.fail(http.StatusForbidden)
			after("both-fail", true)
			phone.fail(0)
			after("one-works", false)
		})
	}
}

func TestTitleNamesTheGateway(t *testing.T) {
	m := message{Alert: sleep.Alert{Bed: "room-1/cot1", BedName: "Ann", Kind: sleep.ECGLost, State: sleep.Raised, Ongoing: true}}
	if want := "Ann (room-1/cot1): ECG lost"; m.title() != want {
		t.Errorf("got %q, want %q", m.title(), want)
	}
}

// After a reload without the ward, the bed's alarm is closed, but no message of it is this notifier's any more.
func TestPushoverStopsWithoutAMessage(t *testing.T) {
	onFakeClock(t, kindPushover, func(t *testing.T, g *gateway, s *server) {
		a := raised("a1", sleep.High)
		g.send(a)
		if pass(time.Minute); len(s.ringing) != 1 {
			t.Fatalf("ringing: %v", s.ringing)
		}
		g.load(t, g.config, s)
		s.fail(http.StatusBadGateway)
		g.recorder.Alert(changed(a, sleep.Cleared, false))
		pass(time.Minute)
		s.fail(0)
		pass(pollEvery)
		attempts := len(s.attempts)
		if pass(time.Hour); len(s.ringing) != 0 || len(s.attempts) != attempts {
			t.Errorf("ringing: %v, after %d more requests", s.ringing, len(s.attempts)-attempts)
		}
	})
}

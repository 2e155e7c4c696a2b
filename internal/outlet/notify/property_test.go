package notify

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/sleep"
)

// turn is one thing that happens at a bed, after a wait.
type turn struct {
	wait time.Duration
	bed  int
	what string
}

// next returns a bed's alarm after a turn, and whether that is news.
func (n turn) next(a sleep.Alert, id string) (_ sleep.Alert, news bool) {
	if a.ID == "" || a.State == sleep.Cleared {
		a = raised(id, sleep.Medium)
		if a.Bed = fmt.Sprint("cot", n.bed); n.what == "repeat" { // a station may miss the first message
			a.Repeat = 1
		}
		return a, true
	}
	a.Repeat++
	switch n.what {
	case "return":
		return returned(a), true
	case "worsen":
		news, a.Priority = a.Priority != sleep.High, sleep.High
	case "escalate":
		news, a.Escalated = !a.Escalated, true
	case "acknowledge":
		return changed(a, sleep.Acknowledged, true), false
	case "clear":
		return changed(a, sleep.Cleared, false), false
	}
	return changed(a, sleep.Raised, true), news
}

// play returns the first news that does not reach the phone at once, or "".
func play(t *testing.T, kind string, left int, turns []turn) (missed string) {
	s, c := newServer(), configFor(unused, kind)
	if s.quota = left; kind == kindNtfy {
		s.daily = func() bool { s.quota--; return s.quota >= 0 }
	}
	g := start(t, c, t.TempDir(), s).withoutDisk(t)
	g.recorder.SaveNote(dailyNote, fmt.Appendf(nil, `{"Day":"2000-01-01","Count":%d}`, ntfyDaily-left))
	alarms := map[int]sleep.Alert{}
	for i, n := range turns {
		if pass(n.wait); n.what == "flood" {
			for j := range ntfyBurst - burstReserve - g.Status()[0].Backlog {
				g.send(raised(fmt.Sprint("n", i, "-", j), sleep.Low))
			}
			continue
		}
		a, news := n.next(alarms[n.bed], fmt.Sprint("a", i))
		a.Message = fmt.Sprintf("[turn %d]", i)
		alarms[n.bed] = a
		g.send(a)
		if pass(0); news && !slices.ContainsFunc(s.got(), func(d delivery) bool { return strings.Contains(d.text, a.Message) }) {
			return a.Message
		}
	}
	return ""
}

// While the service is up and has room, nothing that cradled does to spare its quota
// drops or delays the first message of an alarm, or of its return, worsening or escalation.
func TestNewsAlwaysGetsThrough(t *testing.T) {
	turns := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) turn {
		return turn{
			rapid.SampledFrom([]time.Duration{0, time.Second, 2 * time.Minute}).Draw(t, "wait"), rapid.IntRange(0, 1).Draw(t, "bed"),
			rapid.SampledFrom([]string{"flood", "repeat", "return", "escalate", "worsen", "acknowledge", "clear"}).Draw(t, "what"),
		}
	}), 8, burstReserve)
	testkit.Check(t, func(rt *rapid.T) {
		kind, script := rapid.SampledFrom([]string{kindNtfy, kindPushover}).Draw(rt, "kind"), turns.Draw(rt, "turns")
		left := rapid.SampledFrom([]int{ntfyDaily, 152, 77, 27}).Draw(rt, "left of the quota") // all, or nearly a reserve
		var missed string
		if synctest.Test(t, func(t *testing.T) { missed = play(t, kind, left, script) }); missed != "" {
			rt.Fatalf("%s was held back", missed)
		}
	})
}

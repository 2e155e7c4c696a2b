package desk

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"cradled/internal/bed"
	"cradled/internal/census"
	"cradled/internal/config"
	"cradled/internal/control"
	"cradled/internal/history/recorder"
	"cradled/internal/history/summary"
	"cradled/sleep"
)

var kitchen = sleep.Person{Via: sleep.AckPage, Device: "Kitchen"}

// rig is a Desk with the beds a and b, whose streams never run.
type rig struct {
	testing.TB
	*Desk
}

func newRig(tb testing.TB) rig {
	log := slog.New(slog.DiscardHandler)
	rec, err := recorder.Open(recorder.Options{Dir: tb.TempDir(), Log: log})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = rec.Close() })
	ports := []config.Port{{Mattress: "1", ECG: "2"}}
	configs := []config.Bed{
		{ID: "a", Name: "Ada", Location: time.UTC, Ports: ports, Limits: config.Limits{HeartRateHigh: 190}},
		{ID: "b", Name: "Ben", Location: time.UTC, Ports: ports},
	}
	infants, beds := census.New(rec, log), map[string]*bed.Bed{}
	infants.Configure(time.Now(), configs)
	for _, c := range configs {
		beds[c.ID] = bed.New(bed.Settings{Bed: c}, bed.Options{Recorder: rec, Census: infants, Log: log})
	}
	return rig{tb, &Desk{Census: infants, Recorder: rec, Beds: func() map[string]*bed.Bed { return beds }}}
}

func (r rig) state(id string) sleep.State { return r.Beds()[id].State() }

func (r rig) do(id string, action control.Action, format string, args ...any) sleep.State {
	r.Helper()
	if err := r.Do(r.Context(), id, action, fmt.Appendf(nil, format, args...), kitchen); err != nil {
		r.Fatalf("%s: %v", action, err)
	}
	return r.state(id)
}

func (r rig) refused(id string, action control.Action, body, words string) *control.Refusal {
	r.Helper()
	refusal, ok := errors.AsType[*control.Refusal](r.Do(r.Context(), id, action, []byte(body), kitchen))
	if !ok || !strings.Contains(refusal.Reason, words) {
		r.Fatalf("%s %s: got %v, want a refusal with %q", action, body, refusal, words)
	}
	return refusal
}

func (r rig) wantLog(infant sleep.InfantID, want ...string) {
	r.Helper()
	flushed := r.Recorder.Flush(r.Context())
	entries, err := r.Recorder.Of(infant).Entries(r.Context(), "", time.Time{}, time.Time{})
	var got []string
	for _, e := range entries {
		if got = append(got, strings.TrimSpace(fmt.Sprint(e.Bed, " ", e.Kind, " ", e.About, e.Text))); e.By != kitchen {
			r.Errorf("%+v is not by %v", e, kitchen)
		}
	}
	if err != nil || flushed != nil || !slices.Equal(got, want) {
		r.Errorf("log %q (%v, %v)\nwant %q", got, flushed, err, want)
	}
}

func daysAgo(n int) string { return time.Now().AddDate(0, 0, -n).Format(time.DateOnly) }

func TestStandby(t *testing.T) {
	r := newRig(t)
	if s := r.do("a", control.Standby, `{"minutes": 10}`); s.Watch != sleep.Standby || s.Standby.Until.Sub(s.Standby.Since) != 10*time.Minute {
		t.Errorf("%+v", s.Standby)
	}
	if s := r.do("a", control.Standby, ``); s.Standby.Reason != sleep.StandbyUntilBack || s.Standby.Until != nil || r.state("b").Standby != nil {
		t.Errorf("%+v", s.Standby)
	}
	r.do("a", control.Resume, `{}`)
	s := r.do("a", control.Resume, `{}`)
	if s.Standby != nil {
		t.Errorf("%+v", s.Standby)
	}
	r.wantLog(s.Infant, "a standby For 10 min.", "a standby Until the infant is next laid down.", "a resume")
}

func TestStandbyWaitsForNoOtherRequest(t *testing.T) {
	r := newRig(t)
	r.mu.Lock() // as a correction does while it waits for the disk
	defer r.mu.Unlock()
	if s := r.do("a", control.Standby, `{}`); s.Watch != sleep.Standby {
		t.Errorf("%+v", s)
	}
}

func TestStays(t *testing.T) {
	r := newRig(t)
	ada, ben := r.state("a").Infant, r.state("b").Infant
	r.do("a", control.Limits, `{"heart_rate_low": 95}`)
	if s := r.do("b", control.Admit, `{"infant": %q}`, ada); s.Name != "Ada" || s.Limits.HeartRateLow != 95 {
		t.Errorf("moved: %+v", s)
	}
	if s := r.state("a"); s.Standby.Reason != sleep.StandbyDischarged || s.Name != "a" || s.Infant != "" || s.Limits != nil {
		t.Errorf("left behind: %+v", s)
	}
	for action, body := range map[control.Action]string{
		control.Standby: `{}`, control.Resume: `{}`, control.Discharge: `{}`, control.Limits: `{}`, control.Correct: `{}`, control.Note: `{"kind": "feed"}`,
	} {
		if !r.refused("a", action, body, "Nobody is admitted").Conflict {
			t.Errorf("%s is no conflict", action)
		}
	}
	s := r.do("a", control.Admit, `{"name": " <b>Cy</b> ", "born": %q, "gestation_weeks": 30}`, daysAgo(3))
	if s.Name != "<b>Cy</b>" || s.Standby != nil || *s.Limits != (sleep.Limits{PauseSeconds: 20, HeartRateVeryLow: 80, HeartRateLow: 100, HeartRateHigh: 190, HeartRateVeryHigh: 230}) {
		t.Errorf("admitted: %+v with %+v", s, s.Limits)
	}
	r.wantLog(ada, "a limits Low heart rate: 95, was 80.", "a discharge From a.", "b admit To b.")
	r.wantLog(ben, "b discharge From b.")
}

func TestCorrectKeepsTheInfant(t *testing.T) {
	r := newRig(t)
	ada := r.do("a", control.Note, `{"kind": "feed", "text": "=90 ml"}`).Infant
	if s := r.do("a", control.Correct, `{"born": %q}`, daysAgo(9)); s.Infant != ada || string(s.Born) != daysAgo(9) || s.Name != "Ada" {
		t.Errorf("%+v", s)
	}
	r.do("a", control.Admit, `{"name": "Ada", "born": %q}`, daysAgo(8))
	joined := r.do("a", control.Correct, `{"same_as": %q}`, ada).Infant
	r.wantLog(joined, "a feed =90 ml", "a correct Born: "+daysAgo(9)+", was not given.", "a discharge From a.", "a admit To a.",
		"a correct Joined with an earlier record of the same infant.")
}

func TestLimitsReturnToTheUsualOnes(t *testing.T) {
	r := newRig(t)
	r.do("a", control.Limits, `{"pause_s": 15, "heart_rate_high": 210}`)
	if l := r.do("a", control.Limits, `{"heart_rate_high": 0}`).Limits; l.PauseSeconds != 15 || l.HeartRateHigh != 190 {
		t.Errorf("%+v", l)
	}
}

func TestMark(t *testing.T) {
	r := newRig(t)
	ada, start := r.state("a").Infant, time.Now().Add(-time.Hour).Truncate(time.Millisecond)
	r.Recorder.Event(sleep.Event{Bed: "a", Infant: ada, Kind: sleep.BreathingPause, Start: start, End: start.Add(9 * time.Second)})
	r.Recorder.Alert(sleep.Alert{ID: "old", Bed: "a", Infant: ada, Kind: sleep.NoBreathing, State: sleep.Cleared, Since: start, Time: start})
	if err := r.Recorder.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
	r.do("b", control.Admit, `{"infant": %q}`, ada)
	r.do("b", control.Mark, `{"about": "old", "real": false}`)
	r.do("b", control.Mark, `{"about": %q, "real": true}`, summary.Stamp(start))
	r.wantLog(ada, "a discharge From a.", "b admit To b.", "a false old", "a real "+summary.Stamp(start))
}

var refusals = []struct {
	action      control.Action
	body, words string
}{
	{control.Standby, `{"minutes": 0}`, "from 1 to 60"},
	{control.Standby, `{"minutes": 61}`, "from 1 to 60"},
	{control.Standby, `{"minutes": "10"}`, "minutes cannot be this string"},
	{control.Standby, `{"minuets": 10}`, `unknown field "minuets"`},
	{control.Standby, `null`, "not a JSON object"},
	{control.Standby, `{} {}`, "goes on"},
	{control.Admit, `{}`, "name is missing"},
	{control.Admit, `{"name": "Cy"}`, "born is not a date"},
	{control.Admit, `{"name": "Cy", "born": "01/11/2026"}`, "born is not a date"},
	{control.Admit, `{"name": "Cy", "born": "2999-01-01"}`, "future"},
	{control.Admit, `{"name": "Cy", "born": "2006-11-01"}`, "check the year"},
	{control.Admit, `{"name": "Cy\u001b[2J", "born": "` + daysAgo(1) + `"}`, "control characters"},
	{control.Admit, `{"name": "Cy", "born": "` + daysAgo(1) + `", "gestation_weeks": 3}`, "from 22 to 44"},
	{control.Admit, `{"infant": "nobody"}`, "no record"},
	{control.Admit, `{"infant": "nobody", "name": "Cy"}`, "either"},
	{control.Correct, `{"gestation_weeks": 30}`, "needs born"},
	{control.Limits, `{"pause_s": 45}`, "from 10 to 30"},
	{control.Limits, `{"heart_rate_very_low": -1}`, "from 40 to"},
	{control.Limits, `{"heart_rate_low": 55}`, "rise in this order"},
	{control.Note, `{"kind": "admit"}`, "kind must be"},
	{control.Note, `{"kind": "feed", "time": "7 pm"}`, "not a time"},
	{control.Note, `{"kind": "feed", "time": "2999-01-01T00:00:00Z"}`, "last 7 days"},
	{control.Mark, `{"about": "x"}`, "real must be"},
	{control.Mark, `{"about": "x", "real": true}`, "no alert or pause"},
	{"dance", `{}`, "no action"},
}

func TestRefusalsChangeNothing(t *testing.T) {
	r := newRig(t)
	before := r.state("a")
	for _, c := range refusals {
		_ = r.refused("a", c.action, c.body, c.words)
	}
	_ = r.refused("c", control.Standby, `{}`, "no bed")
	if s := r.state("a"); s.Infant != before.Infant || s.Standby != nil || *s.Limits != *before.Limits {
		t.Errorf("%+v", s)
	}
	r.wantLog(before.Infant)
}

// FuzzDo holds that no request leaves an admitted infant with limits beyond the safe ones.
func FuzzDo(f *testing.F) {
	for _, c := range refusals {
		f.Add(string(c.action), c.body)
	}
	f.Add("limits", `{"pause_s": 30, "heart_rate_very_low": 40}`)
	r := newRig(f)
	f.Fuzz(func(t *testing.T, action, body string) {
		if err := r.Do(t.Context(), "a", control.Action(action), []byte(body), kitchen); err != nil && !errors.As(err, new(*control.Refusal)) {
			t.Fatal(err)
		}
		if l := r.state("a").Limits; l != nil && (l.PauseSeconds < 10 || l.PauseSeconds > 30 || l.HeartRateVeryLow < 40 || l.HeartRateVeryHigh > 280) {
			t.Fatalf("%+v", l)
		}
	})
}

package summary

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/sleep"
)

const gap sleep.Stage = "gap" // a bout with no epochs

type bout struct {
	stage   sleep.Stage
	minutes float64
}

func epochsFrom(t time.Time, bouts ...bout) []sleep.Epoch {
	var epochs []sleep.Epoch
	for _, b := range bouts {
		for range int(2 * b.minutes) {
			if b.stage != gap {
				epochs = append(epochs, sleep.Epoch{Seq: int64(len(epochs) + 1), Start: t.UTC(), Stage: b.stage, LiveStage: b.stage})
			}
			t = t.Add(epochLength)
		}
	}
	return epochs
}

func zoneOf(t *testing.T, name string) *time.Location {
	t.Helper()
	zone, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func dayOf(epochs []sleep.Epoch, t time.Time) Day {
	return Days(epochs, t.Location(), t, t.Add(time.Second))[0]
}

func want[T comparable](t *testing.T, what string, got *T, want T) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is unknown, want %v", what, want)
	} else if *got != want {
		t.Errorf("%s = %v, want %v", what, *got, want)
	}
}

func TestDaysNightAndNaps(t *testing.T) {
	zone := zoneOf(t, "Asia/Kathmandu")
	start := time.Date(2026, 3, 1, 22, 0, 0, 0, zone)
	epochs := epochsFrom(start,
		bout{sleep.Active, 30}, bout{sleep.Quiet, 20}, bout{sleep.Active, 30}, bout{sleep.Quiet, 20}, // to 23:40
		bout{sleep.Wake, 1}, bout{sleep.Active, 39}, bout{sleep.Quiet, 40}, // an arousal; to 01:00
		bout{sleep.Wake, 5}, bout{sleep.StageAbsent, 15}, bout{sleep.Active, 100}, // a short feed; to 03:00
		bout{sleep.StageAbsent, 60}, bout{sleep.Quiet, 120}, // a long one; to 06:00
		bout{sleep.StageAbsent, 240}, bout{sleep.Active, 45}, // a nap at 10:00
		bout{sleep.Wake, 75}, bout{sleep.Active, 4}, // a doze
		bout{sleep.Wake, 116}, bout{sleep.Quiet, 30}, bout{sleep.Wake, 10}) // a nap at 14:00
	days := Days(epochs, zone, start, start.Add(48*time.Hour))
	if len(days) != 3 || days[1].Date != "2026-03-02" {
		t.Fatalf("days = %+v", days)
	}
	want(t, "sleep before midnight", days[0].SleepMinutes, 119)
	want(t, "first cycle", days[0].CycleMinutes, 50)
	d := days[1]
	want(t, "sleep", d.SleepMinutes, 359)
	want(t, "night", d.NightMinutes, 280)
	want(t, "nap sleep", d.NapMinutes, 75)
	want(t, "naps", d.Naps, 2)
	want(t, "wakings", d.Wakings, 2)
	want(t, "longest", d.LongestMinutes, 179)
	want(t, "cycle", d.CycleMinutes, 60)
	if got := d.Shares[sleep.Quiet]; got != 190.0/359 {
		t.Errorf("share of quiet sleep = %v", got)
	}
	first := Period{Start: start.UTC(), End: start.Add(5 * time.Hour).UTC(), Night: true, SleepMinutes: 279, Wakings: 1}
	if len(d.Periods) != 4 || d.Periods[0] != first || !slices.Equal(d.Periods, Periods(epochs, zone)) {
		t.Errorf("periods = %+v", d.Periods)
	}
	empty, _ := json.Marshal(days[2])
	if !strings.Contains(string(empty), `"sleep_min":null`) || !strings.Contains(string(empty), `"periods":[]`) {
		t.Errorf("a day without epochs = %s", empty)
	}
}

func TestDaysDST(t *testing.T) {
	for _, c := range []struct {
		zone, date string
		hours      float64
	}{
		{"Europe/Helsinki", "2026-03-29", 23}, {"Europe/Helsinki", "2026-10-25", 25},
		{"America/Santiago", "2026-09-06", 23}, // has no midnight
		{"America/Havana", "2026-11-01", 25},   // has two
		{"Africa/Cairo", "2026-04-24", 23}, {"Australia/Lord_Howe", "2026-04-05", 24.5},
	} {
		noon, _ := time.ParseInLocation(time.DateTime, c.date+" 12:00:00", zoneOf(t, c.zone))
		d := dayOf(epochsFrom(noon.Add(-24*time.Hour), bout{sleep.Quiet, 48 * 60}), noon)
		want(t, c.zone+" sleep", d.SleepMinutes, 60*c.hours)
		if d.Date != c.date || d.Start.Add(-time.Second).In(noon.Location()).Day() == noon.Day() {
			t.Errorf("%s: day %s starts at %v", c.zone, d.Date, d.Start.In(noon.Location()))
		}
	}
}

func TestDaysContiguous(t *testing.T) {
	zones := []*time.Location{time.UTC}
	for _, name := range []string{"America/St_Johns", "America/Santiago", "America/Havana", "Pacific/Apia", "Asia/Beirut"} {
		zones = append(zones, zoneOf(t, name))
	}
	for _, zone := range zones {
		from := time.Date(2009, 1, 1, 0, 0, 0, 0, time.UTC)
		days := Days(nil, zone, from, from.AddDate(4, 0, 0))
		for i, d := range days[1:] {
			if start, _ := Bounds(d.Start.Add(30*time.Minute), zone); !d.Start.Equal(days[i].End) || d.Date <= days[i].Date || !start.Equal(d.Start) {
				t.Fatalf("%v: %+v follows %+v", zone, d, days[i])
			}
		}
	}
}

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

// Lost signal is neither sleep nor a waking.
func TestDaysLostSignal(t *testing.T) {
	d := dayOf(epochsFrom(noon, bout{sleep.Light, 20}, bout{sleep.StageUnknown, 2}, bout{sleep.Deep, 20},
		bout{gap, 20}, bout{sleep.Active, 10}, bout{sleep.Light, 20}), noon)
	want(t, "sleep", d.SleepMinutes, 70)
	want(t, "wakings", d.Wakings, 0)
	want(t, "longest", d.LongestMinutes, 40)
	if d.CycleMinutes != nil || len(d.Periods) != 1 {
		t.Errorf("day = %+v", d)
	}
	if d := dayOf(epochsFrom(noon, bout{sleep.StageUnknown, 60}), noon); d.SleepMinutes != nil {
		t.Errorf("an unstaged day has %v min of sleep", *d.SleepMinutes)
	}
}

// A scheme of deep sleep against the rest gives no sleep total.
func TestDaysDeepScheme(t *testing.T) {
	d := dayOf(epochsFrom(noon, bout{sleep.Other, 20}, bout{sleep.Deep, 20}, bout{sleep.Other, 40}, bout{sleep.Deep, 20}), noon)
	want(t, "cycle", d.CycleMinutes, 60)
	if d.SleepMinutes != nil || d.Wakings != nil || len(d.Periods) != 0 || d.Shares[sleep.Deep] != 0.4 {
		t.Errorf("day = %+v", d)
	}
}

// The newer epoch wins after a clock step.
func TestTimelineClockStep(t *testing.T) {
	epochs := epochsFrom(noon, bout{sleep.Quiet, 60})
	for _, e := range epochsFrom(noon.Add(20*time.Minute+12*time.Second), bout{sleep.Wake, 10}) {
		e.Seq += 1000
		epochs = append(epochs, e)
	}
	if got := dayOf(epochs, noon).StageMinutes; math.Abs(got[sleep.Quiet]-50) > 1e-9 || got[sleep.Wake] != 10 {
		t.Errorf("minutes = %v", got)
	}
}

func TestTrackerFill(t *testing.T) {
	start := noon.Add(11*time.Hour + 10*time.Minute)
	tracker := NewTracker(time.UTC, epochsFrom(start, bout{sleep.Active, 40}, bout{sleep.Quiet, 25}))
	s := sleep.State{Time: start.Add(65 * time.Minute), Stage: sleep.Quiet, Confidence: new(0.85)}
	tracker.Fill(&s)
	want(t, "since", s.StageSince, start.Add(40*time.Minute))
	want(t, "sleep today", s.SleepTodayMinutes, 15)
	if !s.DoNotDisturb || len(tracker.records) != 30 {
		t.Errorf("do not disturb = %v, with %d records", s.DoNotDisturb, len(tracker.records))
	}
	s.Stage = sleep.StageUnknown
	if tracker.Fill(&s); s.DoNotDisturb || s.StageSince != nil {
		t.Errorf("without a signal: %+v", s)
	}
}

func TestDoNotDisturbNeedsConfidence(t *testing.T) {
	for confidence, want := range map[*float64]bool{nil: false, new(0.69): false, new(sleep.SureConfidence): true} {
		s := sleep.State{Stage: sleep.Quiet, Confidence: confidence, Time: noon}
		if NewTracker(time.UTC, nil).Fill(&s); s.DoNotDisturb != want {
			t.Errorf("want %v: %+v", want, s)
		}
	}
}

// Whatever the clock does, no moment counts twice, order does not matter, and the
// running total is the day's.
func TestTotalsConsistent(t *testing.T) {
	stage := rapid.SampledFrom([]sleep.Stage{sleep.Wake, sleep.Active, sleep.Light, sleep.Deep, sleep.StageAbsent, sleep.StageUnknown})
	step := rapid.OneOf(rapid.Just(0), rapid.Just(0), rapid.IntRange(-900, 900), rapid.IntRange(-200_000, 200_000))
	testkit.Check(t, func(t *rapid.T) {
		tracker, at := NewTracker(time.UTC, nil), noon
		var epochs []sleep.Epoch
		for seq := range rapid.Int64Range(1, 80).Draw(t, "epochs") {
			live := sleep.Epoch{Seq: seq, Start: at, Stage: stage.Draw(t, "live")}
			final := sleep.Epoch{Seq: seq, Start: at, Stage: stage.Draw(t, "final"), Final: true}
			tracker.Live(live)
			tracker.Final(final)
			epochs, at = append(epochs, live, final), live.End().Add(time.Duration(step.Draw(t, "step"))*time.Millisecond)
		}
		spans := timelineOf(epochs)
		for i, s := range spans {
			if s.length() <= 0 || i > 0 && s.start.Before(spans[i-1].end) {
				t.Fatalf("span %d of %v", i, spans)
			}
		}
		state := sleep.State{Time: at}
		tracker.Fill(&state)
		running, _ := json.Marshal(state.SleepTodayMinutes)
		daily, _ := json.Marshal(dayOf(rapid.Permutation(epochs).Draw(t, "order"), noon).SleepMinutes)
		if string(running) != string(daily) {
			t.Fatalf("the tracker has %s min and the day %s", running, daily)
		}
	})
}

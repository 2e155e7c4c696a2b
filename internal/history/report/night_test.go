package report

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"cradled/sleep"
)

// partOf takes what a Load function returns.
func partOf(part interface{ WritePart(io.Writer) error }, err error) string {
	var out strings.Builder
	if err == nil {
		err = part.WritePart(&out)
	}
	if err != nil {
		return err.Error()
	}
	return out.String()
}

const hostile = `<img src=x onerror="alert(1)">`

// eventful is two nights from Saturday 19 December 2026; at counts from the midnight in the first.
func eventful(t *testing.T) (s *stored, bed Bed, at func(hour, minute int) time.Time) {
	t.Helper()
	s, bed = &stored{}, helsinki(t)
	at = func(hour, minute int) time.Time { return time.Date(2026, 12, 20, hour, minute, 0, 0, bed.Zone) }
	s.add(at(-5, 0), time.Hour, sleep.Wake, 160)
	s.add(at(-4, 0), 5*time.Hour, sleep.Quiet, 120)
	s.add(at(1, 0), 40*time.Minute, sleep.StageAbsent, 0)
	s.add(at(1, 40), 140*time.Minute, sleep.Active, 140)
	s.add(at(4, 30), 170*time.Minute, sleep.Quiet, 110) // after a power cut
	s.add(at(7, 20), 13*time.Hour, sleep.StageAbsent, 0)
	s.add(at(20, 20), 8*time.Hour, sleep.Quiet, 120)
	for i := range s.epochs {
		s.epochs[i].Quality.Mattress = sleep.OK
	}
	s.events = []sleep.Event{
		{Kind: sleep.InStandby, Start: at(1, 0), End: at(1, 40)},
		{Kind: sleep.NoBreathing, Start: at(2, 0), End: at(2, 0).Add(34 * time.Second)},
		{Kind: sleep.BreathingPause, Start: at(2, 30), End: at(2, 30).Add(8 * time.Second)},
		{Kind: sleep.NoBreathing, Cause: sleep.CauseDrill, Start: at(2, 40), End: at(2, 41)},
		{Kind: sleep.SensorLost, Start: at(2, 50), End: at(2, 50).Add(12 * time.Second)},
	}
	s.alerts = []sleep.Alert{
		{ID: "a-1", Kind: sleep.NoBreathing, Priority: sleep.High, State: sleep.Cleared, Since: at(2, 0).Add(20 * time.Second)},
		{ID: "a-2", Kind: sleep.NoBreathing, Cause: sleep.CauseDrill, Priority: sleep.High, State: sleep.Cleared, Since: at(2, 40)},
		{ID: "a-3", Kind: sleep.SensorLost, Priority: sleep.Medium, State: sleep.Cleared, Since: at(2, 50), AcknowledgedBy: sleep.AckButton},
	}
	s.entries = []sleep.Entry{
		{Time: at(1, 5), Kind: sleep.NotedFeed, Text: hostile},
		{Time: at(2, 1), Kind: sleep.DidAcknowledge, About: "a-1", By: sleep.Person{Via: sleep.AckPage, Device: hostile}},
		{Time: at(2, 2), Kind: sleep.MarkedFalse, About: "a-1"},
		{Time: at(2, 55), Kind: sleep.MarkedFalse, About: "a-3"},
		{Time: at(100, 0), Kind: sleep.MarkedReal, About: "a-1"}, // on second thoughts, days later
		{Time: at(101, 0), Kind: sleep.MarkedReal, About: "2026-12-20T00:30:00.000Z"},
	}
	return s, bed, at
}

func TestNightAtAnyHour(t *testing.T) {
	s, bed, at := eventful(t)
	const whole = "Last night, Sat 19 to Sun 20 December Asleep 10 h 10 min Bedtime 20:00 Woke 07:20 Wakings 1 Longest stretch 5 h 00 min"
	for hour, phrases := range map[int][]string{
		3:  {"This night so far, Sat 19 to Sun 20 December Asleep 6 h 20 min Bedtime 20:00 Still asleep at 03:00", "to 03:00: 40 min in standby."},
		7:  {"This night so far", "Asleep 9 h 50 min Bedtime 20:00 Still asleep at 07:00"},
		9:  {whole, "From 19:00 to 07:20: 30 min not measured, 40 min in standby.", "Standby", "are normal"},
		23: {whole, "This night so far, Sun 20 to Mon 21 December Asleep 2 h 40 min Bedtime 20:20"},
		33: {"Last night, Sun 20", "Last seen asleep 04:20", "2 h 40 min not measured"},
		57: {"No night sleep was measured", "12 h 00 min not measured"},
	} {
		says(t, partOf(LoadNight(t.Context(), s, bed, at(hour, 0))), phrases...)
	}
}

func TestMorning(t *testing.T) {
	s, bed, at := eventful(t)
	title, text, err := Morning(t.Context(), s, bed, at(8, 0))
	const want = `Asleep 10 h 10 min
Bedtime 20:00
Woke 07:20
Wakings 1
Longest stretch 5 h 00 min
From 19:00 to 07:20: 30 min not measured, 40 min in standby.
2 alarms (1 marked real, 1 marked false): No breathing; Sensor lost.`
	if title != "Nursery: last night" || text != want || err != nil {
		t.Errorf("%s\n%s\n%v", title, text, err)
	}
	if title, text, err := Morning(t.Context(), &stored{}, bed, at(8, 0)); title+text != "" || err != nil {
		t.Errorf("without a night: %q, %q, %v", title, text, err)
	}
	s.err = errors.New("malformed")
	if _, _, err := Morning(t.Context(), s, bed, at(8, 0)); !errors.Is(err, s.err) {
		t.Error(err)
	}
}

func TestHandover(t *testing.T) {
	s, bed, at := eventful(t)
	sheet, err := LoadHandover(t.Context(), s, bed, at(7, 0), 8)
	var page strings.Builder
	if err != nil || sheet.WritePage(&page) != nil {
		t.Fatal(err)
	}
	part := partOf(sheet, nil)
	for _, html := range []string{part, page.String()} {
		says(t, html, "Sleep 6 h 50 min Longest stretch 2 h 30 min Alarms 2 Last feed noted 01:05 In standby 40 min Not watched 30 min",
			"Heart 110 120 140", "2 alarms (1 marked real, 1 marked false)",
			"02:00:00 No breathing marked real Acknowledged at 02:01:00 on the page ("+hostile+") 34 s",
			"Sensor lost marked false Acknowledged with the button at the cot 12 s", "02:30:00 Pause marked real 8 s", "are normal", "01:05 Feed: "+hostile,
			"01:00 – 01:40 Standby 40 min 02:50 – 02:50 Not watched 12 s 04:00 – 04:30 Not watched 30 min", "Drills of the cot test 1")
		if strings.Contains(html, "<img") {
			t.Error("a note became markup")
		}
	}
	for _, row := range []string{`data-about="a-1" data-time="2026-12-20T00:00:00.000Z"`, `data-about="2026-12-20T00:30:00.000Z"`} {
		if !strings.Contains(part, row) {
			t.Errorf("no row with %s", row)
		}
	}
	if _, err := LoadHandover(t.Context(), s, bed, at(7, 0), 0); err == nil {
		t.Error("no hours gave a handover")
	}
}

// A standby that is going on has no event yet, and is not a failure to watch.
func TestHandoverInStandby(t *testing.T) {
	var s stored
	now := time.Now()
	bed := helsinki(t)
	bed.Standby = &sleep.StandbyStatus{Since: now.Add(-3 * time.Hour)}
	says(t, partOf(LoadHandover(t.Context(), &s, bed, now, 12)), "Sleep – ", "In standby 3 h 00 min Not watched 9 h 00 min")
	bed.ID = "room-1/cot1"
	says(t, partOf(LoadHandover(t.Context(), &s, bed, now, 12)), "Not watched or not heard 9 h 00 min")
}

// A mattress in which nothing is recognised has no fault to show, and no event until that is over.
func TestHandoverNothingRecognised(t *testing.T) {
	s, bed, at := eventful(t)
	for i, e := range s.epochs {
		if !e.Start.Before(at(5, 0)) {
			s.epochs[i].Presence = sleep.PresenceUnknown
		}
	}
	says(t, partOf(LoadHandover(t.Context(), s, bed, at(7, 0), 2)), "Not watched 2 h 00 min")
	for i := range s.epochs {
		s.epochs[i].Quality = sleep.Qualities{ECG: sleep.OK} // which never tells the presence
	}
	says(t, partOf(LoadHandover(t.Context(), s, bed, at(7, 0), 2)), "Not watched 0 min")
}

// An alert whose cause is back has only the event of its first time, and must not look over.
func TestHandoverOpenAlert(t *testing.T) {
	s, bed, at := eventful(t)
	s.alerts[2].State, s.alerts[2].Ongoing, s.alerts[2].Time = sleep.Acknowledged, true, at(6, 0)
	says(t, partOf(LoadHandover(t.Context(), s, bed, at(7, 0), 8)), "It came back, and is not over")
}

func TestTrend(t *testing.T) {
	s, bed, at := eventful(t)
	s.epochs = nil
	for day := -13; day <= 1; day++ { // from Monday 7 December
		s.add(at(24*day-11, 0), 7*time.Hour, sleep.StageAbsent, 0)
		if day == -2 { // a night that was mostly missed is not a short night
			s.add(at(24*day-4, 0), time.Hour, sleep.Quiet, 0)
			continue
		}
		first := 4 * time.Hour
		if day > -7 {
			first = 6 * time.Hour
		}
		next := s.add(s.add(at(24*day-4, 0), first, sleep.Quiet, 0), time.Hour, sleep.Wake, 0)
		next = s.add(next, 3*time.Hour, sleep.Active, 0)
		s.add(next, at(24*day+13, 0).Sub(next), sleep.StageAbsent, 0)
	}
	says(t, partOf(LoadTrend(t.Context(), s, bed, at(27, 0))),
		"21 Dec – – – 0 of 7 14 Dec 9 h 00 min 6 h 00 min 1.0 6 of 7 7 Dec 7 h 00 min 4 h 00 min 1.0 7 of 7 Night sleep",
		"21 Dec – 0 0 0 14 Dec 9 h 00 min 2 1 1 7 Dec 7 h 00 min 0 0 0")
	says(t, partOf(LoadTrend(t.Context(), &stored{}, bed, at(27, 0))), "Nothing was recorded")
}

package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"cradled/internal/alarm"
	"cradled/internal/history/summary"
	"cradled/sleep"
)

// listedPauses is how many pauses, the longest, are in plain view.
const listedPauses = 5

// incidents are the tables of alarms and of pauses.
type incidents struct {
	Alarms, Pauses, Longest []incidentRow
	AlarmTally, PauseTally  string
}

type incidentRow struct {
	start        time.Time
	length       time.Duration
	About, Stamp string // what excerpt.Find needs

	Time, Title, Lasted string
	Infant              bool // not about the equipment
	Back                bool // its alert's cause has come back since, and holds
	Answer              string
	Mark                sleep.EntryKind
}

// incidents returns those of the window that are chosen.
func (w *window) incidents(chosen func(summary.Incident) bool) []summary.Incident {
	return slices.DeleteFunc(summary.Incidents(w.events, w.alerts), func(i summary.Incident) bool { return !chosen(i) })
}

func (w *window) alarms() []incidentRow { return w.rows(w.incidents(summary.Incident.Alarm)) }

func (w *window) incidentTables() incidents {
	t := incidents{
		Alarms: w.alarms(),
		Pauses: w.rows(w.incidents(func(i summary.Incident) bool { return i.Kind == sleep.BreathingPause })),
	}
	t.AlarmTally = plural(len(t.Alarms), "alarm") + verdicts(t.Alarms)
	if len(t.Pauses) == 0 {
		return t
	}
	t.Longest = slices.SortedStableFunc(slices.Values(t.Pauses), func(a, b incidentRow) int { return cmp.Compare(b.length, a.length) })
	t.PauseTally = plural(len(t.Pauses), "pause") + ", the longest " + t.Longest[0].Lasted + verdicts(t.Pauses)
	if len(t.Pauses) == 1 {
		t.PauseTally = "1 pause, of " + t.Longest[0].Lasted + verdicts(t.Pauses)
	}
	t.Longest = t.Longest[:min(len(t.Longest), listedPauses)]
	slices.SortFunc(t.Longest, func(a, b incidentRow) int { return a.start.Compare(b.start) })
	return t
}

func (w *window) rows(incidents []summary.Incident) []incidentRow {
	log := map[string][]sleep.Entry{}
	for _, e := range w.entries {
		if e.About != "" {
			log[e.About] = append(log[e.About], e)
		}
	}
	var rows []incidentRow
	for _, i := range incidents {
		row := incidentRow{
			start: i.Start, About: i.About(), Stamp: summary.Stamp(i.Start),
			Time: w.at(i.Start, "15:04:05"), Title: alarm.Title(i.Kind, i.Cause), Lasted: unknown,
			Infant: i.Kind.Physiological() || i.Kind == sleep.LeftCot,
		}
		if i.Kind == sleep.BreathingPause {
			row.Title = "Pause"
		}
		if !i.End.IsZero() {
			row.length = i.End.Sub(i.Start)
			row.Lasted = lasting(row.length)
		} else if i.Alert.Ongoing && i.Alert.State != sleep.Cleared {
			row.Lasted = "not over"
		}
		for _, e := range log[row.About] {
			if e.Kind == sleep.MarkedReal || e.Kind == sleep.MarkedFalse {
				row.Mark = e.Kind
			}
		}
		if a := i.Alert; a != nil {
			row.Back = !i.End.IsZero() && a.Ongoing && a.State != sleep.Cleared && a.Time.After(i.End)
			row.Answer = w.answer(i, log[row.About])
		}
		rows = append(rows, row)
	}
	return rows
}

// answer says who first acknowledged an alarm after it began.
func (w *window) answer(i summary.Incident, log []sleep.Entry) string {
	for _, e := range log {
		if e.Kind == sleep.DidAcknowledge && !e.Time.Before(i.Start) {
			return "Acknowledged at " + w.at(e.Time, "15:04:05") + place(e.By)
		}
	}
	switch a := i.Alert; {
	case a.AcknowledgedBy != "", a.State == sleep.Acknowledged:
		return "Acknowledged" + place(sleep.Person{Via: a.AcknowledgedBy})
	case a.State == sleep.Raised:
		return "Not acknowledged"
	}
	return "" // it cleared by itself, or before acknowledgements were kept
}

func marked(rows []incidentRow, mark sleep.EntryKind) (n int) {
	for _, row := range rows {
		if row.Mark == mark {
			n++
		}
	}
	return n
}

// verdicts counts the marks, as " (1 marked real, 2 marked false)"; empty without any.
func verdicts(rows []incidentRow) string {
	var parts []string
	for _, mark := range []sleep.EntryKind{sleep.MarkedReal, sleep.MarkedFalse} {
		if n := marked(rows, mark); n > 0 {
			parts = append(parts, fmt.Sprintf("%d marked %s", n, mark))
		}
	}
	if parts == nil {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

type noteRow struct {
	at                    time.Time
	Time, Title, Text, By string
	kind                  sleep.EntryKind
}

// notes lists what caregivers noted.
func (w *window) notes() []noteRow {
	titles := map[sleep.EntryKind]string{
		sleep.NotedFeed: "Feed", sleep.NotedCare: "Care",
		sleep.NotedWake: "Seen awake", sleep.NotedActive: "Seen in active sleep", sleep.NotedQuiet: "Seen in quiet sleep",
	}
	var rows []noteRow
	for _, e := range w.entries {
		if title := titles[e.Kind]; title != "" && !e.Time.Before(w.from) && e.Time.Before(w.to) {
			rows = append(rows, noteRow{e.Time, w.at(e.Time, "15:04"), title, e.Text, e.By.Device, e.Kind})
		}
	}
	return rows
}

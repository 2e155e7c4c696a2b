package desk

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"cradled/internal/base/bedid"
	"cradled/internal/history/summary"
	"cradled/sleep"
)

const (
	maxNoteLetters = 500
	// A note speaks of the last week, by a device whose clock may be a little fast.
	oldestNote, newestNote = 7 * 24 * time.Hour, 5 * time.Minute
)

var noteKinds = []sleep.EntryKind{sleep.NotedFeed, sleep.NotedCare, sleep.NotedWake, sleep.NotedActive, sleep.NotedQuiet}

func (r *request) note() error {
	var body struct {
		Kind sleep.EntryKind `json:"kind"`
		Text string          `json:"text"`
		Time string          `json:"time"`
	}
	_, nobody := r.infant()
	if err := cmp.Or(decode(r.body, &body), checkText("text", body.Text, maxNoteLetters, "\n\r\t"), nobody); err != nil {
		return err
	}
	if !slices.Contains(noteKinds, body.Kind) {
		return refuse("kind must be feed, care, wake, active or quiet")
	}
	at := r.now
	if body.Time != "" {
		var err error
		if at, err = time.Parse(time.RFC3339, body.Time); err != nil {
			return refuse("time is not a time; write it like 2026-11-01T19:30:00Z")
		}
	}
	if at.Before(r.now.Add(-oldestNote)) || at.After(r.now.Add(newestNote)) {
		return refuse("time must lie in the last 7 days; the gateway's clock says %s", r.now.Format(time.RFC3339))
	}
	r.log(sleep.Entry{Kind: body.Kind, Text: strings.TrimSpace(body.Text), Time: at})
	return nil
}

func (r *request) mark(ctx context.Context) error {
	var body struct {
		About string `json:"about"`
		Real  *bool  `json:"real"`
	}
	if err := decode(r.body, &body); err != nil {
		return err
	}
	if body.Real == nil {
		return refuse("real must be true or false")
	}
	entry, err := r.find(ctx, body.About)
	if err != nil {
		return err
	}
	if entry.Kind = sleep.MarkedFalse; *body.Real {
		entry.Kind = sleep.MarkedReal
	}
	r.log(entry)
	return nil
}

// find returns an entry about the alert with this id, or the pause with this start.
func (r *request) find(ctx context.Context, about string) (sleep.Entry, error) {
	var events []sleep.Event
	var alerts []sleep.Alert
	var err error
	if start, notATime := time.Parse(time.RFC3339, about); notATime == nil {
		infant, _ := r.Census.Occupant(r.id)
		from, to := start.Add(-time.Second), start.Add(time.Second)
		if events, err = r.Recorder.Events(ctx, r.id, from, to); err == nil {
			var elsewhere []sleep.Event
			elsewhere, err = r.Recorder.Of(infant.ID).Events(ctx, r.id, from, to)
			events = append(events, elsewhere...)
		}
	} else if alerts = r.bed.State().Alerts; !slices.ContainsFunc(alerts, func(a sleep.Alert) bool { return a.ID == about }) {
		alerts, err = r.Recorder.Alerts(ctx, "", time.Time{}, time.Time{})
	}
	for _, e := range events {
		if summary.Stamp(e.Start) == about {
			return sleep.Entry{Bed: e.Bed, Infant: e.Infant, About: about}, nil
		}
	}
	for _, a := range alerts {
		if a.ID == about && !bedid.Mirrored(a.Bed) {
			return sleep.Entry{Bed: a.Bed, Infant: a.Infant, About: about}, nil
		}
	}
	return sleep.Entry{}, cmp.Or(err, refuse("about names no alert or pause of this gateway; give an alert's id, or a pause's start"))
}

package report

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"cradled/internal/history/summary"
	"cradled/sleep"
)

// Recording is a file that has been through the pipeline. The times of its epochs
// and events are Start plus the stream time, even if Start is zero.
type Recording struct {
	Name   string
	Start  time.Time     // in the zone to show; if zero, times are shown as elapsed
	Epochs []sleep.Epoch // the final ones, in order
	Events []sleep.Event
}

// WriteRecording writes a whole page, with a sheet for each 24 hours from the start.
func WriteRecording(out io.Writer, r Recording) error {
	if len(r.Epochs) == 0 {
		return errors.New("the recording is shorter than one epoch of 30 s: there is nothing to report")
	}
	p := page{Title: r.Name, Footnote: "Times are those of the recording's own clock."}
	c := clock{zone: r.Start.Location()}
	if r.Start.IsZero() {
		r = r.moved(ElapsedOrigin())
		c, p.Footnote = clock{zone: time.UTC, elapsed: true}, "The recording gives no date: times are hours and minutes from the start of each sheet."
	}
	// In this zone the recording starts at midnight, so that no night is cut in two.
	start := r.Start.Truncate(time.Second)
	own := time.FixedZone("", -int(start.Sub(start.Truncate(24*time.Hour)).Seconds()))
	end := r.Epochs[len(r.Epochs)-1].End()
	periods := summary.Periods(r.Epochs, c.zone)

	for i, day := range summary.Days(r.Epochs, own, start, end.Add(-time.Second)) {
		w := window{from: day.Start, to: earlier(day.End, end), clock: c}
		w.epochs = within(r.Epochs, w.from, w.to)
		for _, e := range r.Events {
			if e.Start.Before(w.to) && !e.End.Before(w.from) {
				w.events = append(w.events, e)
			}
		}
		s := w.sheet(withPeriods(day, periods, r.Epochs), w.epochs)
		s.Heading = fmt.Sprintf("%s from %s", minutes(w.to.Sub(w.from).Minutes()), w.from.In(c.zone).Format("15:04 on "+longDate))
		if c.elapsed {
			s.Heading = fmt.Sprintf("Day %d of the recording, %s", i+1, minutes(w.to.Sub(w.from).Minutes()))
		}
		p.Sheets = append(p.Sheets, s)
	}
	return render(out, "page", p)
}

// withPeriods replaces what a day has taken from its zone's idea of night.
// A recording is taken as one night: a waking between two periods counts too.
func withPeriods(day summary.Day, periods []summary.Period, epochs []sleep.Epoch) summary.Day {
	day.NightMinutes, day.NapMinutes, day.Naps, day.Periods = nil, nil, nil, nil
	wakings := 0
	awake := func(e sleep.Epoch) bool { return e.Stage == sleep.Wake || e.Stage == sleep.StageAbsent }
	for i, p := range periods {
		if p.Start.Before(day.Start) || !p.Start.Before(day.End) {
			continue
		}
		day.Periods = append(day.Periods, p)
		wakings += p.Wakings
		if i > 0 && slices.ContainsFunc(within(epochs, periods[i-1].End, p.Start), awake) {
			wakings++
		}
	}
	if day.Wakings != nil {
		day.Wakings = &wakings
	}
	return day
}

// moved returns a copy of r that starts at another time.
func (r Recording) moved(start time.Time) Recording {
	move := func(t time.Time) time.Time { return start.Add(t.Sub(r.Start)) }
	moved := Recording{r.Name, start, slices.Clone(r.Epochs), slices.Clone(r.Events)}
	for i, e := range r.Epochs {
		moved.Epochs[i].Start = move(e.Start)
	}
	for i, e := range r.Events {
		moved.Events[i].Start, moved.Events[i].End = move(e.Start), move(e.End)
	}
	return moved
}

package report

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"cradled/internal/history/summary"
	"cradled/internal/numeric/series"
	"cradled/sleep"
)

const (
	trendWeeks = 8
	// maxUnmeasured is the share of a night or a day that may lack a stage, outside
	// standby, for it to count towards a mean.
	maxUnmeasured = 0.25
)

// Trend is the last weeks, a row each, newest first.
type Trend struct {
	Weeks []week
}

// week runs from Monday to Sunday. A night belongs to the week of its morning.
type week struct {
	Label                          string
	Nights                         int
	Night, Longest, Wakings, Sleep string // means
	NightBar, LongestBar           string // percent of 14 h
	Alarms, Real, False            int

	recorded bool
}

// meanBar returns the width of the bar for the mean of some minutes.
func meanBar(minutes []float64) string {
	const full = 14 * 60
	return fmt.Sprintf("%.1f%%", 100*min(series.Sum(minutes)/float64(max(len(minutes), 1))/full, 1))
}

func meanMinutes(minutes []float64) string { return knownMinutes(sleep.Known(series.Mean(minutes))) }

// LoadTrend reads the weeks up to now, holding one day of epochs at a time.
func LoadTrend(ctx context.Context, src Source, bed Bed, now time.Time) (*Trend, error) {
	today := now.In(bed.Zone)
	monday := time.Date(today.Year(), today.Month(), today.Day()-(int(today.Weekday())+6)%7, 12, 0, 0, 0, bed.Zone)
	var t Trend
	for i := range trendWeeks {
		w, err := loadWeek(ctx, src, bed, monday.AddDate(0, 0, -7*i), now)
		if err != nil {
			return nil, err
		}
		t.Weeks = append(t.Weeks, w)
	}
	for len(t.Weeks) > 0 && !t.Weeks[len(t.Weeks)-1].recorded {
		t.Weeks = t.Weeks[:len(t.Weeks)-1]
	}
	return &t, nil
}

func loadWeek(ctx context.Context, src Source, bed Bed, monday, now time.Time) (week, error) {
	row := week{Label: monday.Format("2 Jan")}
	from, _ := summary.Bounds(monday, bed.Zone)
	_, to := summary.Bounds(monday.AddDate(0, 0, 6), bed.Zone)
	w := window{from: summary.HoursOf(monday, bed.Zone).Start, to: to, clock: clock{zone: bed.Zone}}
	if err := w.readEvents(ctx, src, bed); err != nil {
		return row, err
	}
	alarms := slices.DeleteFunc(w.alarms(), func(a incidentRow) bool { return a.start.Before(from) })
	row.Alarms, row.Real, row.False = len(alarms), marked(alarms, sleep.MarkedReal), marked(alarms, sleep.MarkedFalse)
	row.recorded = len(alarms) > 0

	var night, longest, wakings, total []float64
	for i := range 7 {
		hours := summary.HoursOf(monday.AddDate(0, 0, i), bed.Zone)
		epochs, err := src.Stages(ctx, bed.ID, hours.Start.Add(-epochLength), hours.End)
		if err != nil {
			return row, fmt.Errorf("read epochs: %w", err)
		}
		w.epochs, row.recorded = epochs, row.recorded || len(epochs) > 0
		if n, ok := summary.NightOf(epochs, bed.Zone, hours); ok && !stillAsleep(n, now) && w.measured(hours.Dusk, hours.Dawn, now) {
			night, longest, wakings = append(night, n.SleepMinutes), append(longest, n.LongestMinutes), append(wakings, float64(n.Wakings))
		}
		if m := summary.Between(epochs, bed.Zone, hours.Start, hours.End).SleepMinutes; m != nil && w.measured(hours.Start, hours.End, now) {
			total = append(total, *m)
		}
	}
	row.Nights, row.Wakings, row.NightBar, row.LongestBar = len(night), unknown, meanBar(night), meanBar(longest)
	row.Night, row.Longest, row.Sleep = meanMinutes(night), meanMinutes(longest), meanMinutes(total)
	if len(wakings) > 0 {
		row.Wakings = fmt.Sprintf("%.1f", series.Mean(wakings))
	}
	return row, nil
}

// measured reports whether a part of the window is over, and enough of it has a stage.
func (w *window) measured(from, to, now time.Time) bool {
	part := window{from: from, to: to, epochs: within(w.epochs, from, to), events: w.events}
	return !now.Before(to) && part.unmeasured(now).total().Seconds() <= maxUnmeasured*to.Sub(from).Seconds()
}

// WritePart writes the trend as a part of a page that has the Theme.
func (t *Trend) WritePart(w io.Writer) error { return render(w, "trend", t) }

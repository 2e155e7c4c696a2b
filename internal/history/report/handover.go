package report

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cradled/internal/base/bedid"
	"cradled/internal/history/summary"
	"cradled/internal/numeric/series"
	"cradled/sleep"
)

// LoadHandover reads the hours up to now, from 1 to 24 of them, for whoever takes over.
func LoadHandover(ctx context.Context, src Source, bed Bed, now time.Time, hours int) (*Sheet, error) {
	if hours < 1 || hours > 24 {
		return nil, fmt.Errorf("a handover covers 1 to 24 hours, not %d", hours)
	}
	w := window{from: now.Add(-time.Duration(hours) * time.Hour), to: now, clock: clock{zone: bed.Zone}}
	if _, err := w.read(ctx, src, bed, w.from, w.to); err != nil {
		return nil, err
	}
	figures := summary.Between(w.epochs, bed.Zone, w.from, w.to)
	s := w.sheet(figures, w.epochs)
	s.bed, s.Heading = bed, fmt.Sprintf("Handover: %s to %s", w.from.In(bed.Zone).Format("Mon 15:04"), now.In(bed.Zone).Format("15:04 on "+longDate))
	standby, unwatched := w.standby(), w.unwatched(now)
	notWatched := "Not watched"
	if bedid.Mirrored(bed.ID) { // a station cannot tell what another gateway did unheard
		notWatched += " or not heard"
	}
	s.Figures = []figure{
		{"Sleep", knownMinutes(figures.SleepMinutes)},
		{"Longest stretch", knownMinutes(figures.LongestMinutes)},
		{"Alarms", fmt.Sprint(len(s.Incidents.Alarms))},
		{"Last feed noted", lastFeed(s.Notes)},
		{"In standby", minutes(standby.total().Minutes())},
		{notWatched, minutes(unwatched.total().Minutes())},
	}
	s.FiguresFirst = true
	s.Rates = slices.Concat(w.rate("Heart", heartRate), w.rate("Breaths", breathingRate))
	s.Unwatched = slices.Concat(w.unwatchedRows("Standby", standby), w.unwatchedRows(notWatched, unwatched))
	slices.SortFunc(s.Unwatched, func(a, b unwatchedRow) int { return a.start.Compare(b.start) })
	return s, nil
}

func lastFeed(notes []noteRow) string {
	for _, n := range slices.Backward(notes) {
		if n.kind == sleep.NotedFeed {
			return n.Time
		}
	}
	return unknown
}

type rateRow struct{ Name, Lowest, Median, Highest string }

// rate returns a rate's row, or none if it was never measured.
func (w *window) rate(name string, rate func(*sleep.Epoch) *float64) []rateRow {
	bins, _ := w.bins(rate)
	values := slices.Concat(bins...)
	if len(values) == 0 {
		return nil
	}
	whole := func(x float64) string { return fmt.Sprintf("%.0f", x) }
	return []rateRow{{name, whole(slices.Min(values)), whole(series.Median(values)), whole(slices.Max(values))}}
}

type unwatchedRow struct {
	start                   time.Time
	From, To, Title, Lasted string
}

func (w *window) unwatchedRows(title string, list intervals) (rows []unwatchedRow) {
	for _, i := range list {
		rows = append(rows, unwatchedRow{i.from, w.at(i.from, "15:04"), w.at(i.to, "15:04"), title, lasting(i.to.Sub(i.from))})
	}
	return rows
}

package analysis

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"cradled/internal/alarm"
	"cradled/internal/history/summary"
	"cradled/internal/numeric/series"
	"cradled/sleep"
)

// summaryOrigin stands for stream time 0. No figure of the summary depends on the time of day.
var summaryOrigin = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

var summaryStages = []sleep.Stage{
	sleep.Wake, sleep.Active, sleep.Quiet, sleep.Light, sleep.Deep, sleep.Other, sleep.StageAbsent, sleep.StageUnknown,
}

func summaryColumns() []string {
	columns := []string{"start", "duration_min", "sleep_min"}
	for _, stage := range summaryStages {
		columns = append(columns, string(stage)+"_min")
	}
	return append(columns, "wakings", "longest_min", "cycle_min", "mean_confidence",
		"median_heart_rate", "median_breathing_rate", "pauses", "infant_alerts", "other_alerts")
}

// summarise writes the one row of a recording, which is taken as one night.
func (r *run) summarise(signals []sleep.Signal) {
	length := time.Duration(len(r.epochs)) * sleep.EpochSeconds * time.Second
	day := summary.Between(r.epochs, time.UTC, summaryOrigin, summaryOrigin.Add(length))
	r.beginRow()
	if r.Start.IsZero() {
		r.table.Text("")
	} else {
		r.table.Text(r.Start.Format("2006-01-02T15:04:05"))
	}
	r.table.Number(length.Minutes(), 1)
	r.table.Number(series.OrNaN(day.SleepMinutes), 1)
	for _, stage := range summaryStages {
		r.table.Number(day.StageMinutes[stage], 1)
	}
	wakings := math.NaN()
	if day.Wakings != nil {
		wakings = float64(wakingsIn(r.epochs))
	}
	r.table.Number(wakings, 0)
	r.table.Number(series.OrNaN(day.LongestMinutes), 1)
	r.table.Number(series.OrNaN(day.CycleMinutes), 1)
	r.table.Number(stat.Mean(r.known(func(e sleep.Epoch) *float64 { return e.Confidence }), nil), 3)
	r.table.Number(series.Median(r.known(func(e sleep.Epoch) *float64 { return e.HeartRate })), 1)
	r.table.Number(series.Median(r.known(func(e sleep.Epoch) *float64 { return e.BreathingRate })), 1)
	pauses := math.NaN()
	if slices.Contains(signals, sleep.Mattress) || slices.Contains(signals, sleep.Breathing) {
		pauses = r.count(func(e alarm.Event) bool { return e.Kind == sleep.BreathingPause })
	}
	r.table.Number(pauses, 0)
	r.table.Number(r.count(func(e alarm.Event) bool { return e.Priority != "" && e.Kind.Physiological() }), 0)
	r.table.Number(r.count(func(e alarm.Event) bool { return e.Priority != "" && !e.Kind.Physiological() }), 0)
	r.endRow()
}

func (r *run) known(of func(sleep.Epoch) *float64) (values []float64) {
	for _, e := range r.epochs {
		if x := of(e); x != nil {
			values = append(values, *x)
		}
	}
	return values
}

func (r *run) count(is func(alarm.Event) bool) (n float64) {
	for _, e := range r.events {
		if is(e) {
			n++
		}
	}
	return n
}

// wakingsIn counts the wakings within the sleep periods, and those between two of them.
func wakingsIn(epochs []sleep.Epoch) (n int) {
	periods := summary.Periods(epochs, time.UTC)
	for i, p := range periods {
		n += p.Wakings
		if i > 0 && slices.ContainsFunc(epochs, func(e sleep.Epoch) bool {
			return (e.Stage == sleep.Wake || e.Stage == sleep.StageAbsent) && !e.Start.Before(periods[i-1].End) && e.Start.Before(p.Start)
		}) {
			n++
		}
	}
	return n
}

package tabulate

import (
	"math"

	"cradled/internal/numeric/series"
	"cradled/sleep"
)

// classes are the stages of every class scheme, so that the columns do not depend on the model.
var classes = []sleep.Stage{sleep.Wake, sleep.Active, sleep.Quiet, sleep.Light, sleep.Deep, sleep.Other}

// EpochColumns names the cells that Writer.Epoch adds.
func EpochColumns() []string {
	columns := []string{
		"presence", "stage", "live_stage", "confidence", "heart_rate", "breathing_rate", "movement_s",
		"heart_rate_source", "mattress_quality", "ecg_quality",
		"stage_reason", "heart_rate_reason", "breathing_rate_reason", "model", "fallback",
	}
	for _, class := range classes {
		columns = append(columns, "p_"+string(class))
	}
	return columns
}

// Epoch adds what was found in an epoch. Where and when it was is left to the caller.
func (w *Writer) Epoch(e sleep.Epoch) {
	const decimals = 3
	w.Text(string(e.Presence))
	w.Text(string(e.Stage))
	w.Text(string(e.LiveStage))
	for _, value := range []*float64{e.Confidence, e.HeartRate, e.BreathingRate, e.MovementSeconds} {
		w.Number(series.OrNaN(value), decimals)
	}
	for _, word := range []string{
		string(e.HeartRateSource), string(e.Quality.Mattress), string(e.Quality.ECG),
		string(e.Reasons.Stage), string(e.Reasons.HeartRate), string(e.Reasons.BreathingRate), e.Model,
	} {
		w.Text(word)
	}
	w.Bool(e.Fallback)
	for _, class := range classes {
		p, ok := e.Probabilities[class]
		if !ok {
			p = math.NaN()
		}
		w.Number(p, decimals)
	}
}

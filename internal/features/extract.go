package features

import (
	"math"

	"cradled/preprocess"
	"cradled/sleep"
)

// Table lists every feature. It is never changed.
var Table = []Feature{
	{"age", "weeks", None, "Age", func(m *measures) float64 { return m.age }},
	{"td", "s", Mattress, "Time without movement", func(m *measures) float64 { return m.still }},
	{"hr", "1/min", HeartRate, "Heart rate of the epoch", func(m *measures) float64 { return m.heart }},
	{"br", "1/min", Breaths, "Breathing rate of the epoch", func(m *measures) float64 { return m.breathing }},
}

type measures struct{ age, still, heart, breathing float64 }

// Extractor computes the features of one bed's windows, which it must be given in order.
type Extractor struct{ m measures }

// NewExtractor returns an Extractor with no history.
func NewExtractor() *Extractor { return &Extractor{} }

// Extract returns the features of w in a new Vector that the caller may keep.
func (e *Extractor) Extract(w *preprocess.Window) Vector {
	e.m = measures{w.Age.Hours() / (7 * 24), sleep.EpochSeconds - w.Movement, orNaN(w.HeartRate), orNaN(w.BreathingRate)}
	v := make(Vector, len(Table))
	for i, f := range Table {
		v[i] = f.value(&e.m)
	}
	return v
}

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

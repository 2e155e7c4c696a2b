package features

import (
	"math"
	"time"

	"cradled/internal/numeric/dsp"
	"cradled/internal/numeric/series"
	"cradled/preprocess"
	"cradled/sleep"
)

// The lengths of the trailing windows, in epochs, the present one included.
const (
	recentEpochs   = 9   // 4.5 min
	longEpochs     = 22  // 11 min
	phaseEpochs    = 60  // 30 min: about one phase of sleep
	baselineEpochs = 240 // 2 h: two sleep cycles of an infant, or more than one of an adult
)

// Extractor computes the features of one bed's windows, which it must be given in
// order. It remembers two hours at most, and is not safe for concurrent use.
type Extractor struct {
	w *preprocess.Window // during Extract

	// The mattress.
	usable                               bool // this epoch has enough of it
	lfStill, lfMoving, hfStill, hfMoving wave
	spikes                               spikeCounter
	mattress                             history[mattressEpoch]
	spectrum, taperedSpectrum            *dsp.Spectrum

	// The breaths and the beats.
	breaths    history[breathEpoch]
	beats      history[beatEpoch]
	periods    history[series.Lomb]
	bands      bands
	vitals     history[vitals]
	recentLomb series.Lomb

	// Room to work in. Nothing in it outlives the function that filled it.
	times, values, scratch, power []float64
}

// NewExtractor returns an Extractor with no history.
func NewExtractor() *Extractor {
	const samples = sleep.EpochSeconds * preprocess.MattressRate
	return &Extractor{
		spikes:          spikeCounter{recent: newHistory[float64](spikeBaseline)},
		mattress:        newHistory[mattressEpoch](longEpochs),
		spectrum:        dsp.NewSpectrum(samples, preprocess.MattressRate, dsp.Boxcar),
		taperedSpectrum: dsp.NewSpectrum(samples, preprocess.MattressRate, dsp.Hann),
		breaths:         newHistory[breathEpoch](recentEpochs),
		beats:           newHistory[beatEpoch](longEpochs),
		periods:         newHistory[series.Lomb](recentEpochs),
		vitals:          newHistory[vitals](baselineEpochs),
	}
}

// Extract returns the features of w in a new Vector that the caller may keep.
// A feature over a trailing window is missing whenever w itself lacks its input.
func (e *Extractor) Extract(w *preprocess.Window) Vector {
	e.w = w
	e.takeMattress()
	e.takeBreaths()
	e.takeBeats()
	e.takeBands()
	e.takeVitals()

	v := make(Vector, len(Table))
	for i := range v {
		v[i] = math.NaN()
	}
	rest := v
	for _, g := range groups {
		g.fill(e, rest)
		rest = rest[len(g.features):]
	}
	for i, x := range v {
		if math.IsInf(x, 0) {
			v[i] = math.NaN()
		}
	}
	e.w = nil
	return v
}

// ageGroup holds the age still for each day of a stream. Among infants of one age,
// an age that ran on would be the time of night, which a learner would take for a
// sign of the stage and then find far out of its range at the bed.
var ageGroup = newGroup("", "Subject", None,
	func(e *Extractor) (*preprocess.Window, bool) { return e.w, true },
	[]row[*preprocess.Window]{
		{"age", "weeks", "age, in steps of a day from the start of the recording", func(w *preprocess.Window) float64 {
			today := time.Duration(w.Start) * time.Second % (24 * time.Hour)
			return (w.Age - today).Hours() / (7 * 24)
		}},
	})

// sums returns the power sums of x.
func sums(x []float64) series.Sums {
	var s series.Sums
	s.Add(x)
	return s
}

// sd returns the standard deviation of x. It is exactly 0 for a constant.
func sd(x []float64) float64 {
	if len(x) < 2 {
		return math.NaN()
	}
	var sum, squares float64
	for _, v := range x {
		d := v - x[0]
		sum += d
		squares += d * d
	}
	n := float64(len(x))
	return math.Sqrt(max(0, squares-sum*sum/n) / (n - 1))
}

package preprocess

import (
	"math"

	"cradled/preprocess/internal/qrs"
	"cradled/preprocess/internal/quality"
	"cradled/preprocess/internal/tape"
	"cradled/sleep"
)

// ecg reads an ECG lead.
type ecg struct {
	input    *waveform
	judge    *quality.Judge
	detector *qrs.Detector
	clean    tape.Tape[float64]
	emit     func(qrs.Beat)

	found   []Mark // since the last step
	last    float64
	quality sleep.Quality
}

func newECG(input *waveform) *ecg {
	e := &ecg{input: input, judge: quality.NewJudge(), detector: qrs.New(), clean: tape.New[float64](keptSeconds * ECGRate)}
	e.emit = func(b qrs.Beat) { e.found, e.last = append(e.found, Mark(b)), b.Time }
	return e
}

// step takes the second that ends at now.
func (e *ecg) step(now int64) {
	samples, ticks := e.input.take()
	e.found = e.found[:0]
	copy(e.clean.Grow(ECGRate), samples)
	e.detector.Process(samples, e.emit)

	beating := e.detector.Believable() && float64(now)-e.last < beatless
	for i := range ticks {
		e.quality = e.judge.Step(&ticks[i], quality.Scene{Breathing: beating})
	}
	switch {
	case e.quality == sleep.Lost || e.quality == sleep.LeadsOff:
	case beating && e.judge.Flat() <= longestBeat*ticksPerSecond:
		e.quality = sleep.OK // an R wave may clip, and the line between two may be flat
	case e.quality != sleep.OK:
		fill(e.clean.Last(ECGRate), math.NaN())
	case now >= beatless:
		e.quality = sleep.Noisy
	}
}

func (e *ecg) flush() {
	e.found = e.found[:0]
	e.detector.Flush(e.emit)
}

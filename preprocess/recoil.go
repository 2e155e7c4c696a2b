package preprocess

import (
	"math"

	"cradled/preprocess/internal/bcg"
	"cradled/sleep"
)

const (
	// recoilCover is the seconds of an epoch that beats from the mattress must span to give its rate.
	recoilCover = 12
	// recoilRest is the seconds of a sound ECG after which the mattress is no longer asked.
	recoilRest = sleep.EpochSeconds
)

// recoil finds heartbeats in the mattress, while no other signal gives them.
type recoil struct {
	detector *bcg.Detector // nil while it rests
	origin   float64       // the stream time of the detector's first sample
	spare    int           // seconds for which it has not been needed
	emit     func(bcg.Beat)
	samples  []float64
	beats    []Mark // of the last keptSeconds
}

func newRecoil() *recoil {
	r := &recoil{}
	r.emit = func(b bcg.Beat) { r.beats = append(r.beats, Mark{r.origin + b.Time, b.Interval}) }
	return r
}

// step takes the second of a mattress that ends at now.
func (r *recoil) step(now int64, b *body, needed bool) {
	r.beats = since(r.beats, float64(now-keptSeconds))
	if needed {
		r.spare = 0
	} else if r.spare = min(r.spare+1, recoilRest); r.spare == recoilRest {
		r.detector = nil
		return
	}
	if r.detector == nil {
		r.detector, r.origin = bcg.New(), float64(now-1)
	}
	r.samples = b.cut(r.samples, &b.bands.clean, now-1, now)
	for i, t := range b.movement.Ticks((now-1)*ticksPerSecond, now*ticksPerSecond) {
		if t.Moving {
			fill(r.samples[i*tickSamples:][:tickSamples], math.NaN())
		}
	}
	r.detector.Process(r.samples, r.emit)
}

// rate returns the present beats a minute, or NaN.
func (r *recoil) rate() float64 {
	if r.detector == nil {
		return math.NaN()
	}
	return r.detector.Rate()
}

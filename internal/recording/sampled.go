package recording

import (
	"errors"
	"math"

	"cradled/sleep"
)

// trendStep is the least time, in seconds, between two values of a heart-rate
// trend. Oximeters repeat theirs at the rate of the waveform beside it.
const trendStep = 0.95

// sampled makes blocks of an evenly sampled channel of an EDF or WFDB file.
type sampled struct {
	signal sleep.Signal
	rate   float64
	count  int64 // samples so far
	trend  trend
}

func newSampled(signal sleep.Signal, rate float64) (*sampled, error) {
	if signal == sleep.Beats {
		return nil, errors.New("--beats takes a text column of beat times, and this file has only sampled signals")
	}
	return &sampled{signal: signal, rate: rate}, checkRate(rate)
}

// time returns the stream time of the next sample.
func (s *sampled) time() float64 { return float64(s.count) / s.rate }

// block returns the next samples as a block, which is valid until the next call.
func (s *sampled) block(samples []float64) sleep.Block {
	first := s.count
	s.count += int64(len(samples))
	if s.signal != sleep.HeartRate {
		return sleep.Block{Signal: s.signal, Rate: s.rate, Samples: samples}
	}
	s.trend.reset()
	for i, x := range samples {
		s.trend.add(float64(first+int64(i))/s.rate, x)
	}
	return s.trend.block()
}

// trend gathers a block of a heart-rate trend.
type trend struct {
	times, values []float64
	due           float64 // the earliest time for the next value
}

func (t *trend) reset() { t.times, t.values = t.times[:0], t.values[:0] }

// add takes a value, unless it comes too soon. Devices write "none" as 0 or -1.
func (t *trend) add(time, value float64) {
	if time < t.due {
		return
	}
	if value <= 0 {
		value = math.NaN()
	}
	t.times, t.values, t.due = append(t.times, time), append(t.values, value), time+trendStep
}

func (t *trend) block() sleep.Block {
	return sleep.Block{Signal: sleep.HeartRate, Times: t.times, Samples: t.values}
}

func appendMissing(samples []float64, n int) []float64 {
	for range n {
		samples = append(samples, math.NaN())
	}
	return samples
}

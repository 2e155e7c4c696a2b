package features

import (
	"math"
	"math/cmplx"

	"cradled/internal/numeric/series"
	"cradled/sleep"
)

// The edges, in Hz, of the bands of heart-rate variability. An infant breathes
// above the adult HF band, hence one more.
const (
	driftTop  = 0.015 // from here to vlfTop lie cycles of periodic breathing or apnoea
	vlfTop    = 0.04
	lfTop     = 0.15
	hfTop     = 0.5
	infantTop = 1.5
)

const (
	recentSeconds = recentEpochs * sleep.EpochSeconds
	// minBandSeconds is the least of normal intervals that has a spectrum: two
	// minutes, the accepted minimum for the LF band.
	minBandSeconds = 120
	// peakHalfWidth, in Hz, is how far either side of a line counts towards a peak.
	peakHalfWidth = 0.015
)

// bands describes the Lomb-Scargle periodogram of the last 4.5 min of beat intervals.
type bands struct {
	ok                  bool
	vlf, lf, hf, infant float64 // ms²
	drift, cycling      float64 // ms²: the two parts of vlf
	// The strongest peak above the LF band is where breathing shows in the intervals.
	peak, peakShare float64
}

func (b *bands) total() float64 { return b.vlf + b.lf + b.hf }

func (e *Extractor) takeBands() {
	const step, lines = 1.0 / recentSeconds, int(infantTop * recentSeconds)
	e.bands = bands{}
	now, part := e.beats.now(), e.periods.next()
	if len(now.intervals) == 0 {
		part.Reset(step, 0)
		return
	}
	part.Reset(step, lines)
	part.Add(now.times, now.intervals)

	_, intervals := e.recentIntervals()
	seconds := series.Sum(intervals) / 1e3
	if seconds < minBandSeconds {
		return
	}
	e.recentLomb.Reset(step, lines)
	for _, part := range e.periods.last(recentEpochs) {
		e.recentLomb.Merge(part)
	}
	// Beats sample the rhythm, so what lies above half their rate is a mirror image.
	interval := seconds / float64(len(intervals))
	e.power = e.recentLomb.Power(e.power[:0])[:min(lines, int(0.5/interval/step))]
	for k := range e.power {
		e.power[k] *= 2 * interval * step // the lines now add up to the variance
	}
	e.bands.describe(e.power)
}

// describe takes the lines at 1/recentSeconds Hz and its multiples.
func (b *bands) describe(power []float64) {
	upTo := func(hz float64) int { return min(len(power), int(hz*recentSeconds)) }
	between := func(low, high float64) float64 {
		if upTo(low) == upTo(high) {
			return math.NaN()
		}
		return series.Sum(power[upTo(low):upTo(high)])
	}
	*b = bands{
		ok: true, vlf: between(0, vlfTop), lf: between(vlfTop, lfTop), hf: between(lfTop, hfTop),
		infant: between(hfTop, infantTop), peak: math.NaN(),
		drift: between(0, driftTop), cycling: between(driftTop, vlfTop),
	}
	first, half := upTo(lfTop), upTo(peakHalfWidth)
	var strongest float64
	for k := first; k < len(power); k++ {
		var sum, moment float64
		for i := max(first, k-half); i <= min(len(power)-1, k+half); i++ {
			sum += power[i]
			moment += power[i] * float64(i+1)
		}
		if sum > strongest {
			strongest, b.peak = sum, moment/sum/recentSeconds
		}
	}
	b.peakShare = strongest / between(lfTop, infantTop)
}

func withBands(e *Extractor) (*bands, bool) { return &e.bands, e.bands.ok }

const bandSubject = "Spectrum of beat intervals, 4.5 min"

var bandRatioGroup = newGroup("hbi", bandSubject, Beats, withBands, []row[*bands]{
	{"lf_hf", "", "log of LF over HF power", func(b *bands) float64 { return math.Log(b.lf / b.hf) }},
	{"lf_vlf", "", "log of LF over VLF power", func(b *bands) float64 { return math.Log(b.lf / b.vlf) }},
	{"hf_vlf", "", "log of HF over VLF power", func(b *bands) float64 { return math.Log(b.hf / b.vlf) }},
})

var bandGroup = newGroup("nn", bandSubject, Beats, withBands, []row[*bands]{
	{"vlf", "log ms²", "power below 0.04 Hz (VLF)", func(b *bands) float64 { return math.Log(b.vlf) }},
	{"drift", "log ms²", "power below 0.015 Hz", func(b *bands) float64 { return math.Log(b.drift) }},
	{"cycling", "log ms²", "power in 0.015-0.04 Hz", func(b *bands) float64 { return math.Log(b.cycling) }},
	{"lf", "log ms²", "power in 0.04-0.15 Hz (LF)", func(b *bands) float64 { return math.Log(b.lf) }},
	{"hf", "log ms²", "power in 0.15-0.5 Hz (HF)", func(b *bands) float64 { return math.Log(b.hf) }},
	{"infant", "log ms²", "power in 0.5-1.5 Hz, up to half the heart rate", func(b *bands) float64 { return math.Log(b.infant) }},
	{"vlf_norm", "", "VLF power over that below 0.5 Hz", func(b *bands) float64 { return b.vlf / b.total() }},
	{"lf_norm", "", "LF power over that below 0.5 Hz", func(b *bands) float64 { return b.lf / b.total() }},
	{"hf_norm", "", "HF power over that below 0.5 Hz", func(b *bands) float64 { return b.hf / b.total() }},
	{"infant_norm", "", "power in 0.5-1.5 Hz over all power", func(b *bands) float64 { return b.infant / (b.total() + b.infant) }},
	{"peak", "Hz", "frequency of the strongest peak above 0.15 Hz", func(b *bands) float64 { return b.peak }},
	{"peak_share", "", "that peak's share of the power above 0.15 Hz", func(b *bands) float64 { return b.peakShare }},
})

// breathingPole returns the modulus and the phase of the strongest autoregressive
// pole of the intervals, in ms, that lies above the LF band.
func breathingPole(intervals []float64) (modulus, phase float64) {
	modulus, phase = math.NaN(), math.NaN()
	poles, ok := series.Poles(intervals)
	if !ok {
		return modulus, phase
	}
	const offAxis = 1e-6 // a pole on the real axis is no rhythm
	lowest := 2 * math.Pi * lfTop * series.Mean(intervals) / 1e3
	for _, pole := range poles {
		if r, angle := cmplx.Polar(pole); imag(pole) > offAxis && angle > lowest && !(r <= modulus) {
			modulus, phase = r, angle
		}
	}
	return modulus, phase
}

var poleGroup = newGroup("hbi", "Beat intervals", Beats, withBeats, []row[*Extractor]{
	{"modhf", "", "modulus of the HF pole", func(e *Extractor) float64 { return e.vitals.now().poleModulus }},
	{"phf", "rad/beat", "phase of the HF pole", func(e *Extractor) float64 { return e.vitals.now().polePhase }},
})

// The HF pole follows the breath, so beats alone show how fast and how evenly it comes.
var arrhythmiaGroup = newGroup("rsa", "HF pole", Beats, withBeats, []row[*Extractor]{
	{"freq", "Hz", "frequency", func(e *Extractor) float64 { return e.vitals.now().poleFrequency }},
	{"unrest", "Hz", "median change of frequency between epochs, 4.5 min", func(e *Extractor) float64 {
		return series.Median(e.past(recentEpochs, func(v *vitals) float64 { return v.poleStep }))
	}},
	{"modulus", "", "mean modulus, 4.5 min", func(e *Extractor) float64 {
		return series.Mean(e.past(recentEpochs, func(v *vitals) float64 { return v.poleModulus }))
	}},
})

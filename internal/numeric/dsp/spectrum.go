package dsp

import (
	"math/bits"
	"slices"

	"github.com/mjibson/go-dsp/fft"
	"github.com/mjibson/go-dsp/spectral"
	"github.com/mjibson/go-dsp/window"
	"gonum.org/v1/gonum/floats"

	"cradled/internal/numeric/series"
)

// By default go-dsp starts a goroutine a core for each transform, which gains nothing at these lengths.
func init() { fft.SetWorkerPoolSize(1) }

// Taper is the window that a segment is multiplied by before its transform.
type Taper func(n int) []float64

// Hann is the Taper that keeps a strong line from leaking far.
func Hann(n int) []float64 { return window.Hann(n) }

// Boxcar is the Taper that weighs all samples alike.
func Boxcar(n int) []float64 { return window.Rectangular(n) }

// Spectrum takes many power spectra of one size without allocating.
type Spectrum struct {
	rate    float64
	taper   Taper
	fft     *realFFT
	weights []float64 // the taper at the last segment's length
	energy  float64   // of weights
	padded  []float64
	coeffs  []complex128
}

// NewSpectrum prepares for segments of up to n samples at rate Hz. They are
// padded with zeros to the power of two that holds n.
func NewSpectrum(n int, rate float64, taper Taper) *Spectrum {
	size := 1 << bits.Len(uint(max(n, 2)-1))
	return &Spectrum{
		rate: rate, taper: taper, fft: newRealFFT(size),
		padded: make([]float64, size), coeffs: make([]complex128, size/2+1),
	}
}

// Step returns the Hz between bins: bin i is at i*Step().
func (s *Spectrum) Step() float64 { return s.rate / float64(len(s.padded)) }

// Power returns the one-sided power density of x less its mean, in units squared
// per Hz from zero to half the rate, reusing dst if it has room. x needs three samples
// or more, none missing. The taper is made anew whenever the length of x changes.
func (s *Spectrum) Power(dst, x []float64) []float64 {
	if len(x) != len(s.weights) {
		s.weights = s.taper(len(x))
		s.energy = floats.Dot(s.weights, s.weights)
		clear(s.padded)
	}
	mean := series.Mean(x)
	padded := s.padded[:len(x)]
	for i, w := range s.weights[:len(x)] {
		padded[i] = w * (x[i] - mean)
	}
	scale := 2 / (s.rate * s.energy)
	coeffs := s.fft.Coefficients(s.coeffs, s.padded)
	dst = slices.Grow(dst[:0], len(coeffs))[:len(coeffs)]
	for i, c := range coeffs {
		dst[i] = scale * (real(c)*real(c) + imag(c)*imag(c))
	}
	dst[0] /= 2
	dst[len(dst)-1] /= 2
	return dst
}

// Welch returns the one-sided power density of x less its mean, averaged over
// half-overlapping Hann segments, and the Hz between its bins. A segment is the
// largest power of two within both n and len(x), since go-dsp is slow at other
// lengths and wrong when it pads. Under four samples give nil.
//
// Welch allocates; a loop should use a Spectrum.
func Welch(x []float64, rate float64, n int) (density []float64, step float64) {
	if n = min(n, len(x)); n < 4 {
		return nil, 0
	}
	size := 1 << (bits.Len(uint(n)) - 1)
	centred := make([]float64, len(x))
	copy(centred, x)
	floats.AddConst(-series.Mean(x), centred)
	density, _ = spectral.Pwelch(centred, rate, &spectral.PwelchOptions{NFFT: size, Noverlap: size / 2})
	return density, rate / float64(size)
}

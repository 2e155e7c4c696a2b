package dsp

import (
	"math"
	"math/cmplx"
)

// A state that decays on flat input would end among the subnormal numbers, which
// are a hundred times slower, so a negligible one is zeroed at fixed intervals.
const (
	flushEvery = 512 // samples
	negligible = 1e-60
)

// Filter is a causal cascade of second-order sections.
//
// It primes itself on its first sample, and on the first after each gap, as if
// that level had always been there: an offset causes no transient.
type Filter struct {
	sections []section
	rate     float64
	passesDC bool

	primed bool
	level  float64 // taken off the input, so that a large offset costs no precision
	age    int     // samples since the last flush
}

// section is a biquad in transposed direct form II.
type section struct{ b0, b1, b2, a1, a2, s1, s2 float64 }

// prime sets the state to that after an endless input of level.
func (f *Filter) prime(level float64) {
	for i := range f.sections {
		f.sections[i].s1, f.sections[i].s2 = 0, 0
	}
	f.primed, f.level, f.age = true, level, 0
}

// Reset makes the filter prime itself on its next sample.
func (f *Filter) Reset() { f.primed = false }

// Process filters src into dst, which must be at least as long and may be src
// itself. A sample that is not finite gives NaN and resets the filter.
func (f *Filter) Process(dst, src []float64) {
	for len(src) > 0 {
		n := 1
		if !Finite(src[0]) {
			dst[0], f.primed = math.NaN(), false
		} else {
			if !f.primed {
				f.prime(src[0])
			}
			n = f.run(dst, src[:min(len(src), flushEvery-f.age)])
		}
		dst, src = dst[n:], src[n:]
	}
}

// run filters src up to its first gap and returns how many samples that was.
func (f *Filter) run(dst, src []float64) int {
	level, last := f.level, src[len(src)-1]
	dst = dst[:len(src)]
	for i, x := range src {
		if !Finite(x) {
			dst = dst[:i]
			break
		}
		dst[i] = x - level
	}
	rest := f.sections
	for ; len(rest) >= 2; rest = rest[2:] {
		runTwo(&rest[0], &rest[1], dst)
	}
	if len(rest) == 1 {
		runOne(&rest[0], dst)
	}
	if f.passesDC {
		for i := range dst {
			dst[i] += level
		}
	}
	if f.age += len(dst); f.age == flushEvery {
		f.flush(last)
	}
	return len(dst)
}

// flush takes a recent sample as the level, since a wild first one would cost precision
// for ever. The state gives up what the difference had built up in it.
func (f *Filter) flush(level float64) {
	step := level - f.level
	for i := range f.sections {
		s := &f.sections[i]
		gain := (s.b0 + s.b1 + s.b2) / (1 + s.a1 + s.a2)
		s.s1, s.s2, step = s.s1-(gain-s.b0)*step, s.s2-(s.b2-gain*s.a2)*step, gain*step
		if math.Abs(s.s1)+math.Abs(s.s2) < negligible {
			s.s1, s.s2 = 0, 0
		}
	}
	f.level, f.age = level, 0
}

func runOne(p *section, xs []float64) {
	p1, p2 := p.s1, p.s2
	for i, x := range xs {
		y := p.b0*x + p1
		p1, p2 = p.b1*x+p2-p.a1*y, p.b2*x-p.a2*y
		xs[i] = y
	}
	p.s1, p.s2 = p1, p2
}

// runTwo takes little longer than runOne, whose time goes in waiting for its own feedback.
func runTwo(p, q *section, xs []float64) {
	p1, p2, q1, q2 := p.s1, p.s2, q.s1, q.s2
	for i, x := range xs {
		y := p.b0*x + p1
		p1, p2 = p.b1*x+p2-p.a1*y, p.b2*x-p.a2*y
		z := q.b0*y + q1
		q1, q2 = q.b1*y+q2-q.a1*z, q.b2*y-q.a2*z
		xs[i] = z
	}
	p.s1, p.s2, q.s1, q.s2 = p1, p2, q1, q2
}

// Gain returns the factor by which the filter scales a sine of freq Hz.
func (f *Filter) Gain(freq float64) float64 { return cmplx.Abs(f.response(freq)) }

// Delay returns the group delay at freq Hz, in seconds.
func (f *Filter) Delay(freq float64) float64 {
	step := f.rate * 1e-7
	return cmplx.Phase(f.response(freq-step/2)/f.response(freq+step/2)) / (2 * math.Pi * step)
}

func (f *Filter) response(freq float64) complex128 {
	h := complex(1, 0)
	for _, s := range f.sections {
		h *= s.response(2 * math.Pi * freq / f.rate)
	}
	return h
}

// response is the section's transfer function at omega radians a sample.
func (s section) response(omega float64) complex128 {
	z := cmplx.Rect(1, -omega)
	return (complex(s.b0, 0) + z*(complex(s.b1, 0)+z*complex(s.b2, 0))) /
		(1 + z*(complex(s.a1, 0)+z*complex(s.a2, 0)))
}

// FinitePrefix returns how many samples of x come before its first gap.
func FinitePrefix(x []float64) int {
	i := 0
	for i+4 <= len(x) && Finite((x[i]+x[i+1])+(x[i+2]+x[i+3])) {
		i += 4
	}
	for i < len(x) && Finite(x[i]) {
		i++
	}
	return i
}

// Finite reports whether x is neither NaN nor infinite. Either times zero is NaN.
func Finite(x float64) bool { return x*0 == 0 }

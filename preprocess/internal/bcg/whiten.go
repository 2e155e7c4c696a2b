package bcg

import "math"

const (
	// order of the predictor. It spans 0.12 s: a cycle of the ringing, and half of the shortest beat.
	order = 6
	// floor is the share of the power that is taken for noise, so that an empty band is not raised.
	floor = 0.005
	// levelReach, in samples each way, is the stretch over which the amplitude is evened out.
	levelReach = 30
)

type whitener struct{ residue, out [window]float64 }

// whiten returns what a linear predictor cannot foresee of x, evened out to unit
// power, with 0 for what is missing. It fails if x is mostly missing, or no more
// than the rounding of a signal at level.
func (w *whitener) whiten(x []float64, level float64) ([]float64, bool) {
	filled, have := w.out[:], 0
	for i, v := range x {
		if filled[i] = 0; !math.IsNaN(v) {
			filled[i], have = v, have+1
		}
	}
	if have < leastFrames*frame {
		return nil, false
	}
	var r [order + 1]float64
	for k := range r {
		r[k] = dot(filled[k:], filled)
	}
	if r[0] == 0 || r[0] < 1e-20*level*level*window {
		return nil, false
	}
	r[0] *= 1 + floor
	a := predictor(r)
	for i := order; i < window; i++ {
		e := x[i]
		for k, c := range a {
			e -= c * x[i-1-k]
		}
		if math.IsNaN(e) {
			e = 0
		}
		w.residue[i] = e
	}
	w.level()
	return w.out[:], true
}

// level divides the residue by its local amplitude, so that a jolt counts no more than a beat.
func (w *whitener) level() {
	least := 1e-6 * dot(w.residue[:], w.residue[:]) / window
	sum, count := 0.0, 0.0
	for i := -levelReach; i < window; i++ {
		if j := i + levelReach; j < window && w.residue[j] != 0 {
			sum, count = sum+w.residue[j]*w.residue[j], count+1
		}
		if j := i - levelReach - 1; j >= 0 && w.residue[j] != 0 {
			sum, count = sum-w.residue[j]*w.residue[j], count-1
		}
		if i >= 0 {
			w.out[i] = w.residue[i] / math.Sqrt(sum/max(count, 1)+least)
		}
	}
}

// predictor solves for the weights of the last samples from their autocorrelation,
// by Levinson's recursion.
func predictor(r [order + 1]float64) (a [order]float64) {
	left := r[0]
	for n := range a {
		k := r[n+1]
		for i := range n {
			k -= a[i] * r[n-i]
		}
		k /= left
		before := a
		for i := range n {
			a[i] -= k * before[n-1-i]
		}
		a[n], left = k, left*(1-k*k)
	}
	return a
}

// dot runs over the length of a.
func dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

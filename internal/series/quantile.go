package series

import "math"

// Median returns the median of x, which it reorders.
func Median(x []float64) float64 { return Quantile(x, 0.5) }

// Quantile returns the p-quantile of x, which it reorders.
func Quantile(x []float64, p float64) float64 {
	var q [1]float64
	Quantiles(q[:], x, []float64{p})
	return q[0]
}

// Quantiles fills dst with the quantiles of x at the ascending probabilities p,
// interpolating between neighbours as NumPy does. It reorders x, but spends less
// than sorting would.
func Quantiles(dst, x, p []float64) {
	if len(x) == 0 {
		for i := range p {
			dst[i] = math.NaN()
		}
		return
	}
	quantiles(dst, x, p, 0, len(x))
}

// quantiles finds the middle quantile, which splits the work on the others.
// The part x[lo:hi] holds the values of those ranks, in any order.
func quantiles(dst, x, p []float64, lo, hi int) {
	if len(p) == 0 {
		return
	}
	mid := len(p) / 2
	rank := p[mid] * float64(len(x)-1)
	k := int(rank)
	place(x[lo:hi], k-lo)
	dst[mid] = x[k]
	end := k + 1
	if share := rank - float64(k); share > 0 {
		place(x[k+1:hi], 0)
		dst[mid] += share * (x[k+1] - x[k])
		end++
	}
	quantiles(dst[:mid], x, p[:mid], lo, end)
	quantiles(dst[mid+1:], x, p[mid+1:], k, hi)
}

// place moves the value of rank k to x[k], smaller ones before and larger ones
// after it, by Hoare's selection.
func place(x []float64, k int) {
	lo, hi := 0, len(x)-1
	for lo < hi {
		a, b, c := x[lo], x[(lo+hi)/2], x[hi]
		pivot := max(min(a, b), min(max(a, b), c))
		i, j := lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i++
				j--
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
}

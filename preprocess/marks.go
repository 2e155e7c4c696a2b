package preprocess

import "math"

// since drops the marks before a time, in place.
func since(marks []Mark, from float64) []Mark {
	return marks[:copy(marks, between(marks, from, math.Inf(1)))]
}

// between returns the marks in [from, to).
func between(marks []Mark, from, to float64) []Mark {
	for len(marks) > 0 && marks[0].Time < from {
		marks = marks[1:]
	}
	for len(marks) > 0 && marks[len(marks)-1].Time >= to {
		marks = marks[:len(marks)-1]
	}
	return marks
}

// intervals returns the number and the sum of the marks' known intervals up to a length.
func intervals(marks []Mark, longest float64) (n int, seconds float64) {
	for _, m := range marks {
		if m.Interval <= longest {
			n, seconds = n+1, seconds+m.Interval
		}
	}
	return n, seconds
}

// recentRate returns the rate a minute over the last few marks, or NaN if too few
// have an interval or the latest is older than limit seconds.
func recentRate(marks []Mark, now, limit float64, most, fewest int) float64 {
	marks = marks[max(0, len(marks)-most):]
	n, seconds := intervals(marks, limit)
	if n < fewest || now-marks[len(marks)-1].Time >= limit {
		return math.NaN()
	}
	return 60 * float64(n) / seconds
}

// epochRate returns the rate a minute of an epoch's marks, or NaN if their
// intervals cover too little of it.
func epochRate(marks []Mark, longest float64) float64 {
	const fewest, covered = 2, 8 // intervals; seconds
	n, seconds := intervals(marks, longest)
	if n < fewest || seconds < covered {
		return math.NaN()
	}
	return 60 * float64(n) / seconds
}

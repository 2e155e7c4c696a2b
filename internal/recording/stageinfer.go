package recording

import (
	"math"
	"slices"
	"strings"

	"cradled/internal/recording/table"
)

// maxStageColumns is how many of a hypnogram's columns are looked at.
const maxStageColumns = 100

// inferTimes finds, from their values, the times that no heading names.
func (t *stageTable) inferTimes(headed bool) {
	if t.start < 0 {
		t.inferStart(headed)
	}
	if t.end < 0 && epochHeading().MatchString(plainLabel(t.headings.Cell(t.start))) {
		t.inferEpochNumbers()
	}
	switch {
	case t.numbered:
	case t.start < 0 && len(t.Rows) > 4 && t.rises(t.duration):
		t.warnf("the durations only rise; taking them as the times at which the stages end")
		t.end, t.duration = t.duration, -1
	case t.start < 0:
	case t.end < 0 && t.duration < 0:
		for i := t.start + 1; i < min(len(t.Rows[0].Cells), maxStageColumns) && t.end < 0 && t.duration < 0; i++ {
			if i != t.stage && t.leadsOn(i, func(_, end float64) float64 { return end }) {
				t.end = i
			} else if i != t.stage && t.leadsOn(i, func(start, duration float64) float64 { return start + duration }) {
				t.duration = i
			}
		}
	case strings.Contains(plainLabel(t.headings.Cell(t.end)), "epoch"):
		t.numbered = t.leadsOn(t.end, func(_, last float64) float64 { return last + 1 })
	}
}

// inferStart takes the first column that rises, or without headings any with values before the stages.
func (t *stageTable) inferStart(headed bool) {
	for i := range min(len(t.Rows[0].Cells), maxStageColumns) {
		counts := t.countsRows(i)
		switch {
		case i == t.stage || i == t.end || i == t.duration || !isValue(t.Rows[0].Cell(i)):
		case !headed && (i < t.stage || t.rises(i)):
			t.start, t.numbered = i, counts
			return
		case headed && !counts && t.rises(i):
			t.warnf("no heading names the start; taking the times under %.40q", t.headings.Cell(i))
			t.start = i
			return
		}
	}
}

// inferEpochNumbers tells the numbers of epochs from their times, which may have
// the same heading: those are Unix or clock times, or step by multiples of 5 s.
func (t *stageTable) inferEpochNumbers() {
	numbers := present(t.times(t.start))
	steps := stepsOf(numbers)
	t.numbered = t.numbered || table.IsNumber([]byte(t.Rows[0].Cell(t.start))) &&
		!slices.ContainsFunc(numbers, func(x float64) bool { return !isWhole(x) || x >= firstUnixSecond }) &&
		slices.ContainsFunc(steps, func(step float64) bool { return math.Mod(step, 5) != 0 })
	t.changes = t.numbered && share(steps, func(step float64) bool { return step > 1 }) > 0.5
	t.inEpochs = t.changes && t.leadsOn(t.duration, func(start, duration float64) float64 { return start + duration })
}

// times returns the first values of a column, and NaN where it has none.
func (t *stageTable) times(column int) []float64 {
	notation := t.Notation
	values := make([]float64, min(len(t.Rows), countedRows))
	for i := range values {
		values[i], _ = notation.Time([]byte(t.Rows[i].Cell(column)))
	}
	return values
}

// rises reports whether a column goes up from each row to the next, and by no less than a count does.
func (t *stageTable) rises(column int) bool {
	steps := stepsOf(t.times(column))
	return len(steps) > 0 && !slices.ContainsFunc(steps, func(step float64) bool { return !(step >= 1) })
}

// leadsOn reports whether what next makes of a row's start and its value in a column is mostly the next row's start.
func (t *stageTable) leadsOn(column int, next func(start, value float64) float64) bool {
	starts, values, n := t.times(t.start), t.times(column), 0
	for i, start := range starts[1:] {
		if math.Abs(next(starts[i], values[i])-start) < 0.01 {
			n++
		}
	}
	return n > 0 && 2*n >= len(starts)-1
}

// countsRows reports whether a column goes up by one, in its first step or in most.
func (t *stageTable) countsRows(column int) bool {
	var numbers []float64
	for _, row := range t.Rows {
		x, _ := t.Number([]byte(row.Cell(column)))
		numbers = append(numbers, x)
	}
	steps := stepsOf(numbers)
	return len(steps) > 0 && (steps[0] == 1 || share(steps, func(step float64) bool { return step == 1 }) > 0.5)
}

package recording

import (
	"fmt"
	"math"
	"strings"
	"time"

	"cradled/internal/recording/table"
)

// settleTimes decides what the start column's values are, where they can be read two ways.
func (t *stageTable) settleTimes() {
	if len(t.Rows) == 0 {
		return
	}
	if t.start < 0 {
		t.warnOfEmptyLines()
		return
	}
	var values, hours []float64
	notation := t.Notation
	for _, row := range t.Rows {
		if value, _ := notation.Time([]byte(row.Cell(t.start))); !math.IsNaN(value) {
			values, hours = append(values, value), append(hours, firstPart([]byte(row.Cell(t.start))))
		}
	}
	cell, heading := []byte(t.Rows[0].Cell(t.start)), t.headings.Cell(t.start)
	switch step := medianHigh(stepsOf(values)); {
	case t.numbered || len(values) < 2:
	case table.FormOf(cell) == table.TwoParts:
		minutes, known := minutesFirst(heading, hours)
		if !known && step == 30*60 { // epochs last 30 s, not 30 min
			minutes, known = true, true
		}
		if t.MinutesFirst = minutes; !known {
			t.warnf("times such as %s could be mm:ss or hh:mm; taking them as %s; write them as hh:mm:ss", cell, map[bool]string{true: "mm:ss", false: "hh:mm"}[minutes])
		}
	case newTimeScale(heading, cell, values[0]).stated:
	case step > 0 && step < 0.1:
		t.days = true
		t.warnf("the times have no unit; taking them as days, as spreadsheets and MATLAB count them")
	case step >= 1e4 && math.Mod(step, 1e4) == 0:
		t.unit = "ms"
		t.warnf("the times have no unit; taking them as milliseconds")
	case step > 3600 || step < 1 && step > 0:
		t.warnf("the times have no unit; taking them as seconds, though they step by %.6g; put the unit in the heading, as in start_ms", step)
	}
}

// warnOfEmptyLines tells of holes in a list that only the count of its rows times.
func (t *stageTable) warnOfEmptyLines() {
	for i := 2; i < len(t.Rows); i++ {
		if before, after := t.Rows[i-1].Line-t.Rows[i-2].Line, t.Rows[i].Line-t.Rows[i-1].Line; before != after {
			line := t.Rows[i-1].Line + 1
			if before > after {
				line = t.Rows[i-2].Line + 1
			}
			t.warnf("line %d holds no stage and is not counted as an epoch; if it is one, write ? there", line)
			return
		}
	}
}

// place sets a span's times from the columns that the table has.
func (t *stageTable) place(span *Span, row table.Row, origin time.Time) (err error) {
	if t.start >= 0 {
		if span.Start, err = t.seconds(row, t.start, origin); err != nil {
			return err
		}
	}
	if t.numbered {
		span.Start *= t.epoch
	}
	span.End = span.Start
	switch {
	case t.numbered && t.end >= 0:
		span.End, err = t.seconds(row, t.end, origin)
		span.End = (span.End + 1) * t.epoch
	case t.numbered && !t.changes:
		span.End += t.epoch
	case isValue(row.Cell(t.end)):
		span.End, err = t.seconds(row, t.end, origin)
	case row.Cell(t.duration) != "":
		var duration float64
		duration, err = t.length(row.Cell(t.duration))
		span.End += duration
	case t.start < 0:
		span.End += t.epoch
	}
	return err
}

// length reads a duration, in seconds. One that is missing is 0.
func (t *stageTable) length(cell string) (float64, error) {
	if table.FormOf([]byte(cell)) != table.NoClock {
		return (&table.Notation{MinutesFirst: true}).Time([]byte(cell))
	}
	switch duration, ok := t.Number([]byte(cell)); {
	case !ok || duration < 0:
		return 0, fmt.Errorf("%.40q is no duration", cell)
	case math.IsNaN(duration):
		return 0, nil
	case t.inEpochs || strings.Contains(plainLabel(t.headings.Cell(t.duration)), "epochs"):
		return duration * t.epoch, nil
	default:
		return duration / newTimeScale(t.unit+" "+t.headings.Cell(t.duration), nil, 0).perSecond, nil
	}
}

// seconds reads a time as stream time. Clock times count from the recording's
// start if that is known, and otherwise from the first row.
func (t *stageTable) seconds(row table.Row, column int, origin time.Time) (float64, error) {
	cell := []byte(row.Cell(column))
	value, err := t.Time(cell)
	if err != nil {
		return 0, err
	}
	if math.IsNaN(value) {
		return 0, fmt.Errorf("%.40q is no time", cell)
	}
	if t.numbered {
		return value, nil
	}
	scale := newTimeScale(t.unit+" "+t.headings.Cell(column), cell, value)
	if t.days {
		scale = inDays(value)
	}
	seconds := scale.seconds(value)
	if scale.perSecond < 1.0/3600 {
		seconds = math.Round(seconds) // days are rounded
	}
	isFirst := math.IsNaN(t.first)
	if isFirst {
		t.first = seconds
	}
	zero := t.first
	began := float64(origin.UnixMicro()) / 1e6
	switch {
	case !scale.absolute && !scale.ofDay, t.MinutesFirst:
		return seconds, nil
	case scale.absolute && zero >= 0 && zero < daySeconds: // MNE dates a recording without a date to 1970
		return seconds, nil
	case scale.ofDay && zero == 0: // 00:00:00 starts a count of elapsed time
		return seconds, nil
	case origin.IsZero():
		if isFirst {
			t.warnf("the recording does not say when it began; taking that to be the first time here, %s", cell)
		}
		return seconds - zero, nil
	case scale.ofDay:
		began = zero - math.Remainder(zero-began, daySeconds)
	}
	if isFirst && math.Abs(zero-began) > 6*3600 {
		t.warnf("the stages begin at %s, and the recording at %s; if they belong together, correct one, or give the stages in seconds from the start", cell, origin.Format(time.DateTime))
	}
	return seconds - began, nil
}

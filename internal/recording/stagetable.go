package recording

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"cradled/internal/recording/table"
	"cradled/sleep"
)

// The headings of a hypnogram's columns, as plainLabel leaves them.
var (
	stageHeading    = regexp.MustCompile(`^(sleep ?)?(stages?|state|hypnogram|score|label|annotation|description)$`)
	startHeading    = regexp.MustCompile(`^(start|onset|begin|minute$)`)
	durationHeading = regexp.MustCompile(`^(duration|length)`)
	endHeading      = regexp.MustCompile(`^(end|stop)`)
	epochHeading    = regexp.MustCompile(`^epoch( number| no| nr)?$`)
)

// stageTable is a hypnogram's rows, and which of their columns hold what; -1 for none.
type stageTable struct {
	*table.Sheet
	headings                    table.Row
	stage, start, duration, end int
	numbered                    bool    // start holds the numbers of epochs
	first                       float64 // the first time read, in seconds
}

func parseHypnogram(sheet *table.Sheet, origin time.Time) (Hypnogram, error) {
	t := newStageTable(sheet)
	if len(t.Rows) == 0 {
		return nil, errors.New("found no sleep stages: a hypnogram has the columns start_s and stage, or one stage a line")
	}
	if err := t.checkCodes(); err != nil {
		return nil, err
	}
	var h Hypnogram
	for _, row := range t.Rows {
		text := row.Cell(t.stage)
		stage, ok := parseStage(text)
		switch {
		case text == "":
			stage = sleep.StageUnknown
		case text == t.headings.Cell(t.stage):
			continue
		case !ok:
			return nil, fmt.Errorf("line %d: %.40q is no sleep stage: write W, N1 to N4, REM, AS or QS, or ? for an unscored epoch", row.Line, text)
		}
		span := Span{Start: float64(len(h)) * sleep.EpochSeconds, Stage: stage}
		if err := t.place(&span, row, origin); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		h = append(h, span)
	}
	if t.numbered && len(h) > 0 && !slices.ContainsFunc(h, func(s Span) bool { return s.Start < sleep.EpochSeconds }) {
		for i := range h { // the numbers count from 1
			h[i].Start -= sleep.EpochSeconds
			h[i].End -= sleep.EpochSeconds
		}
	}
	h.fillDurations()
	return h, nil
}

// newStageTable finds the columns by their headings. Without any, the stage is in
// the last column, and the start in the first.
func newStageTable(sheet *table.Sheet) *stageTable {
	t := &stageTable{Sheet: sheet, start: -1, duration: -1, end: -1, first: math.NaN()}
	for i, row := range slices.Backward(sheet.Rows[:min(len(sheet.Rows), 50)]) {
		labels := plainLabels(row)
		if column := slices.IndexFunc(labels, stageHeading.MatchString); column >= 0 && (t.headings.Cells == nil || slices.Equal(row.Cells, t.headings.Cells)) {
			t.headings, t.stage = sheet.Rows[i], column
		}
	}
	if t.headings.Cells == nil {
		first := slices.IndexFunc(t.Rows, func(row table.Row) bool {
			_, ok := parseStage(row.Cell(len(row.Cells) - 1))
			return ok
		})
		if first < 0 {
			t.Rows = nil
			return t
		}
		t.Rows = t.Rows[first:]
		if t.stage = len(t.Rows[0].Cells) - 1; t.stage > 0 {
			t.start = 0
			t.numbered = t.countsRows()
		}
		return t
	}
	t.Rows = slices.DeleteFunc(t.Rows, func(row table.Row) bool { return row.Line <= t.headings.Line })
	labels := plainLabels(t.headings)
	t.duration, t.end = slices.IndexFunc(labels, durationHeading.MatchString), slices.IndexFunc(labels, endHeading.MatchString)
	t.start = slices.IndexFunc(labels, func(label string) bool {
		return startHeading.MatchString(label) || timeLabel.MatchString(label) && label != "epoch" && label != "date"
	})
	if t.start < 0 {
		t.start = slices.IndexFunc(labels, epochHeading.MatchString)
		t.numbered = t.start >= 0 && t.countsRows()
	}
	t.takeUnits()
	return t
}

// takeUnits adds a row of units, if one follows the headings, to the headings of the times.
func (t *stageTable) takeUnits() {
	if len(t.Rows) == 0 {
		return
	}
	units := t.Rows[0]
	if start := units.Cell(t.start); unitIn(start) == 0 || strings.ContainsAny(start, "0123456789") {
		return
	}
	t.Rows = t.Rows[1:]
	for _, column := range []int{t.start, t.end, t.duration} {
		if column >= 0 {
			t.headings.Cells[column] += " " + units.Cell(column)
		}
	}
}

// countsRows reports whether the start column goes up by one.
func (t *stageTable) countsRows() bool {
	if len(t.Rows) < 2 {
		return false
	}
	first, _ := t.Number([]byte(t.Rows[0].Cell(t.start)))
	second, _ := t.Number([]byte(t.Rows[1].Cell(t.start)))
	return second-first == 1
}

// checkCodes refuses a bare 4 where nothing else stands for REM: some software
// writes it for N4, and some for REM.
func (t *stageTable) checkCodes() error {
	line := 0
	for _, row := range t.Rows {
		text := row.Cell(t.stage)
		if stage, _ := parseStage(text); stage == sleep.Active {
			return nil
		}
		if line == 0 && (text == "4" || text == "4.0") {
			line = row.Line
		}
	}
	if line > 0 {
		return fmt.Errorf("line %d: the code 4 could mean N4 or REM: write the stages by name", line)
	}
	return nil
}

// place sets a span's times from the columns that the table has.
func (t *stageTable) place(span *Span, row table.Row, origin time.Time) (err error) {
	if t.start >= 0 {
		if span.Start, err = t.seconds(row, t.start, origin); err != nil {
			return err
		}
	}
	span.End = span.Start
	switch {
	case t.numbered:
		span.Start *= sleep.EpochSeconds
		span.End = span.Start + sleep.EpochSeconds
	case row.Cell(t.end) != "":
		span.End, err = t.seconds(row, t.end, origin)
	case row.Cell(t.duration) != "":
		duration, ok := t.Number([]byte(row.Cell(t.duration)))
		if !ok || !(duration >= 0) {
			return fmt.Errorf("%.40q is no duration", row.Cell(t.duration))
		}
		span.End += duration / newTimeScale(t.headings.Cell(t.duration), nil, 0).perSecond
	}
	return err
}

// seconds reads a time as stream time. Clock times count from the recording's
// start if that is known, and otherwise from the first row.
func (t *stageTable) seconds(row table.Row, column int, origin time.Time) (float64, error) {
	value, err := t.Time([]byte(row.Cell(column)))
	if err != nil {
		return 0, err
	}
	if math.IsNaN(value) {
		return 0, fmt.Errorf("%.40q is no time", row.Cell(column))
	}
	scale := newTimeScale(t.headings.Cell(column), []byte(row.Cell(column)), value)
	seconds := value / scale.perSecond
	if math.IsNaN(t.first) {
		t.first = seconds
	}
	zero := t.first
	began := float64(origin.UnixMicro()) / 1e6
	switch {
	case !scale.absolute && !scale.ofDay:
		return seconds, nil
	case origin.IsZero() || scale.ofDay && zero == 0: // 00:00:00 starts a count of elapsed time
		return seconds - zero, nil
	case scale.ofDay:
		return seconds - zero + math.Remainder(zero-began, 24*3600), nil
	}
	return seconds - began, nil
}

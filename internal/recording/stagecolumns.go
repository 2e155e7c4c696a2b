package recording

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"cradled/internal/base/lazy"
	"cradled/internal/recording/table"
	"cradled/sleep"
)

const (
	headingRows = 200  // how far down a hypnogram its headings may stand
	countedRows = 5000 // how many rows show what a column holds
)

// The headings of a hypnogram's columns, as plainLabel leaves them.
var (
	stageHeading    = lazy.Regexp(`^(sleep ?)?(stages?|state|hypnogram|score|label|annotation|description)$`)
	startHeading    = lazy.Regexp(`^(start|onset|begin|minute$|from$|clock|(event|epoch) ?(start|onset|time))`)
	durationHeading = lazy.Regexp(`^((event|epoch) ?)?(duration|length|dur\b|dauer)`)
	endHeading      = lazy.Regexp(`^(end|stop|to$|(event|epoch) ?(end|stop))`)
	epochHeading    = lazy.Regexp(`^((start|onset|begin) ?)?epoche?( ?(number|no|nr|num|index))?$`)

	// epochStatement matches a line such as "Epoch length: 20 s", or SOMNOmedics' "Rate: 30 s".
	epochStatement = lazy.Regexp(`(?i)^(?:epoch[ _]?(?:length|duration|size)|rate)(?: *[(\[]s(?:ec)?[)\]])?[ :=]+(\d+) *(?:s|sec|seconds)? *$`)
)

var errNoStages = errors.New("found no sleep stages: a hypnogram has the columns start_s and stage, or one stage a line")

// stageTable is a hypnogram's rows, and which of their columns hold what; -1 for none.
type stageTable struct {
	*table.Sheet
	warnf                       func(format string, args ...any)
	headings                    table.Row
	stage, start, duration, end int
	numbered                    bool    // start holds the numbers of epochs, and so does end
	changes                     bool    // of those, only the ones at which the stage changes
	inEpochs                    bool    // the durations count epochs, whatever their heading
	epoch                       float64 // seconds, for rows without times
	somnomedics                 bool    // whose "A" is an artefact
	days                        bool    // the times are a spreadsheet's
	unit                        string  // of times whose headings give none
	first                       float64 // the first time read, in seconds
}

func isStartHeading(label string) bool {
	return startHeading().MatchString(label) || timeLabel().MatchString(label) && label != "epoch" && label != "date"
}

// isValue reports whether a cell is a number or a time.
func isValue(cell string) bool {
	return table.IsNumber([]byte(cell)) || table.FormOf([]byte(cell)) != table.NoClock
}

// isStageName reports whether a cell gives a stage, and not by a number or as unscored.
func isStageName(cell string) bool {
	stage, ok := parseStage(cell)
	return ok && stage != sleep.StageUnknown && !table.IsNumber([]byte(cell))
}

// findColumns finds the columns by their headings and by what they hold, and leaves only the rows of data.
func (t *stageTable) findColumns() error {
	above, at := t.Rows, findHeadings(t.Rows)
	if at >= 0 {
		t.headings, t.Rows = t.Rows[at], t.Rows[at+1:]
		t.takeUnits()
	} else {
		t.Rows = t.Rows[firstStageRow(t.Rows):]
	}
	if len(t.Rows) == 0 {
		return errNoStages
	}
	for _, row := range above[:len(above)-len(t.Rows)] {
		line := strings.Join(row.Cells, " ")
		t.somnomedics = t.somnomedics || strings.HasPrefix(line, "Signal ID")
		if m := epochStatement().FindStringSubmatch(line); m != nil {
			seconds, _ := strconv.ParseFloat(m[1], 64)
			t.epoch = max(seconds, 1)
		}
	}
	if at >= 0 {
		t.findTimes()
	}
	if err := t.findStages(); err != nil {
		return err
	}
	t.inferTimes(at >= 0)
	return nil
}

// findHeadings returns the row that names the stages' column, or else one that names a time, or -1.
func findHeadings(rows []table.Row) int {
	found, ofTimes := -1, -1
	for i, row := range rows[:min(len(rows), headingRows)] {
		labels := plainLabels(row)
		switch {
		case slices.ContainsFunc(row.Cells, isValue):
		case slices.ContainsFunc(labels, stageHeading().MatchString):
			if found < 0 || !slices.Equal(row.Cells, rows[found].Cells) {
				found = i
			}
		case ofTimes < 0 && len(labels) > 1 && i+1 < len(rows) && len(rows[i+1].Cells) >= len(labels) &&
			(slices.ContainsFunc(labels, isStartHeading) || slices.ContainsFunc(labels, epochHeading().MatchString)):
			ofTimes = i
		}
	}
	if found < 0 {
		return ofTimes
	}
	return found
}

// firstStageRow returns where the data of a table without headings begin: at the first
// row with a stage, or above it, at rows that look like it but for their word.
func firstStageRow(rows []table.Row) int {
	first := slices.IndexFunc(rows, func(row table.Row) bool {
		_, ok := parseStage(row.Cell(len(row.Cells) - 1))
		return ok && (len(row.Cells) == 1 || isValue(row.Cells[0]) || isValue(row.Cells[1])) ||
			slices.ContainsFunc(row.Cells, isValue) && slices.ContainsFunc(row.Cells, isStageName)
	})
	if first < 0 {
		return len(rows)
	}
	for ; first > 0; first-- {
		row, below := rows[first-1], rows[first]
		repeated := len(row.Cells) == 1 && (slices.Equal(row.Cells, below.Cells) || first > 1 && slices.Equal(row.Cells, rows[first-2].Cells))
		if len(row.Cells) != len(below.Cells) || !isValue(row.Cells[0]) && !repeated {
			break
		}
	}
	return first
}

// takeUnits adds a row of units, if one follows the headings, to the headings.
func (t *stageTable) takeUnits() {
	if len(t.Rows) == 0 {
		return
	}
	units := t.Rows[0]
	isUnit := func(cell string) bool { return unitIn(cell) != 0 || strings.HasPrefix(cell, "[") }
	if len(units.Cells) < 2 || slices.ContainsFunc(units.Cells, isValue) || !slices.ContainsFunc(units.Cells, isUnit) {
		return
	}
	t.Rows = t.Rows[1:]
	for column, unit := range units.Cells[:min(len(units.Cells), len(t.headings.Cells))] {
		if unitIn(unit) != 0 {
			t.headings.Cells[column] += " " + unit
		}
	}
}

// count returns how many cells of a column is holds for.
func (t *stageTable) count(column int, is func(cell string) bool) (n int) {
	for _, row := range t.Rows[:min(len(t.Rows), countedRows)] {
		if is(row.Cell(column)) {
			n++
		}
	}
	return n
}

// findTimes takes the first column of each kind, but not a date whose time of day has a column of its own.
func (t *stageTable) findTimes() {
	labels := plainLabels(t.headings)
	find := func(is func(label string) bool) int {
		for i, label := range labels {
			if is(label) && 2*t.count(i, isValue) >= min(len(t.Rows), countedRows) {
				return i
			}
		}
		return slices.IndexFunc(labels, is)
	}
	t.start, t.duration, t.end = find(isStartHeading), find(durationHeading().MatchString), find(endHeading().MatchString)
	if t.start < 0 {
		t.start = find(epochHeading().MatchString)
		if t.numbered = t.start >= 0 && t.countsRows(t.start); t.numbered {
			t.end = -1
		}
	}
	for i := 0; t.start < 0 && i < len(labels); i++ {
		if table.FormOf([]byte(t.Rows[0].Cell(i))) != table.NoClock && i != t.duration && i != t.end {
			t.start = i
		}
	}
}

// findStages takes the column that is headed as the stages'. If there is none, or it holds no
// stage, it takes the one with the most names of stages, and failing that the only one with codes.
func (t *stageTable) findStages() error {
	isStage := func(cell string) bool {
		stage, ok := parseStage(cell)
		return ok && stage != sleep.StageUnknown
	}
	labels := plainLabels(t.headings)
	width := max(len(labels), len(t.Rows[0].Cells))
	var headed, named, coded []int
	for i := range min(width, maxStageColumns) {
		stages := t.count(i, isStage)
		switch {
		case i == t.start || i == t.duration || i == t.end || stages == 0:
		case i < len(labels) && stageHeading().MatchString(labels[i]):
			headed = append(headed, i)
		case t.count(i, isStageName) > 0:
			named = append(named, i)
		case 2*stages > t.count(i, isValue):
			coded = append(coded, i)
		}
	}
	saysStage := func(i int) int { return min(1, strings.Count(plainLabel(t.headings.Cell(i)), "stage")) }
	for _, columns := range [][]int{headed, coded} {
		slices.SortStableFunc(columns, func(a, b int) int { return saysStage(b) - saysStage(a) })
	}
	slices.SortStableFunc(named, func(a, b int) int { return t.count(b, isStageName) - t.count(a, isStageName) })
	switch t.stage = slices.IndexFunc(labels, stageHeading().MatchString); {
	case len(headed) > 0:
		t.stage = headed[0]
	case len(named) > 0:
		if t.stage = named[0]; len(named) > 1 && t.count(named[1], isStageName) == t.count(t.stage, isStageName) {
			t.warnf("columns %d and %d both hold stages; taking column %d; to take the other, head it \"stage\"", t.stage+1, named[1]+1, t.stage+1)
		}
	case t.stage >= 0:
	case len(labels) == 0:
		if t.stage = width - 1; slices.Contains(coded, 0) && !slices.IsSorted(t.times(0)) { // the rest are marks on its epochs
			t.stage = 0
		}
	case len(coded) == 1 || len(coded) > 1 && saysStage(coded[0]) > 0:
		t.stage = coded[0]
		t.warnf("no heading names the stage; taking the codes under %.40q for stages", t.headings.Cell(t.stage))
	default:
		return fmt.Errorf("line %d: no heading names the stage, and no column has the names of stages: head the right one \"stage\"", t.headings.Line)
	}
	return nil
}

package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"cradled/internal/base/lazy"
)

var (
	// spoiltNumber matches a cell that was meant as a number.
	spoiltNumber = lazy.Regexp(`\p{Nd}[.,．]\p{Nd}`)
	// damagedNumber matches one that may have been: it has a digit before any letter, and no word.
	damagedNumber = lazy.Regexp(`^\PL*\d(\PL|\pL\PL|\pL$)*$`)
)

// findLayout reads the head of the file: the delimiter, the headings and the
// notation. It leaves r at the first row of data.
func (r *Reader) findLayout() error {
	if err := r.fill(); errors.Is(err, io.EOF) {
		return errors.New("the file is empty")
	} else if err != nil {
		return err
	}
	if head := r.buf[:min(r.end, 1024)]; bytes.IndexByte(head, 0) >= 0 || bytes.HasPrefix(head, []byte("PK\x03\x04")) {
		return ErrBinary
	}
	var text []string
	starts := []int{0}
	for telling := 0; r.pos < r.end && telling < headLines; {
		line, err := r.next()
		if err != nil {
			return err
		}
		text, starts = append(text, string(line)), append(starts, r.pos)
		if !saysNothing(line) {
			telling++
		}
	}
	stated := takeSettings(text)
	r.Rates = stated.rates
	r.delimiter = findDelimiter(slices.DeleteFunc(slices.Clone(text), func(line string) bool { return saysNothing([]byte(line)) }))
	rows := make([][][]byte, len(text)) // nil for a remark or an empty row
	for i, line := range text {
		if cells := split(nil, []byte(line), r.delimiter); filledCells(cells) > 0 && !isComment(cells[0]) {
			rows[i] = cells
		}
	}
	numeric := numericColumns(rows)
	first := slices.IndexFunc(rows, func(row [][]byte) bool { return isData(row, numeric) })
	if first < 0 || len(numeric) == 0 {
		return fmt.Errorf("found no rows of numbers within the limit of %d lines and %d KiB", headLines, bufferBytes>>10)
	}
	if first+1 < len(rows) && isData(rows[first+1], numeric) && standsIn(rows[first], rows[first+1]) {
		rows[first], text[first] = nil, ""
		first++
	}
	first = includeFlawed(rows, first, numeric)
	if skipsRowNumbers(rows, first) {
		text[first-1] = `""` + string(r.delimiter) + text[first-1]
	}
	start := first
	for start > 0 && isEmptyRow([]byte(text[start-1]), r.delimiter) {
		start--
	}
	r.pos, r.number, r.filled = starts[start], int64(start), filledCells(rows[first])
	if r.Labels = stated.labels(text[:first], r.delimiter, numeric); r.Labels == nil {
		if err := r.checkHeadings(rows[:first], numeric); err != nil {
			return err
		}
	}
	if first > 0 && resemblesData(rows[first-1], numeric) {
		r.Warning = fmt.Sprintf("line %d: %.40q is taken for a heading, not for samples", first, text[first-1])
	}
	r.Labels = append(r.Labels, make([]string, max(0, len(numeric)-len(r.Labels)))...)
	return r.takeExamples(rows[first:], numeric)
}

// standsIn reports whether the first row of values is none, to judge by the next: a title's
// clock time above a number, or the zero that OpenBCI writes above a clock time.
func standsIn(first, next [][]byte) bool {
	for i := range min(len(first), len(next)) {
		if FormOf(first[i]) != NoClock && IsNumber(next[i]) || string(first[i]) == "0.0" && FormOf(next[i]) != NoClock {
			return true
		}
	}
	return false
}

// takeExamples notes how the first rows of data are written.
func (r *Reader) takeExamples(sample [][][]byte, numeric []bool) (err error) {
	for _, cell := range sample[0] {
		r.FirstRow = append(r.FirstRow, string(cell))
	}
	r.Examples = make([][]byte, len(r.Labels))
	for _, row := range sample {
		for i, cell := range row[:min(len(row), len(numeric))] {
			if numeric[i] && r.Examples[i] == nil && isValue(cell) {
				r.Examples[i] = cell
			}
		}
	}
	r.Notation, err = newNotation(sample, r.delimiter)
	return err
}

// saysNothing reports whether a line has only missing values, whatever its delimiter.
// A recording may begin with minutes of those, until the leads are on.
func saysNothing(line []byte) bool {
	for cell := range bytes.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(",;|\t \"", r) }) {
		if !isMissing(cell) {
			return false
		}
	}
	return true
}

// includeFlawed moves the first row of data up over rows with one unreadable cell,
// provided that a row of words stands right above them. Otherwise they are the headings.
func includeFlawed(rows [][][]byte, first int, numeric []bool) int {
	for i, row := range slices.Backward(rows[:first]) {
		values, words := countCells(row, numeric)
		switch {
		case len(row) < len(numeric) || 2*filledCells(row) <= len(numeric):
			return first
		case words == 1 && (values > 0 || slices.ContainsFunc(row, spoiltNumber().Match)):
		case values == 0:
			return i + 1
		default:
			return first
		}
	}
	return first
}

// skipsRowNumbers reports whether the rows are numbered from 1 in a first column
// that the headings leave out, as R writes a table.
func skipsRowNumbers(rows [][][]byte, first int) bool {
	numbered := func(i int, number string) bool {
		return i < len(rows) && rows[i] != nil && string(rows[i][0]) == number
	}
	return first > 0 && rows[first-1] != nil && len(rows[first-1]) == len(rows[first])-1 && numbered(first, "1") && numbered(first+1, "2")
}

// resemblesData reports whether a row that is not read as data could be a damaged row of it.
func resemblesData(row [][]byte, numeric []bool) bool {
	values, _ := countCells(row, numeric)
	return values > 0 || len(row) == 1 && damagedNumber().Match(row[0])
}

// countCells counts a row's values and words in the columns where the usual row has values.
func countCells(row [][]byte, numeric []bool) (values, words int) {
	for i, cell := range row[:min(len(row), len(numeric))] {
		switch {
		case !numeric[i]:
		case isValue(cell) || spreadsheetError().Match(cell):
			values++
		case !isMissing(cell):
			words++
		}
	}
	return values, words
}

// checkHeadings refuses a file whose headings are fewer than its columns, as
// happens when commas serve both as delimiters and as decimal marks.
func (r *Reader) checkHeadings(above [][][]byte, numeric []bool) error {
	if n := len(above); n > 0 && len(above[n-1]) > 1 && len(above[n-1]) < len(numeric) && r.delimiter == ',' {
		return fmt.Errorf("line %d has %d headings, but the rows have %d cells: if the numbers have decimal commas, save the file with semicolons",
			n, len(above[n-1]), len(numeric))
	}
	return nil
}

// numericColumns reports, for each column of the usual row, whether it holds mostly numbers or times.
func numericColumns(rows [][][]byte) []bool {
	widths, width := map[int]int{}, 0
	var score []int
	for _, row := range rows {
		if !slices.ContainsFunc(row, isValue) {
			continue
		}
		if widths[len(row)]++; widths[len(row)] > widths[width] {
			width = len(row)
		}
		score = append(score, make([]int, max(0, len(row)-len(score)))...)
		for i, cell := range row {
			if isValue(cell) {
				score[i]++
			} else if !isMissing(cell) {
				score[i]--
			}
		}
	}
	numeric := make([]bool, width)
	for i := range numeric {
		numeric[i] = score[i] > 0
	}
	return numeric
}

// isData reports whether a row has values, and nothing else, where the usual row has them.
func isData(row [][]byte, numeric []bool) bool {
	values, words := countCells(row, numeric)
	// A row of NaN is data too: without a time column, every row counts.
	allMissing := len(row) == len(numeric) && !slices.ContainsFunc(row, func(cell []byte) bool { return !isMissing(cell) })
	leadsOff := len(row) == 1 && string(row[0]) == "!"
	return allMissing || leadsOff || words == 0 && values > 0 && 2*len(row) > len(numeric)
}

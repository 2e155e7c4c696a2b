package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"cradled/internal/textfile"
)

// unitCell matches the cells of a row of units, as some exporters put below the headings.
var unitCell = regexp.MustCompile(`^(?i:|[(\[].*[)\]]|[mµu]?[sv]|sec|seconds|bpm|counts?|adu|a\.?u\.?|hh:mm.*)$`)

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
	for r.pos < r.end {
		line, err := r.next()
		if err != nil {
			return err
		}
		text, starts = append(text, string(line)), append(starts, r.pos)
	}
	r.delimiter = findDelimiter(text)
	rows := make([][][]byte, len(text)) // nil for a remark or an empty row
	for i, line := range text {
		if cells := split(nil, []byte(line), r.delimiter); !allEmpty(cells) && !isComment(cells[0]) {
			rows[i] = cells
		}
	}
	numeric := numericColumns(rows)
	first := slices.IndexFunc(rows, func(row [][]byte) bool { return isData(row, numeric) })
	if first < 0 {
		return errors.New("found no rows of numbers")
	}
	r.pos, r.number = starts[first], int64(first)
	r.First = rows[first]
	r.Labels = findLabels(text[:first], r.delimiter, numeric)
	if r.Labels == nil {
		if err := r.checkHeadings(rows[:first], numeric); err != nil {
			return err
		}
	}
	r.Labels = append(r.Labels, make([]string, max(0, len(numeric)-len(r.Labels)))...)
	var err error
	r.notation, err = newNotation(rows[first:min(len(rows), first+5*sniffLines)], r.delimiter)
	return err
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
	for _, row := range rows[max(0, len(rows)-sniffLines):] {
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
	values := 0
	for i, cell := range row[:min(len(row), len(numeric))] {
		switch {
		case !numeric[i]:
		case isValue(cell):
			values++
		case !isMissing(cell):
			return false
		}
	}
	// A first column of NaN is data too: without a time column, every row counts.
	allMissing := len(row) == len(numeric) && !slices.ContainsFunc(row, func(cell []byte) bool { return !isMissing(cell) })
	return allMissing || values > 0 && 2*len(row) > len(numeric)
}

// findLabels returns the headings among the lines above the data: the lowest row
// that names the numeric columns, with the units from a row of units below it.
// A remark serves only if no other row does.
func findLabels(above []string, delimiter byte, numeric []bool) []string {
	var units, remark []string
	for _, line := range slices.Backward(above) {
		trimmed := strings.TrimSpace(line)
		commented := isComment([]byte(trimmed))
		if commented {
			line = strings.TrimLeft(trimmed, "#%/ ")
		}
		var labels []string
		for _, cell := range split(nil, []byte(line), delimiter) {
			labels = append(labels, textfile.String(cell))
		}
		if delimiter == blanks {
			labels = joinUnits(labels)
		}
		switch {
		case !namesColumns(labels, numeric):
		case commented:
			if remark == nil && len(labels) == len(numeric) {
				remark = labels
			}
		case units == nil && !slices.ContainsFunc(labels, func(label string) bool { return !unitCell.MatchString(label) }):
			units = labels
		default:
			for i, unit := range units[:min(len(units), len(labels))] {
				if unit = strings.Trim(unit, "()[]"); unit != "" {
					labels[i] += " (" + unit + ")"
				}
			}
			return labels
		}
	}
	if units != nil {
		return units
	}
	return remark
}

// namesColumns reports whether labels reach the last numeric column, and name most of them.
func namesColumns(labels []string, numeric []bool) bool {
	named, columns := 0, 0
	for i, isNumeric := range numeric {
		if !isNumeric {
			continue
		}
		if i >= len(labels) {
			return false
		}
		columns++
		if strings.Trim(labels[i], "-=") != "" {
			named++
		}
	}
	return named > 0 && 2*named >= columns
}

// joinUnits mends headings such as "time (s)" that were split at their space.
func joinUnits(words []string) (labels []string) {
	for _, word := range words {
		if n := len(labels); n > 0 && strings.IndexAny(word, "([") == 0 && strings.IndexAny(labels[n-1], "([") != 0 {
			labels[n-1] += " " + word
		} else {
			labels = append(labels, word)
		}
	}
	return labels
}

package table

import (
	"bytes"
	"slices"
	"strings"

	"cradled/internal/base/lazy"
)

// The delimiters that are not one character.
const (
	oneColumn = 0   // a line is one cell
	blanks    = ' ' // any run of spaces
)

// headLines is how many lines a file's layout is found from.
const headLines = 2000

var (
	declaredDelimiter = lazy.Regexp(`^"?sep=(.)"?$`) // as Excel reads it
	commaNumber       = lazy.Regexp(`^[-+−]?(0|[1-9][\d.]*)(,\d+)?([eE][-+]?\d+)?$`)
	spreadsheetError  = lazy.Regexp(`^#(N/A|[A-Z/0]+[!?])`)
	leadingZero       = lazy.Regexp(`,0\d|^-0,`)
)

// isComment reports whether a trimmed line is a remark.
func isComment(line []byte) bool {
	return len(line) > 0 && (line[0] == '%' || line[0] == '#' && !spreadsheetError().Match(line)) || bytes.HasPrefix(line, []byte("//"))
}

// findDelimiter returns the delimiter of most of the lines.
func findDelimiter(all []string) byte {
	var lines []string
	for _, line := range all {
		if m := declaredDelimiter().FindStringSubmatch(line); m != nil && len(lines) == 0 {
			return m[1][0]
		}
		if trimmed := strings.TrimSpace(line); trimmed != "" && !isComment([]byte(trimmed)) {
			lines = append(lines, line)
		}
	}
	// Prose above or below a table of numbers has no say.
	sample := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return !strings.ContainsAny(line, "0123456789") })
	if 4*len(sample) < len(lines) {
		sample = lines
	}
	most := func(is func(line string) bool) bool {
		n := 0
		for _, line := range sample {
			if is(line) {
				n++
			}
		}
		return n > 0 && 2*n >= len(sample)
	}
	splits := func(delimiter byte) bool {
		return most(func(line string) bool { return len(split(nil, []byte(strings.Trim(line, " ")), delimiter)) > 1 })
	}
	for _, delimiter := range []byte{';', '\t', '|'} {
		if splits(delimiter) {
			return delimiter
		}
	}
	commaNumbers := most(func(line string) bool {
		return !slices.ContainsFunc(strings.Fields(line), func(word string) bool { return !commaNumber().MatchString(word) })
	})
	spaced := most(func(line string) bool {
		words := strings.Fields(line)
		return len(words) > 1 && (commaNumber().MatchString(words[0]) || isValue([]byte(words[0])) && !isValue([]byte(line))) || len(words) > 2 && isValue([]byte(words[1]))
	})
	switch {
	case spaced && (commaNumbers || !splits(',')):
		return blanks
	case !splits(',') || commaNumbers && decimalCommas(lines):
		return oneColumn
	}
	return ','
}

// decimalCommas tells, for lines such as "12,5", one column of fractions from two
// of whole numbers: the heading is one word, or a number would begin with a zero.
func decimalCommas(lines []string) bool {
	first := slices.IndexFunc(lines, func(line string) bool { return commaNumber().MatchString(strings.TrimSpace(line)) })
	if first < 0 || first > 0 && strings.Contains(lines[first-1], ",") {
		return false
	}
	return first > 0 && !strings.Contains(lines[first-1], " ") || slices.ContainsFunc(lines[first:], leadingZero().MatchString)
}

// split appends the cells of a line, trimmed and without their quotes.
func split(cells [][]byte, line []byte, delimiter byte) [][]byte {
	if delimiter == blanks {
		line = bytes.TrimSpace(line)
	}
	start, quoted := 0, false
	for i, c := range line {
		switch {
		case c == '"':
			quoted = !quoted
		case quoted || c != delimiter || delimiter == oneColumn:
		case delimiter == blanks && i == start:
			start++
		default:
			cells = append(cells, unquote(line[start:i]))
			start = i + 1
		}
	}
	return append(cells, unquote(line[start:]))
}

func unquote(cell []byte) []byte {
	cell = bytes.TrimSpace(cell)
	if n := len(cell); n >= 2 && cell[0] == cell[n-1] && (cell[0] == '"' || cell[0] == '\'') {
		return bytes.TrimSpace(cell[1 : n-1])
	}
	return cell
}

// isEmptyRow reports whether a line has cells, unlike an empty line, and nothing in them.
func isEmptyRow(line []byte, delimiter byte) bool {
	line = bytes.Trim(line, " ")
	return len(line) > 0 && !slices.ContainsFunc(line, func(c byte) bool { return c != delimiter && c != '"' && c != ' ' })
}

// filledCells returns the number of cells up to the last that is not empty.
func filledCells(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

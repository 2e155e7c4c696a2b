// Package table reads delimited text as people and spreadsheets save it. It finds
// the delimiter, the decimal mark and the headings, and passes over titles,
// remarks and empty rows, of which it keeps the rate and the labels that they state.
// Reader streams long tables of numbers; ReadSheet takes in short tables of words.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode"

	"cradled/internal/base/textfile"
)

// maxFlawsInARow is how many unreadable rows may follow each other before the
// file is taken to be something else than it seemed.
const maxFlawsInARow = 100

// maxIdleBytes is how much text may go by without a value. A spreadsheet's million empty rows are within it.
const maxIdleBytes = 16 << 20

// ErrBinary is the error for a file that is not text.
var ErrBinary = errors.New("the file is not text")

// Reader streams chosen columns of a table as numbers, without allocating.
type Reader struct {
	Labels []string // one for each column; empty where there is no heading
	// Examples has the first number or time in each column, as written; nil for a column of words.
	Examples [][]byte
	// Warning, unless empty, tells of a line above the data that may be a damaged part of it.
	Warning  string
	FirstRow []string  // the cells of the first row of data
	Rates    []float64 // the sampling rates that the lines above the data state, in Hz
	Notation Notation

	lines
	filled    int // how many cells the first row has, up to the last that is not empty
	delimiter byte
	slots     []int // for each column, its place in Read's row, or -1
	timeSlot  int
	cells     [][]byte
	list      list

	emptyRows int // since the last row of data
	missing   int // rows that Read is to give as NaN before it reads on

	firstFlaw          string
	flaws, flawsInARow int64
	idle               int // bytes since the last row with a value
}

// NewReader finds the layout of a table from its head.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{lines: lines{in: textfile.NewReader(in)}}
	return r, r.findLayout()
}

// Relabel gives the columns labels from elsewhere. There may be more than the first rows showed.
func (r *Reader) Relabel(labels []string) {
	r.Labels, r.Examples = labels, append(r.Examples, make([][]byte, len(labels))...)[:len(labels)]
}

// Select chooses the distinct 0-based columns that Read returns. The first holds
// times (see Notation.Time) if timed is set; a row without its time is passed over.
// Without times every row counts, so two or more of empty cells before a row of data are missing values.
func (r *Reader) Select(timed bool, columns ...int) {
	r.slots = slices.Repeat([]int{-1}, len(r.Labels))
	for slot, column := range columns {
		r.slots[column] = slot
	}
	if r.timeSlot = -1; timed {
		r.timeSlot = 0
	}
}

// Preview calls visit with each row in the head of the file, as Read would give it after
// Select, and consumes nothing. The row is valid during the call.
func (r *Reader) Preview(timed bool, columns []int, visit func(row []float64)) error {
	ahead := *r
	ahead.err = io.EOF
	ahead.Select(timed, columns...)
	for row := make([]float64, len(columns)); ; visit(row) {
		if err := ahead.Read(row); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Head returns the values of a time column in the head of the file.
func (r *Reader) Head(column int) (times []float64, err error) {
	err = r.Preview(true, []int{column}, func(row []float64) { times = append(times, row[0]) })
	return times, err
}

// Values returns a column's numbers in the head of the file, as far as they can be read, and NaN where one is missing.
func (r *Reader) Values(column int) (values []float64) {
	_ = r.Preview(false, []int{column}, func(row []float64) { values = append(values, row[0]) }) // Read will tell
	return values
}

// Cells returns a column's cells in the head of the file, as they are written.
func (r *Reader) Cells(column int) (cells [][]byte) {
	for ahead := r.lines; ahead.pos < ahead.end; {
		line, err := ahead.next()
		if err != nil {
			break
		}
		if row := split(nil, line, r.delimiter); column < len(row) && isValue(row[column]) {
			cells = append(cells, row[column])
		}
	}
	return cells
}

// Blame says that err is about the line last read. If the file stops within
// that line, the error is that, and wraps io.ErrUnexpectedEOF.
func (r *Reader) Blame(err error) error {
	if r.unended && r.pos == r.end {
		return fmt.Errorf("%w within line %d", io.ErrUnexpectedEOF, r.number)
	}
	return fmt.Errorf("line %d: %w", r.number, err)
}

// Flaws describes the rows that could not be read so far. It is empty if there are none.
func (r *Reader) Flaws() string {
	if r.flaws > 1 {
		return fmt.Sprintf("%s; it and %d more unreadable rows count as missing", r.firstFlaw, r.flaws-1)
	} else if r.flaws == 1 {
		return r.firstFlaw + "; it counts as missing"
	}
	return ""
}

// Read fills row with the selected cells of the next row, NaN where one is missing
// or unreadable. After the last it returns io.EOF, or an error that wraps
// io.ErrUnexpectedEOF if the file stops within a row.
func (r *Reader) Read(row []float64) error {
	if r.list.next(row) {
		return nil
	}
	for r.missing == 0 {
		if r.pos == r.end {
			if err := r.fill(); err != nil {
				return err
			}
		}
		if r.emptyRows == 0 && !r.Notation.Packed && !r.listIsSelected() && r.readPlain(row) {
			r.flawsInARow, r.idle = 0, 0
			return nil
		}
		if ok, err := r.readAny(row); ok || err != nil {
			return err
		}
	}
	r.missing--
	setMissing(row)
	return nil
}

func setMissing(row []float64) {
	for i := range row {
		row[i] = math.NaN()
	}
}

// readAny reads a line in any form, and reports whether it is a row of data.
func (r *Reader) readAny(row []float64) (ok bool, err error) {
	start := r.pos
	line, err := r.next()
	if err != nil {
		return false, err
	}
	if r.idle += len(line) + 1; r.idle > maxIdleBytes {
		return false, fmt.Errorf("line %d: the text goes on without a row of data, above the limit of %d MiB", r.number, maxIdleBytes>>20)
	}
	r.cells = split(r.cells[:0], line, r.delimiter)
	if filledCells(r.cells) == 0 || isComment(r.cells[0]) {
		if r.timeSlot < 0 && isEmptyRow(line, r.delimiter) {
			r.emptyRows++
		}
		return false, nil
	}
	if r.emptyRows > 1 { // one alone only parts the rows
		r.missing, r.emptyRows, r.pos, r.number = r.emptyRows, 0, start, r.number-1
		return false, nil
	}
	r.emptyRows = 0
	if len(r.cells) == 1 && len(r.slots) > 1 && isRemark(r.cells[0]) && r.flawsInARow < maxFlawsInARow {
		r.flawsInARow++
		return false, nil
	}
	if last := len(r.cells) - 1; last >= len(r.slots) && isComment(r.cells[last]) { // LabChart puts its comments there
		r.cells = r.cells[:last]
	}
	more := r.splitList()
	flaw, err := r.parseCells(row)
	if err != nil {
		return false, fmt.Errorf("line %d: %w", r.number, err)
	}
	if r.unended && r.pos == r.end && (flaw != "" || filledCells(r.cells) < r.filled) {
		return false, r.Blame(io.ErrUnexpectedEOF)
	}
	if flaw == "" {
		r.flawsInARow = 0
	} else {
		if r.repeatsHeadings() {
			return false, nil
		}
		flaw = fmt.Sprintf("line %d: %s", r.number, flaw)
		if r.flaws++; r.flaws == 1 {
			r.firstFlaw = flaw
		}
		if r.flawsInARow++; r.flawsInARow > maxFlawsInARow {
			return false, fmt.Errorf("%s, after %d more unreadable rows", flaw, maxFlawsInARow)
		}
	}
	// A column of beat times may end long before the columns beside it.
	if ok = r.timeSlot < 0 || !math.IsNaN(row[r.timeSlot]); ok || slices.ContainsFunc(r.cells, IsNumber) {
		r.idle = 0
	}
	if ok && len(more) > 0 {
		r.list.row, r.list.slot, r.list.more = slices.Clone(row), r.slots[r.list.column], more
	}
	return ok, nil
}

// isRemark reports whether a line is words alone, as a board may send between its samples.
func isRemark(line []byte) bool {
	return !isMissing(line) && !bytes.ContainsAny(line, "0123456789#") && bytes.ContainsFunc(line, unicode.IsLetter)
}

// parseCells fills row from r.cells, and says what is wrong with them, if anything.
func (r *Reader) parseCells(row []float64) (flaw string, err error) {
	setMissing(row)
	if filledCells(r.cells) > len(r.slots) {
		return fmt.Sprintf("there are %d cells, not %d", len(r.cells), len(r.slots)), nil
	}
	for column, cell := range r.cells[:min(len(r.cells), len(r.slots))] {
		slot := r.slots[column]
		switch {
		case slot < 0:
			continue
		case slot == r.timeSlot:
			if row[slot], err = r.Notation.Time(cell); err != nil {
				return "", err
			}
		default:
			row[slot], _ = r.Notation.Number(cell)
		}
		if math.IsNaN(row[slot]) && !isMissing(cell) {
			flaw = fmt.Sprintf("%.40q is not a number", cell)
		}
	}
	return flaw, nil
}

// repeatsHeadings reports whether r.cells are the headings again, as in files that were joined.
func (r *Reader) repeatsHeadings() bool {
	label := r.Labels[0]
	return label != "" && string(bytes.TrimPrefix(r.cells[0], []byte("\ufeff"))) == label
}

package recording

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"cradled/internal/base/fileutil"
	"cradled/internal/recording/table"
	"cradled/sleep"
)

// Entry is one scored recording of a manifest.
type Entry struct {
	Subject              string
	Recording, Hypnogram string        // paths of files that exist
	Age                  time.Duration // sleep.DefaultAge if the manifest gives none
	Options              Options       // the channels and the rate
}

// ReadManifest reads a table with the columns subject, recording and hypnogram, and
// optionally age, rate, time_unit, mattress, ecg, breathing, beats and heart_rate. Its paths
// are relative to its own folder. Other columns are ignored.
func ReadManifest(path string) ([]Entry, error) {
	in, err := openInput(context.Background(), path, nil)
	if err != nil {
		return nil, named(path, err)
	}
	defer in.Close()
	sheet, err := table.ReadSheet(in)
	if err != nil {
		return nil, named(path, err)
	}
	entries, err := parseManifest(sheet, filepath.Dir(path))
	return entries, named(path, err)
}

func parseManifest(sheet *table.Sheet, dir string) ([]Entry, error) {
	at := slices.IndexFunc(sheet.Rows, func(row table.Row) bool { return slices.Contains(plainLabels(row), "recording") })
	if at < 0 {
		return nil, errors.New("found no headings: a manifest begins with subject,recording,hypnogram,age")
	}
	headings := plainLabels(sheet.Rows[at])
	for _, heading := range []string{"subject", "recording", "hypnogram"} {
		if i := slices.Index(headings, heading); i < 0 {
			return nil, fmt.Errorf("line %d: there is no column %q among %q", sheet.Rows[at].Line, heading, sheet.Rows[at].Cells)
		} else if slices.Contains(headings[i+1:], heading) {
			return nil, fmt.Errorf("line %d: there are two columns %q", sheet.Rows[at].Line, heading)
		}
	}
	var entries []Entry
	for _, row := range sheet.Rows[at+1:] {
		if slices.Equal(plainLabels(row), headings) {
			continue
		}
		if len(row.Cells) > len(headings) && strings.Join(row.Cells[len(headings):], "") != "" {
			return nil, fmt.Errorf("line %d: there are %d cells under %d headings: put quotes around a cell that has a comma", row.Line, len(row.Cells), len(headings))
		}
		entry, err := parseEntry(func(heading string) string { return row.Cell(slices.Index(headings, heading)) }, &sheet.Notation, dir)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		// Two spellings of one subject would put it on both sides of a cross-validation.
		if i := slices.IndexFunc(entries, func(e Entry) bool { return strings.EqualFold(e.Subject, entry.Subject) }); i >= 0 {
			entry.Subject = entries[i].Subject
		}
		entries = append(entries, entry)
	}
	if len(entries) == 0 {
		return nil, errors.New("the manifest lists no recording")
	}
	return entries, nil
}

func plainLabels(row table.Row) []string {
	labels := make([]string, len(row.Cells))
	for i, cell := range row.Cells {
		labels[i] = plainLabel(cell)
	}
	return labels
}

func parseEntry(cell func(heading string) string, notation *table.Notation, dir string) (e Entry, err error) {
	e = Entry{Subject: cell("subject"), Age: sleep.DefaultAge}
	e.Options.Channels = Channels{
		Mattress: cell("mattress"), ECG: cell("ecg"), Breathing: cell("breathing"), Beats: cell("beats"), HeartRate: cell("heart rate"),
	}
	e.Options.TimeUnit = cell("time unit")
	if e.Subject == "" {
		return e, errors.New("the subject is empty")
	}
	if e.Recording, err = locate(dir, cell("recording"), "recording"); err != nil {
		return e, err
	}
	if e.Hypnogram, err = locate(dir, cell("hypnogram"), "hypnogram"); err != nil {
		return e, err
	}
	if age := cell("age"); age != "" {
		if e.Age, err = ParseAge(age); err != nil {
			return e, err
		}
	}
	if rate := cell("rate"); rate != "" {
		if e.Options.Rate, _ = notation.Number([]byte(rate)); !(e.Options.Rate > 0) {
			return e, fmt.Errorf("the rate %q is not a positive number", rate)
		}
	}
	return e, nil
}

// locate finds a file that a manifest names, perhaps with Windows' backslashes.
func locate(dir, name, what string) (string, error) {
	if name == "" {
		return "", fmt.Errorf("the %s is empty", what)
	}
	var path string
	for _, path = range []string{name, strings.ReplaceAll(name, `\`, "/")} {
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		if fileutil.Exists(path) || fileutil.Exists(path+".hea") {
			return path, nil
		}
	}
	return "", fmt.Errorf("the %s %s does not exist; paths count from the manifest's folder", what, path)
}

package records

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cradled/internal/base/fileutil"
	"cradled/internal/recording"
	"cradled/sleep"
)

// Recording is a file, with its breathing in a record of its own if Breathing names one.
type Recording struct {
	Path, Breathing string
	Err             error // why a folder of this Path could not be searched
}

// Records says how to read the recording. A separate record of breathing gets the
// channel named for breathing, and breathingRate in place of the rate.
func (r Recording) Records(options recording.Options, breathingRate float64) []Record {
	if r.Breathing == "" {
		return []Record{{r.Path, options}}
	}
	breathing := options
	breathing.Channels, breathing.Rate, breathing.Progress = recording.Channels{Breathing: options.Breathing}, breathingRate, nil
	options.Breathing = ""
	return []Record{{r.Path, options}, {r.Breathing, breathing}}
}

// Find returns the recordings at the paths, in their order, each once. A folder gives those
// in and below it, in order of name; its files that seem to be none are returned as others.
// An ECG and a breathing record whose names differ only in saying so are one recording.
func Find(ctx context.Context, paths []string) (found []Recording, others []string, err error) {
	for _, path := range paths {
		if !IsFolder(path) {
			found = append(found, Recording{Path: path})
			continue
		}
		s := search{ctx: ctx}
		if s.folder(path); len(s.found) == 0 {
			s.found = []Recording{{Path: path, Err: fmt.Errorf("%s: found no recording in this folder", path)}}
		}
		found, others = append(found, s.found...), append(others, s.others...)
	}
	return pair(distinct(found)), others, ctx.Err()
}

// IsFolder reports whether path leads to a folder.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// search gathers what is in a folder.
type search struct {
	ctx    context.Context
	found  []Recording
	others []string
}

// folder leaves out what is hidden, and follows no link to another folder.
func (s *search) folder(dir string) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		s.found = append(s.found, Recording{Path: dir, Err: err})
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return strings.HasPrefix(e.Name(), ".") })
	beside := neighboursIn(dir, entries)
	for _, entry := range entries {
		switch path := filepath.Join(dir, entry.Name()); {
		case s.ctx.Err() != nil:
			return
		case entry.IsDir():
			s.folder(path)
		case beside.partOfRecord(path):
		case IsFolder(path) || recording.IsPipe(path) || !beside.mayBeRecording(path):
			s.others = append(s.others, path)
		default:
			s.found = append(s.found, Recording{Path: path})
		}
	}
}

// distinct drops what is named again, as a WFDB record is by its header and its signal file.
func distinct(found []Recording) []Recording {
	seen := map[string]bool{}
	return slices.DeleteFunc(found, func(r Recording) bool {
		key, _ := filepath.Abs(r.Path) // it fails only where nothing relative can be opened
		if record, ok := strings.CutSuffix(strings.TrimSuffix(key, ".gz"), ".dat"); ok && fileutil.Exists(record+".hea") {
			key = record + ".hea"
		}
		again := seen[key]
		seen[key] = true
		return again
	})
}

// pair joins the breathing to the ECG wherever a folder has one of each by the same name.
func pair(found []Recording) []Recording {
	type key struct {
		dir, words string
		signal     sleep.Signal
	}
	places := map[key][]int{}
	for i, r := range found {
		if n := nameOf(r.Path); r.Err == nil {
			k := key{filepath.Dir(r.Path), strings.Join(n.words, " "), n.signal}
			places[k] = append(places[k], i)
		}
	}
	joined := map[string]bool{}
	for k, ecg := range places {
		if breathing := places[key{k.dir, k.words, sleep.Breathing}]; k.signal == sleep.ECG && len(ecg) == 1 && len(breathing) == 1 {
			found[ecg[0]].Breathing = found[breathing[0]].Path
			joined[found[breathing[0]].Path] = true
		}
	}
	return slices.DeleteFunc(found, func(r Recording) bool { return joined[r.Path] })
}

package records

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"cradled/internal/recording"
	"cradled/sleep"
)

// maxCompanionBytes is the most that is taken for a WFDB header, a hypnogram or a manifest.
const maxCompanionBytes = 1 << 20

var (
	recordingExtensions = []string{".edf", ".bdf", ".rec", ".hea", ".csv", ".tsv", ".txt", ".log", ".dat"}
	// companionWord matches the last word in the name of a file that only describes recordings.
	companionWord = regexp.MustCompile(`^(labels?|annotations?|events|stages|hypnogram|manifest|beats|breaths|.?peaks|` +
		`notes|summary|subjects|participants|channels|readme|licen[cs]e|records|.*sums)$`)
)

// neighbours is what the files of one folder say of each other.
type neighbours struct {
	records map[string]bool // the names of the WFDB headers, without .hea
	listed  map[string]bool // the signal files and segments that those name
	stems   map[string]bool // the words of each name that may be a recording's
}

func neighboursIn(dir string, entries []fs.DirEntry) neighbours {
	n := neighbours{map[string]bool{}, map[string]bool{}, map[string]bool{}}
	for _, entry := range entries {
		name := nameOf(entry.Name())
		if slices.Contains(recordingExtensions, name.extension) {
			n.stems[strings.Join(name.words, " ")] = true
		}
		if name.extension == ".hea" {
			n.records[bare(entry.Name())] = true
			n.list(filepath.Join(dir, entry.Name()))
		}
	}
	return n
}

// list notes the first word of each line after a header's own: a signal file, or a segment.
func (n neighbours) list(header string) {
	if !small(header) {
		return
	}
	text, _ := os.ReadFile(header) // reading it as a recording will say what is wrong
	own := true
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 0 && !strings.HasPrefix(words[0], "#") {
			if !own && words[0] != bare(header) {
				n.listed[words[0]], n.listed[words[0]+".hea"] = true, true
			}
			own = false
		}
	}
}

// bare returns a file's name without its extension.
func bare(path string) string {
	base := strings.TrimSuffix(filepath.Base(path), ".gz")
	return strings.TrimSuffix(base, filepath.Ext(base))
}

func small(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() <= maxCompanionBytes
}

// partOfRecord reports whether a file is a WFDB record's signal file, segment or annotation.
func (n neighbours) partOfRecord(path string) bool {
	extension := nameOf(path).extension
	return n.listed[strings.TrimSuffix(filepath.Base(path), ".gz")] ||
		n.records[bare(path)] && (extension == ".dat" || !slices.Contains(recordingExtensions, extension))
}

// mayBeRecording is true in doubt, so that a damaged recording fails aloud.
func (n neighbours) mayBeRecording(path string) (may bool) {
	defer func() { may = may || recover() != nil }() // the panic will come again, where it is reported
	name := nameOf(path)
	if !slices.Contains(recordingExtensions, name.extension) {
		return false
	}
	last := len(name.words) - 1
	named := last >= 0 && companionWord.MatchString(name.words[last])
	if !named && !small(path) {
		return true
	}
	if signals := signalsOf(path, recording.Options{}); signals != nil {
		reference := named && slices.Equal(signals, []sleep.Signal{sleep.Beats}) && n.stems[strings.Join(name.words[:last], " ")]
		return !reference
	}
	return !named && !scores(path)
}

// scores reports whether a file is a manifest or a hypnogram. A recording's column of
// markers reads as stages too, but with a warning, and without active sleep.
func scores(path string) bool {
	if _, err := recording.ReadManifest(path); err == nil {
		return true
	}
	sure := true
	h, err := recording.ReadHypnogramContext(context.Background(), path, time.Time{}, func(string) { sure = false })
	return err == nil && (sure || slices.ContainsFunc(h, func(s recording.Span) bool { return s.Stage == sleep.Active }))
}

package recording

import (
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"cradled/internal/recording/wfdb"
	"cradled/internal/testkit"
	"cradled/sleep"
)

// contents is all that a Reader gave.
type contents struct {
	samples, times map[sleep.Signal][]float64
	seconds        map[sleep.Signal]float64
	start          time.Time
	warnings       []string
}

func readAll(path string, options Options) (*contents, error) {
	c := &contents{samples: map[sleep.Signal][]float64{}, times: map[sleep.Signal][]float64{}, seconds: map[sleep.Signal]float64{}}
	options.Warn = func(message string) { c.warnings = append(c.warnings, message) }
	r, err := Open(path, options)
	if err != nil {
		return c, err
	}
	defer r.Close()
	c.start = r.Start()
	for {
		b, err := r.Next()
		if errors.Is(err, io.EOF) {
			return c, nil
		} else if err != nil {
			return c, err
		}
		c.samples[b.Signal] = append(c.samples[b.Signal], b.Samples...)
		c.times[b.Signal] = append(c.times[b.Signal], b.Times...)
		if b.Rate > 0 {
			c.seconds[b.Signal] += float64(len(b.Samples)) / b.Rate
		} else {
			c.seconds[b.Signal] = b.Times[len(b.Times)-1]
		}
	}
}

func mustRead(tb testing.TB, path string, options Options) *contents {
	tb.Helper()
	c, err := readAll(path, options)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func TestPublicRecordingsOpenWithTheObviousFlags(t *testing.T) {
	for _, tt := range []struct {
		path           string
		options        Options
		signal         sleep.Signal
		first, seconds float64
	}{
		{"preterm/infant1_segment0.resp-500hz.txt", Options{Channels: Channels{Breathing: "1"}, Rate: 500}, sleep.Breathing, 23.75492, 200},
		{"bed-piezo/Subject42_1527280030/signal.csv", Options{Channels: Channels{Mattress: "1"}, Rate: 226}, sleep.Mattress, 814, 240},
		{"bed-fibre/sample_data.csv", Options{}, sleep.Mattress, 5502, 1117},
		{"bed-fibre/sample_data.csv", Options{Channels: Channels{Mattress: "2", HeartRate: "3"}}, sleep.HeartRate, 115, 1117},
		{"infant-night/heart-rate.csv", Options{}, sleep.HeartRate, 129, 2047 * 16},
		{"mitdb/101.hea", Options{}, sleep.ECG, (955 - 1024) / 200.0, 650000 / 360.0},
		{"mitdb/102.hea", Options{}, sleep.ECG, (984 - 1024) / 200.0, 650000 / 360.0},
		{"nstdb/118e00.hea", Options{}, sleep.ECG, (-167 - 1024) / 200.0, 650000 / 360.0},
	} {
		c := mustRead(t, testkit.Data(t, tt.path), tt.options)
		if got := c.samples[tt.signal]; len(got) == 0 || got[0] != tt.first || math.Abs(c.seconds[tt.signal]-tt.seconds) > 1 || c.warnings != nil {
			t.Errorf("%s: %v, beginning %v, warnings %q", tt.path, c.seconds, got[:min(len(got), 1)], c.warnings)
		}
	}
	if c := mustRead(t, testkit.Data(t, "fetal/r01.edf"), Options{Channels: Channels{ECG: "Direct_1"}}); len(c.samples[sleep.ECG]) != 300_000 {
		t.Errorf("fetal: %v", c.seconds)
	}
}

func TestPublicManifests(t *testing.T) {
	for set, want := range map[string]int{"slpdb": 10197, "infant-night": 1092} {
		entries, err := ReadManifest(testkit.Data(t, set, "manifest.csv"))
		if err != nil {
			t.Fatal(err)
		}
		seconds := 0.0
		for _, e := range entries {
			c := mustRead(t, e.Recording, e.Options)
			h, err := ReadHypnogram(e.Hypnogram, c.start)
			if err != nil || len(c.times) != 1 || c.warnings != nil {
				t.Fatal(e, err, c.warnings)
			}
			for _, span := range h {
				seconds += span.End - span.Start
			}
		}
		if seconds != float64(want*sleep.EpochSeconds) {
			t.Errorf("%s: %v epochs, want %d", set, seconds/sleep.EpochSeconds, want)
		}
	}
}

func TestPublicBeatAnnotations(t *testing.T) {
	// The counts are those of the database's directory.
	for record, want := range map[string]int{"mitdb/101": 1865, "mitdb/102": 2187, "nstdb/118e00": 2278} {
		beats, err := wfdb.ReadBeats(testkit.Data(t, filepath.FromSlash(record)+".atr"))
		if err != nil || len(beats) != want || !slices.IsSorted(beats) || beats[want-1] < 1800 || beats[want-1] > 1806 {
			t.Errorf("%s: %d beats, %v", record, len(beats), err)
		}
	}
}

package recording

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cradled/sleep"
)

// contents is all that a Reader gave.
type contents struct {
	samples, times map[sleep.Signal][]float64
	seconds, rates map[sleep.Signal]float64
	start          time.Time
	warnings       []string
}

func readAll(path string, options Options) (*contents, error) {
	c := &contents{samples: map[sleep.Signal][]float64{}, times: map[sleep.Signal][]float64{}, seconds: map[sleep.Signal]float64{}}
	c.rates = map[sleep.Signal]float64{}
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
		if c.rates[b.Signal] = b.Rate; b.Rate > 0 {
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

func save(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func gzipped(content string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, content)
	_ = w.Close()
	return packed.String()
}

func TestUsualLabels(t *testing.T) {
	for signal, labels := range map[sleep.Signal][]string{
		sleep.ECG:       {"ECG", "ekg1", "ECG II", "ecg_mV", "MLII", "V5", "Lead II"},
		sleep.Mattress:  {"Mattress", "BCG", "piezo_1", "raw_data_sleepMat", "Emfit"},
		sleep.Breathing: {"Resp oro-nasal", "RESP", "Thorax", "Abdomen", "chest belt", "Thorax piezo"},
		sleep.Beats:     {"beats", "beat_time_s", "R peaks"},
		sleep.HeartRate: {"HR", "heart_rate", "Heart Rate (bpm)", "ECG HR", "Pulse"},
		"":              {"Resp rate", "breathing_rate", "ecg_quality", "EEG Fpz-Cz", "Abdomen_1", "pulse wave", "format", "time_s", "ecg_time", "HR timestamp", "Snore piezo", "PVDF airflow"},
	} {
		for _, label := range labels {
			var got sleep.Signal
			if chosen, err := recognise([]string{label}); err == nil {
				got = chosen[0].signal
			}
			if got != signal {
				t.Errorf("%q is taken for %q, want %q", label, got, signal)
			}
		}
	}
}

func TestChannelSelection(t *testing.T) {
	labels := []string{"HR", "ECG (mV)", "Film", "ECG 2", "Aux", "aux "}
	for channels, want := range map[Channels][]choice{
		{}:                          {{sleep.Mattress, 2}, {sleep.ECG, 1}},
		{ECG: "ecg"}:                {{sleep.ECG, 1}},
		{ECG: "4", Mattress: "Aux"}: {{sleep.Mattress, 4}, {sleep.ECG, 3}},
	} {
		if got, err := channels.choose(labels); err != nil || !slices.Equal(got, want) {
			t.Errorf("%+v: got %v, %v", channels, got, err)
		}
	}
	for channels, want := range map[Channels]string{
		{ECG: "EEG"}:                 `--ecg: there is no channel "EEG"; the channels are 1 "HR", 2 "ECG (mV)", 3 "Film"`,
		{HeartRate: "7"}:             `--heart-rate: there is no channel "7"`,
		{Breathing: "AUX"}:           "several channels",
		{ECG: "3", Mattress: "film"}: "--mattress and --ecg name the same channel",
	} {
		_, err := channels.choose(labels)
		wantError(t, err, want)
	}
}

func TestUnusedChannelWarning(t *testing.T) {
	for _, tt := range []struct {
		file     string
		channels Channels
		signal   sleep.Signal
		warning  string
	}{
		{"t,ch1,ECG\n0,1,2\n0.01,1,2\n", Channels{Mattress: "2"}, sleep.Mattress, `"ECG" is left out, since only the channels named are read; to use it, add --ecg 3`},
		{"t,ch1,ECG,SpO2\n0,1,2,3\n0.01,1,2,3\n", Channels{ECG: "2"}, sleep.ECG, ""},
		{"t,ECG,HR\n0,1,2\n0.01,1,2\n", Channels{ECG: "2"}, sleep.ECG, ""},
		{"time_s,HR,Resp\n0,130,40\n1,131,41\n", Channels{}, sleep.HeartRate, `"Resp" is left out: 1 Hz is too slow`},
	} {
		got := mustRead(t, save(t, "a.csv", tt.file), Options{Channels: tt.channels})
		warnings := strings.Join(got.warnings, "\n")
		if len(got.samples) != 1 || got.samples[tt.signal] == nil || !strings.Contains(warnings, tt.warning) || (warnings == "") != (tt.warning == "") {
			t.Errorf("%q: got %v, %q", tt.file, got.samples, warnings)
		}
	}
}

// saveWFDB returns the header of a record whose signal file is a.dat.
func saveWFDB(t *testing.T, header, signals string) string {
	path := save(t, "a.hea", header)
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "a.dat"), []byte(signals), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestWFDB(t *testing.T) {
	nan := math.NaN()
	for _, tt := range []struct {
		header, signals string
		ecg, belt       []float64
		truncated       bool
	}{
		{"a 2 100 2\r\na.dat 212 10(1)/mV 12 0 0 0 0 ECG\r\na.dat 212 1 12 5 0 0 0 Resp\r\n", "\x23\xf1\xff\x00\x78\xff", []float64{29, nan}, []float64{-6, 2042}, false},
		{"# remark\na 1 100 3\na.dat 212 1 12 0 0 0 0 lead II\n", "\x01\x00\x02\x03\x00", []float64{1, 2, 3}, nil, false},
		{"a 2 100\na.dat 16x2+1 1 16 0 0 0 0 ECG\na.dat 16+1 1 16 0 0 0 0 Resp\n", "?\x01\x00\xff\xff\x00\x80", []float64{1, -1}, []float64{nan}, false},
		{"a 1 100 3\na.dat 16:1 0 16 0 0 0 0 ECG\n", "\x01\x00\xc8\x00\x64\x00", []float64{1, 0.5}, nil, false},
		{"a 1 100 9\na.dat 16 1 16 0 0 0 0 ECG\n", "\x01\x00\x02", []float64{1}, nil, true},
	} {
		header := saveWFDB(t, tt.header, tt.signals)
		for _, suffix := range []string{".hea", ".dat", ".dat.gz", ""} {
			c := mustRead(t, strings.TrimSuffix(header, ".hea")+suffix, Options{})
			if !near(c.samples[sleep.ECG], tt.ecg, 0) || !near(c.samples[sleep.Breathing], tt.belt, 0) || tt.truncated != (c.warnings != nil) {
				t.Errorf("%q: got %v, %q", tt.header, c.samples, c.warnings)
			}
		}
	}
	c := mustRead(t, saveWFDB(t, "a 2 1\na.dat 16 1 16 0 0 0 0 Resp\na.dat 16x4 1 16 0 0 0 0 Thorax\n", "1122334455"), Options{})
	if c.rates[sleep.Breathing] != 4 || len(c.warnings) != 1 || !strings.Contains(c.warnings[0], `"Resp" is left out`) {
		t.Errorf("of a slow and a fast belt: %v, %q", c.rates, c.warnings)
	}
	for header, want := range map[string]string{
		"a 99999999 360\n":                       "outside the limits of 1 to 1024",
		"a/3 1 360\n":                            "segments",
		"a 2 360\na.dat 16\n":                    "only 1 of its 2 signals",
		"a 1 1e12\na.dat 16 1 16 0 0 0 0 ECG\n":  "outside the limits",
		"a 1 360\na.dat 516 1 16 0 0 0 0 ECG\n":  "format 516, which is compressed with FLAC",
		"a 1 360\ngone.dat 16 1 1 0 0 0 0 ECG\n": "gone.dat: no such file",
	} {
		_, err := Open(saveWFDB(t, header, ""), Options{})
		wantError(t, err, want)
	}
}

func TestParseAge(t *testing.T) {
	for text, days := range map[string]float64{"12d": 12, "5W": 35, "3mo": 91.3125, "44y": 16071, "1,5 weeks": 10.5, "0d": 1.0 / 24} {
		if got, err := ParseAge(text); err != nil || math.Abs(got.Hours()/24-days) > 1e-9 {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "5", "3m", "-2d", "999y"} {
		if got, err := ParseAge(text); err == nil {
			t.Errorf("%q: got %v", text, got)
		}
	}
}

// FuzzOpen holds every format to the contract of a sleep.Block.
func FuzzOpen(f *testing.F) {
	f.Add(minuteOfEDF(f)[:1500], false)
	f.Add([]byte("Night 1\ntime;ECG;Mattress\n0,000;1;2\n0,005;3;\n0,020;4;5\n"), false)
	f.Add([]byte("time,hr\n2026-01-02T03:04:05Z,120\n2026-01-02T03:04:15+00:00,0\n"), false)
	f.Add([]byte("time;RR [ms]\n21:30;511\n21:31;500\n"), false)
	f.Add([]byte("time,rr\n0,500 502\n1,\"[499, 503]\"\n2,[]\n3,500,501\n"), false)
	f.Add([]byte("46095.89583333 -> hr:120\n46095.89584491 -> hr:121\n"), false)
	f.Add([]byte("a/2 1 100\n~ 5\nb 3\n"), true)
	f.Add([]byte("a 1 100\na.hea 310x2 1 10 0 0 0 0 ECG\n"), true)
	f.Add([]byte("beats,mattress,t\n0.5,1,0\n1,2,0.1\n"), false)
	f.Add([]byte("a 2 100 20\na.hea 212x2:1+3 10(1)/mV 12 0 0 0 0 ECG\na.hea 212 1 12 5 0 0 0 HR\n"), true)
	f.Fuzz(func(t *testing.T, file []byte, wfdb bool) {
		name := "a"
		if wfdb {
			name = "a.hea"
		}
		path := save(t, name, string(file))
		_, _ = ReadHypnogram(path, bedtime)
		_, _ = ReadManifest(path)
		r, err := Open(path, Options{})
		if err != nil {
			return
		}
		defer r.Close()
		for range 50 {
			b, err := r.Next()
			if err != nil {
				return
			}
			list := b.Signal == sleep.Beats || b.Signal == sleep.HeartRate
			if !slices.Contains(r.Signals(), b.Signal) || list == (b.Rate > 0) || !slices.IsSorted(b.Times) || list && !(b.Times[0] >= 0) {
				t.Fatalf("got %+v", b)
			}
		}
	})
}

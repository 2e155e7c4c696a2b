package recording

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"cradled/sleep"
)

// rows returns a heading and n rows.
func rows(heading string, n int, row func(i int) string) string {
	var b strings.Builder
	b.WriteString(heading)
	for i := range n {
		b.WriteString(row(i) + "\n")
	}
	return b.String()
}

// night returns 12 s at 200 Hz, with each row's time written by stamp.
func night(heading string, stamp func(i int) string) string {
	return rows(heading+",mattress,ecg\n", 2400, func(i int) string { return fmt.Sprintf("%s,%d,%.3f", stamp(i), 900+i, math.Sin(float64(i))) })
}

func inSeconds(i int) string { return fmt.Sprintf("%.3f", float64(i)/200) }

func TestTextDialects(t *testing.T) {
	clean := night("time_s", inSeconds)
	want := mustRead(t, save(t, "a.csv", clean), Options{})
	if !near(want.samples[sleep.Mattress], ramp(3300, 1)[900:], 0) || want.samples[sleep.ECG][1] != 0.841 || want.rates[sleep.ECG] != 200 {
		t.Fatalf("the clean file gives %v", want.seconds)
	}
	replaced := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(replaced(",", "\t", "\n", "\r\n"))
		return text
	}
	start := time.Date(2026, 3, 14, 23, 59, 55, 0, time.UTC)
	clock := func(layout string, zone *time.Location) func(int) string {
		return func(i int) string { return start.Add(time.Duration(i) * 5 * time.Millisecond).In(zone).Format(layout) }
	}
	for name, file := range map[string]string{
		"byte-order mark":   "\ufeff" + clean,
		"UTF-16":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"unmarked UTF-16":   utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":      replaced("ecg", "ECG (\xb5V)"),
		"gzip":              gzipped(clean),
		"CR":                replaced("\n", "\r"),
		"no last line end":  strings.TrimSpace(clean),
		"decimal commas":    replaced(",", ";", ".", ","),
		"tabs and commas":   replaced(",", "\t", ".", ","),
		"spaces and commas": replaced(",", "  ", ".", ","),
		"padded":            replaced(",", " , "),
		"quoted":            `"` + strings.TrimSuffix(replaced(",", `","`, ".", ",", "\n", "\"\n\""), `"`),
		"Excel's sep":       "sep=|\n" + replaced(",", "|"),
		"title":             "Night 1, cot 2\nRate,200\n,,\n" + clean,
		"empty rows":        replaced("\n", "\n\n,,\n"),
		"trailing commas":   replaced("\n", ",\n"),
		"capitals":          strings.ToUpper(clean),
		"remark as heading": "# " + clean + "# the end\n",
		"row of units":      replaced("time_s,mattress,ecg\n", "'Elapsed time','Mattress','ECG'\n'seconds','counts','mV'\n"),
		"joined files":      replaced("\n6.000", "\ntime_s,mattress,ecg\n6.000"),
		"milliseconds":      night("Time (ms)", func(i int) string { return fmt.Sprint(7000 + 5*i) }),
		"from pandas":       night(",time", func(i int) string { return fmt.Sprint(i, ",", inSeconds(i)) }),
		"from R":            strings.ReplaceAll(night(`"time"`, func(i int) string { return fmt.Sprintf(`"%d",%s`, i+1, inSeconds(i)) }), ",", " "),
		"exponents":         night("t", func(i int) string { return fmt.Sprintf("%.18e", float64(i)/200) }),
		"time of day":       night("Uhr", clock("15:04:05.000", time.UTC)),
		"date apart":        night("date,time", clock("02/01/2006,15:04:05.000", time.UTC)),
		"dated: Unix s":     night("timestamp", func(i int) string { return fmt.Sprintf("%.3f", float64(start.Unix())+float64(i)/200) }),
		"dated: Unix ms":    night("epoch", func(i int) string { return fmt.Sprint(start.UnixMilli() + 5*int64(i)) }),
		"dated: ISO":        night("time", clock(time.RFC3339Nano, time.FixedZone("", -5*3600-1800))),
		"dated: ISO, space": night("time", clock("2006-01-02 15:04:05.000", time.UTC)),
		"dated: American":   night("time", clock("1/2/2006 3:04:05.000 PM", time.UTC)),
	} {
		got, err := readAll(save(t, "a.csv", file), Options{})
		if err != nil || got.warnings != nil || got.rates[sleep.ECG] != 200 || strings.HasPrefix(name, "dated") != got.start.Equal(start) ||
			!near(got.samples[sleep.ECG], want.samples[sleep.ECG], 0) || !near(got.samples[sleep.Mattress], want.samples[sleep.Mattress], 0) {
			t.Errorf("%s: %v at %v Hz from %v, %q, %v", name, got.seconds, got.rates, got.start, got.warnings, err)
		}
	}
}

func TestShortTables(t *testing.T) {
	nan := math.NaN()
	for _, tt := range []struct {
		file, column string
		want         []float64
		warning      string
	}{
		{"512,498\n513,499\n", "1", []float64{512, 513}, ""},
		{"1,25\n-0,045\n3,5\n", "1", []float64{1.25, -0.045, 3.5}, ""},
		{"ecg\n1,25\n3,5\n", "ecg", []float64{1.25, 3.5}, ""},
		{"a;ecg\n1;990\n2;1.020\n", "ecg", []float64{990, 1020}, ""},
		{"a;ecg\n0,5;1.234,5\n1;−2\n", "ecg", []float64{1234.5, -2}, ""},
		{"NaN\n1\n!\n2\n#N/A\n3\n", "1", []float64{nan, 1, nan, 2, nan, 3}, ""},
		{"a,ecg\n1,4\n,\n,\n2,5\n,\n3,6\n\n\n4,7\n,\n,\n", "ecg", []float64{4, nan, nan, 5, 6, 7}, ""},
		{"ecg\n\"\"\n\"\"\n4\n\"\"\n\"\"\n5\n", "ecg", []float64{nan, nan, 4, nan, nan, 5}, ""},
		{"a,ecg\n1,oops\n2,5\n3,6\n4,7,7\n5,8\n", "ecg", []float64{nan, 5, 6, nan, 8}, `line 2: "oops" is not a number; it and 1 more`},
		{"5x2,498\n513,499\n514,500\n", "1", []float64{513, 514}, `line 1: "5x2,498" is taken for a heading`},
		{"98\n513,499\n514,500\n", "1", []float64{513, 514}, `line 1: "98" is taken for a heading`},
		{"5x2\n513\n514\n", "1", []float64{513, 514}, `line 1: "5x2" is taken for a heading`},
		{"V1\n513\n514\n", "1", []float64{513, 514}, ""},
		{"ecg,time_s\n4,50.00\n5,50.01\n6,50.02\n7,50.03\n8,5", "ecg", []float64{4, 5, 6, 7}, "truncated"},
		{"a,ecg\n1,4\n2,5\n3,", "ecg", []float64{4, 5}, "truncated"},
		{"a,ecg\n1,4\n2,5\n\x00\x00\x00", "ecg", []float64{4, 5}, ""},
		{"time,ecg\n0,4\n1,5\n2,6\n", "ecg", []float64{4, 5, 6}, ""},
		{"time,ecg\n0,4\n0.5,5\n1,6\n", "ecg", []float64{4, 5, 6}, "the time column gives 2 Hz; ignoring it"},
	} {
		got, err := readAll(save(t, "a.csv", tt.file), Options{Channels: Channels{ECG: tt.column}, Rate: 100})
		warnings := strings.Join(got.warnings, "\n")
		if err != nil || !near(got.samples[sleep.ECG], tt.want, 0) || !strings.Contains(warnings, tt.warning) || (warnings == "") != (tt.warning == "") {
			t.Errorf("%q: got %v, %q, %v", tt.file, got.samples, warnings, err)
		}
	}
}

func TestTextLeadingMissingSamples(t *testing.T) {
	const missing = 5000
	want := append(slices.Repeat([]float64{math.NaN()}, missing), 5, 6)
	for _, tt := range []struct{ heading, none, rest string }{
		{"", "!\n", "5\n6\n"},
		{"", "!\n", "5,1\n6,1\n"},
		{"ecg;mattress\n", "NaN;NaN\n", "5;1\n6;1\n"},
	} {
		got, err := readAll(save(t, "a.csv", tt.heading+strings.Repeat(tt.none, missing)+tt.rest), Options{Channels: Channels{ECG: "1"}, Rate: 100})
		if err != nil || !near(got.samples[sleep.ECG], want, 0) {
			t.Errorf("%q: %d samples, %v", tt, len(got.samples[sleep.ECG]), err)
		}
	}
}

func TestTextInvalid(t *testing.T) {
	clean := night("time_s", inSeconds)
	for file, want := range map[string]string{
		"":                            "is empty",
		"time,ecg\n":                  "no rows of numbers",
		"PK\x03\x04 a spreadsheet":    "save a spreadsheet as CSV",
		"ecg\n1\n2\n":                 "--rate",
		"1,2\n3,4\n":                  "columns 1 to 2, without headings",
		"t,ecg\n0,5,1,25\n1,5,2,25\n": "2 headings, but the rows have 4 cells",
		"t\tecg\n0\t1,234\n":          "decimal comma or a thousands separator",
		"time,ecg\n0,1\n1,2\n2,3\n":   "could be in any unit",
		"t,ecg\n0,1\n1e-9,2\n":        "outside the limits",
		"time,ecg\n01/02/2026 10:00:00.0,1\n01/02/2026 10:00:00.1,1\n": "line 2: the date in \"01/02/2026 10:00:00.0\" could be day/month or month/day",
		"beats\n0.8\n0.9\n0.7\n":            "line 4: the time goes back",
		"time,hr\n0,99\n1000,98\n2000,97\n": "time_ms",
		"beats\n800\n1600\n2400\n":          "beats_ms",
		strings.Repeat("1,", 1<<20):         "line 1 is above the limit of 64 KiB",
		clean + "3,1,1\n":                   "line 2402: the time goes back by 8.995 s",
		clean + "1e9,1,1\n":                 "above the limit of 31 days",
		clean + strings.Repeat("\n", 1<<18) + strings.Repeat("lorem ipsum\n", 200): "after 100 more unreadable rows",
	} {
		_, err := readAll(save(t, "a.csv", file), Options{})
		wantError(t, err, want)
	}
}

// Truncated gzip gives what it has.
func TestGzipTruncated(t *testing.T) {
	packed := gzipped(rows("t,ecg\n", 100_000, func(i int) string { return fmt.Sprint(inSeconds(i), ",", i) }))
	c := mustRead(t, save(t, "a.csv.gz", packed[:len(packed)*3/4]), Options{})
	if got := c.samples[sleep.ECG]; len(got) < 60_000 || !near(got, ramp(len(got), 1), 0) || len(c.warnings) != 1 || !strings.Contains(c.warnings[0], "truncated") {
		t.Errorf("%d samples, %q", len(got), c.warnings)
	}
}

// Each row holds its own true time, so that the timing can be checked sample by sample.
func TestTimeColumns(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	exact := func(t float64) float64 { return t }
	for name, tt := range map[string]struct {
		truth     func(i float64) float64
		stamp     func(truth float64) float64
		missing   int
		tolerance float64
	}{
		"rounded to ms": {func(i float64) float64 { return i / 256 }, func(t float64) float64 { return math.Round(t*1e3) / 1e3 }, 0, 1e-6},
		"whole seconds": {func(i float64) float64 { return i / 200 }, math.Floor, 0, 1e-6},
		"from midway":   {func(i float64) float64 { return i / 200 }, func(t float64) float64 { return math.Floor(t + 0.951) }, 0, 1e-6},
		"odd rate":      {func(i float64) float64 { return i / 226.3 }, exact, 0, 0.005},
		"in bursts":     {func(i float64) float64 { return i / 200 }, func(t float64) float64 { return math.Floor(t*10) / 10 }, 0, 0.2},
		"jitter":        {func(i float64) float64 { return i / 200 }, func(t float64) float64 { return t + 0.004*random.Float64() }, 0, 0.02},
		"drifting":      {func(i float64) float64 { return i/200 + max(0, i-30_000)/200*0.002 }, exact, 0, 0.1},
		"four digits": {func(i float64) float64 { return i / 200 }, func(t float64) float64 {
			rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.4g", t), 64)
			return rounded
		}, 0, 0.02},
		"gaps": {func(i float64) float64 {
			return (i + min(1, math.Floor(i/50)) + 20_000*min(1, math.Floor(i/60_000))) / 200
		}, exact, 20_001, 1e-6},
	} {
		file := rows("time_s,ecg\n", 100_000, func(i int) string {
			return fmt.Sprintf("%.6f,%.7f", tt.stamp(tt.truth(float64(i))), tt.truth(float64(i)))
		})
		r, err := Open(save(t, "a.csv", file), Options{})
		if err != nil {
			t.Fatal(name, err)
		}
		now, worst, count, missing := 0.0, 0.0, 0, 0
		for b, err := r.Next(); err == nil; b, err = r.Next() {
			for _, x := range b.Samples {
				if count++; math.IsNaN(x) {
					missing++
				} else {
					worst = max(worst, math.Abs(x-now))
				}
				now += 1 / b.Rate
			}
		}
		if _ = r.Close(); worst > tt.tolerance || missing != tt.missing || count-missing != 100_000 {
			t.Errorf("%s: %d samples, %d missing, off by up to %g s", name, count, missing, worst)
		}
	}
}

func TestBeatsAndTrends(t *testing.T) {
	for _, tt := range []struct {
		file          string
		signal        sleep.Signal
		times, values []float64
	}{
		{"beats\n0.5\n1\n1\n\n400\n", sleep.Beats, []float64{0.5, 1, 400}, nil},
		{"beats\n10.5\n11.1\n1", sleep.Beats, []float64{10.5, 11.1}, nil},
		{"beats_ms\n500\n900\n", sleep.Beats, []float64{0.5, 0.9}, nil},
		{"Beats\n1700000000.25\n1700000000.75\n", sleep.Beats, []float64{0.25, 0.75}, nil},
		{"time_s,heart_rate\n16,120\n32,0\n48,\n64,130\n", sleep.HeartRate, []float64{16, 32, 48, 64}, []float64{120, math.NaN(), math.NaN(), 130}},
		{"time;HR\n23:59:59;120\n23:59:59,5;121\n00:00:01;122,5\n", sleep.HeartRate, []float64{0, 2}, []float64{120, 122.5}},
	} {
		got := mustRead(t, save(t, "a.csv", tt.file), Options{})
		if !slices.Equal(got.times[tt.signal], tt.times) || !near(got.samples[tt.signal], tt.values, 0) {
			t.Errorf("%q: got %v at %v", tt.file, got.samples, got.times)
		}
	}
}

func TestTimedTrendSaysThatItIgnoresTheRate(t *testing.T) {
	for rate, want := range map[float64]int{0: 0, 1: 0, 0.5: 1} {
		got := mustRead(t, save(t, "a.csv", "time,hr\n0,120\n1,122\n2,121\n"), Options{Rate: rate})
		if len(got.warnings) != want || got.seconds[sleep.HeartRate] != 2 {
			t.Errorf("--rate %g: %v, %q", rate, got.seconds, got.warnings)
		}
	}
}

func TestSignalAlignment(t *testing.T) {
	file := rows("mattress,beats\n", 30_000, func(i int) string {
		if i < 1200 {
			return fmt.Sprint(i, ",", float64(i)/2)
		}
		return fmt.Sprint(i, ",")
	})
	var done, total int64
	r, err := Open(save(t, "a.csv", file), Options{Rate: 50, Channels: Channels{Mattress: "1", Beats: "2"}, Progress: func(d, t int64) { done, total = d, t }})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var mattress, beats float64
	for b, err := r.Next(); err == nil; b, err = r.Next() {
		if b.Signal == sleep.Beats {
			beats = b.Times[len(b.Times)-1]
		} else {
			mattress += float64(len(b.Samples)) / b.Rate
		}
		if math.Abs(mattress-beats) > 2*blockSeconds {
			t.Fatalf("the mattress is at %v s, the beats at %v s", mattress, beats)
		}
	}
	if mattress != 600 || beats != 599.5 || done != total || total != int64(len(file)) {
		t.Errorf("ended at %v and %v s, after %d of %d bytes", mattress, beats, done, total)
	}
}

func BenchmarkText(b *testing.B) {
	const n = 500_000
	random := rand.New(rand.NewPCG(1, 2))
	values := func() string { return fmt.Sprint(random.IntN(1024), ",", random.IntN(1024)) }
	for name, file := range map[string]string{
		"counts":   rows("mattress,ecg\n", n, func(int) string { return values() }),
		"decimals": rows("mattress,ecg\n", n, func(int) string { return fmt.Sprintf("%.5f,%.5f", random.NormFloat64(), random.NormFloat64()) }),
		"timed":    rows("time_s,mattress,ecg\n", n, func(i int) string { return inSeconds(i) + "," + values() }),
		"ISO": rows("time,mattress,ecg\n", n, func(i int) string {
			return bedtime.Add(time.Duration(i)*5*time.Millisecond).Format(time.RFC3339Nano) + "," + values()
		}),
	} {
		path := save(b, "a.csv", file)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r, err := Open(path, Options{Rate: 200})
				if err != nil {
					b.Fatal(err)
				}
				for err == nil {
					_, err = r.Next()
				}
				_ = r.Close()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/line")
		})
	}
}

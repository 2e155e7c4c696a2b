package records

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/recording"
	"cradled/sleep"
)

func folderOf(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestFind(t *testing.T) {
	const trend, beats, stages = "time_s,hr\n0,120\n1,121\n2,119\n", "beats\n0.5\n1.0\n1.4\n", "W\nR\nN2\n"
	dir := folderOf(t, map[string]string{
		"a.csv": trend, "a.beats.csv": beats, "a.scoring.txt": stages, "b.beats.csv": beats,
		"broken.edf": "0 oops", "empty.csv": "", "crying_events.csv": trend, "marked.txt": "0.000,512,0\n0.005,514,1\n0.010,511,0\n",
		"list.csv": "subject,recording,hypnogram\na,a.csv,a.scoring.txt\n", "labels.csv": "record,true\na,1\n", "plot.png": "",
		"._a.csv": "", ".git/x.csv": trend, "ward/c.CSV": trend,
		"infant1_ecg.hea": "infant1_ecg 1 250\ninfant1_ecg.dat 16\n", "infant1_ecg.dat": "", "infant1_ecg.qrsc": "",
		"infant1_resp.hea": "infant1_resp 1 50\nshared.dat 16\n", "shared.dat": "", "infant1_resp.resp": "",
		"infant10_resp.txt": "512\n", "long.hea": "# note\nlong/2 1 250\npart 100\n~ 50\n", "part.hea": "part 1 250\npart.dat 16\n", "part.dat": "",
	})
	found, others, err := Find(t.Context(), []string{dir, filepath.Join(dir, "a.csv"), filepath.Join(dir, "infant1_ecg.dat")})
	var names []string
	for _, r := range found {
		names = append(names, r.Path+"+"+r.Breathing)
	}
	short := func(paths []string) string { return strings.ReplaceAll(strings.Join(paths, " "), dir+"/", "") }
	want := "a.csv+ b.beats.csv+ broken.edf+ crying_events.csv+ empty.csv+ infant10_resp.txt+ infant1_ecg.hea+infant1_resp.hea long.hea+ marked.txt+ ward/c.CSV+"
	if err != nil || short(names) != want || short(others) != "a.beats.csv a.scoring.txt labels.csv list.csv plot.png" {
		t.Errorf("%v: found %s\nothers %s", err, short(names), short(others))
	}
	if found, _, _ := Find(t.Context(), []string{t.TempDir()}); len(found) != 1 || found[0].Err == nil {
		t.Errorf("an empty folder gave %v", found)
	}
}

func TestNameFillsInOnlyWhatIsLacking(t *testing.T) {
	column := strings.Repeat("512\n", 50)
	for name, c := range map[string]struct {
		text string
		flag float64
		want float64 // the rate; 0 for an error
	}{
		"a.resp-50hz.txt":     {column, 0, 50},
		"a.resp-50Hz.txt":     {column, 20, 20},
		"a_resp.txt":          {column, 0, 0},
		"a_resp_62.5hz.txt":   {column, 0, 0},
		"a_ecg_resp_50hz.txt": {column, 0, 0},
		"two_resp_50hz.txt":   {strings.Repeat("512 300\n", 50), 0, 0},
		"timed_resp_50hz.csv": {"time_s,resp\n0,1\n0.1,2\n0.2,3\n0.3,1\n", 0, 10},
	} {
		var block sleep.Block
		r, err := Open(t.Context(), Record{filepath.Join(folderOf(t, map[string]string{name: c.text}), name), recording.Options{Rate: c.flag}})
		if err == nil {
			block, err = r.Next()
			r.Close()
		}
		if math.Abs(block.Rate-c.want) > 0.01 || err == nil && block.Signal != sleep.Breathing {
			t.Errorf("%s: %s at %g Hz, %v", name, block.Signal, block.Rate, err)
		}
	}
}

// ramp is a record whose samples are their own times, counted from some moment.
func ramp(label string, rate, from, seconds int) string {
	var text strings.Builder
	text.WriteString("time," + label + "\n")
	for i := range rate * seconds {
		at := time.Duration(from)*time.Second + time.Duration(i)*time.Second/time.Duration(rate)
		fmt.Fprintf(&text, "%s,%.3f\n", time.Unix(1_800_000_000, 0).Add(at).UTC().Format("2006-01-02T15:04:05.000Z"), at.Seconds())
	}
	return text.String()
}

func TestRecordsKeepInStep(t *testing.T) {
	testkit.Check(t, func(rt *rapid.T) {
		from := rapid.IntRange(-40, 90).Draw(rt, "from")
		heart, body := rapid.IntRange(2, 60).Draw(rt, "heart"), rapid.IntRange(2, 60).Draw(rt, "body")
		dir := folderOf(t, map[string]string{"e.csv": ramp("ecg", 20, 0, heart), "r.csv": ramp("resp", 5, from, body)})
		r, err := Open(t.Context(), Recording{Path: dir + "/e.csv", Breathing: dir + "/r.csv"}.Records(recording.Options{}, 0)...)
		if err != nil {
			rt.Fatal(err)
		}
		defer r.Close()
		reached, known := map[sleep.Signal]float64{}, map[sleep.Signal]int{}
		for block, err := r.Next(); !errors.Is(err, io.EOF); block, err = r.Next() {
			if err != nil {
				rt.Fatal(err)
			}
			for _, x := range block.Samples {
				if math.Abs(x-reached[block.Signal]) > 0.02 {
					rt.Fatalf("the %s of %g s came at %g s", block.Signal, x, reached[block.Signal])
				} else if !math.IsNaN(x) {
					known[block.Signal]++
				}
				reached[block.Signal] += 1 / block.Rate
			}
			if apart := reached[sleep.ECG] - reached[sleep.Breathing]; math.Abs(apart) > 20 {
				rt.Fatalf("the signals are %g s apart", apart)
			}
		}
		if known[sleep.ECG] != 20*heart || known[sleep.Breathing] != 5*max(body+min(from, 0), 0) {
			rt.Fatalf("samples were lost: %v", known)
		}
	})
}

func TestRecordsThatAreNotOneRecording(t *testing.T) {
	dir := folderOf(t, map[string]string{"a.csv": ramp("ecg", 20, 0, 2), "b.csv": ramp("ecg", 20, 0, 2), "c.csv": ramp("resp", 5, 90_000, 2)})
	for other, want := range map[string]string{"b.csv": "both give the ecg", "c.csv": "more than a day apart", "d.csv": "no such file"} {
		if _, err := Open(t.Context(), Record{Path: dir + "/a.csv"}, Record{Path: dir + "/" + other}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", other, err)
		}
	}
}

func FuzzName(f *testing.F) {
	f.Add("infant1_segment0.resp-50hz.txt.gz")
	f.Fuzz(func(t *testing.T, path string) {
		if n := nameOf(path); !(n.rate >= 0) || slices.Contains(n.words, "") {
			t.Errorf("%+v", n)
		}
	})
}

package recording

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cradled/sleep"
)

func TestStageSpellings(t *testing.T) {
	for want, texts := range map[sleep.Stage]string{
		sleep.Wake:         "W,wake,Awake,Sleep stage W,0,Wake|0,quiet awake",
		sleep.Active:       "R,REM,AS,Active sleep,Sleep stage R,5,REM sleep|5,SLEEP-REM",
		sleep.Quiet:        "QS,quiet,NREM,non-REM,Sleep stage N",
		sleep.Light:        "N1,n2,Sleep stage 1,Stage 2 sleep|2,S2,2.0,NREM 1",
		sleep.Deep:         "N3,N4,Sleep stage 3,Sleep stage 4,SWS",
		sleep.StageUnknown: "?,Sleep stage ?,MT,Movement time,indeterminate,-1",
		"":                 "Lights off,,arousal,N5,sleep",
	} {
		for text := range strings.SplitSeq(texts, ",") {
			if got, _ := parseStage(text); got != want {
				t.Errorf("%q is %q, want %q", text, got, want)
			}
		}
	}
}

func TestHypnogramForms(t *testing.T) {
	origin := time.Date(2026, 3, 4, 23, 59, 0, 0, time.UTC)
	want := []sleep.Stage{sleep.Wake, sleep.Light, sleep.Light, sleep.Light, sleep.Active, sleep.StageUnknown}
	for _, file := range []string{
		"start_s,stage\n0,W\n30,N1\n60,N2\n90,N2\n120,REM\n",
		"W\nN1\nN2\nN2\nREM\n",
		"stage\nSleep stage W\nSleep stage 1\nSleep stage 2\nSleep stage 2\nSleep stage R\n",
		"0\n1\n2\n2\n5\n",
		"0,W\n30,N2\n120,R\n",
		"0 W\n30 N2\n120 R\n",
		"\ufeffScored by A; night 1\r\n\r\nSTAGE;Start (s)\r\nw;0,0\r\nn2;30,0\r\n;\r\nr;120,0\r\n",
		"Epoch\tStage\n1\tW\n2\tN1\n3\tN2\n4\tN2\n5\tR\n",
		"epoch,stage\n0,W\n30,N2\n120,R\n",
		"Start epoch,stage\n1,W\n2,N1\n3,N2\n4,N2\n5,R\n",
		"1,W\n2,N1\n3,N2\n4,N2\n5,R\n",
		"onset,duration,description\n120,30,R\n0,30,W\n30,90,N2\n",
		"start,end,stage\nmin,min,-\n0,0.5,W\n0.5,2,N2\n2,2.5,R\n",
		"time,stage\n23:58:30,N3\n23:59:00,W\n23:59:30,N2\n00:01:00,R\n",
		"time,stage\n00:00:00,W\n00:00:30,N2\n00:02:00,R\n",
		"start,stage\n2026-03-05T00:59:00+01:00,W\n2026-03-04T23:59:30Z,N2\n2026-03-05T00:01:00Z,R\n",
		gzipped("W\nN1\nN2\nN2\nREM\n"),
	} {
		h, err := ReadHypnogram(save(t, "a.csv", file), origin)
		var got []sleep.Stage
		for i := range want {
			got = append(got, h.At(float64(30*i+15)))
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v", file, h, err)
		}
	}
}

func TestHypnogramOfChangesByEpoch(t *testing.T) {
	want := Hypnogram{{0, 420, sleep.Wake}, {420, 1170, sleep.Light}, {1170, 1230, sleep.Active}}
	for _, file := range []string{
		"epoch,stage\n1,W\n15,N2\n40,R\n42,?\n",
		"epoch,duration,stage\n1,14,W\n15,25,N2\n40,2,R\n",
		"Start epoch,duration,stage\n1,420,W\n15,750,N2\n40,60,R\n",
	} {
		if h, err := ReadHypnogram(save(t, "a.csv", file), time.Time{}); err != nil || len(h) < 3 || !slices.Equal(h[:3], want) {
			t.Errorf("%q: got %v, %v", file, h, err)
		}
	}
}

// Epochs left out stay unscored.
func TestHypnogramOmittedEpochs(t *testing.T) {
	h, err := ReadHypnogram(save(t, "a.csv", "start_s,stage\n60,W\n90,W\n120,W\n150,W\n180,W\n600,R\n630,R\n"), time.Time{})
	if err != nil || h.At(15) != sleep.StageUnknown || h.At(195) != sleep.Wake || h.At(225) != sleep.StageUnknown {
		t.Errorf("got %v, %v", h, err)
	}
}

func TestHypnogramInvalid(t *testing.T) {
	for file, want := range map[string]string{
		"":                                "no sleep stages",
		"start_s,stage\n0,W\n30,dozing\n": `line 3: "dozing" is no sleep stage`,
		"start_s,stage\n0,W\nlater,W\n":   `line 3: "later" is no time`,
		"0\n2\n3\n4\n":                    "line 4: the code 4 could mean N4 or REM",
		"start,duration,stage\n0,-30,W\n": "no duration",
		string(minuteOfEDF(t)):            "no sleep stages",
	} {
		_, err := ReadHypnogram(save(t, "a.csv", file), time.Time{})
		wantError(t, err, want)
	}
}

func TestManifest(t *testing.T) {
	dir := t.TempDir()
	write := func(name, content string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	a, b := write("a; 1.csv", ""), write("b.csv", "")
	entries, err := ReadManifest(write("m.csv", "Study 7\r\nSubject;Recording;Hypnogram;Age;Heart-Rate;Rate;Notes\r\n"+
		"Zo\xeb;\"a; 1.csv\";.\\b.csv;5w;2;0,5;\"two\r\nlines\"\r\n;;;\r\nZO\xcb;"+b+";b.csv\r\n"))
	if err != nil || len(entries) != 2 {
		t.Fatal(entries, err)
	}
	first, second := entries[0], entries[1]
	if first.Subject != "Zoë" || first.Recording != a || first.Hypnogram != b || first.Age != 35*24*time.Hour || first.Options.HeartRate != "2" || first.Options.Rate != 0.5 {
		t.Errorf("got %+v", first)
	}
	if second.Subject != "Zoë" || second.Recording != b || second.Age != sleep.DefaultAge {
		t.Errorf("got %+v", second)
	}
	const headings = "subject,recording,hypnogram,age\n"
	for file, want := range map[string]string{
		"a,b.csv,b.csv\n":                    "found no headings",
		"subject,recording,age\n":            `line 1: there is no column "hypnogram"`,
		headings:                             "lists no recording",
		headings + "a,c.csv,b.csv,5w\n":      "line 2: the recording " + filepath.Join(dir, "c.csv") + " does not exist",
		headings + "a,b.csv,b.csv,5\n":       `line 2: "5" is no age`,
		headings + "Doe, J,b.csv,b.csv,5w\n": "5 cells under 4 headings",
	} {
		_, err := ReadManifest(write("m.csv", file))
		wantError(t, err, want)
	}
}

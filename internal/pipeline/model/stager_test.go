package model

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/numeric/learn"
	"cradled/internal/pipeline/features"
	"cradled/internal/pipeline/staging"
	"cradled/preprocess"
	"cradled/sleep"
)

// fakeBed feeds a stager made-up epochs.
type fakeBed struct {
	staging.Stager
	epochs  int
	older   time.Duration // than sleep.DefaultAge
	settled []staging.Verdict
}

// play returns the live verdicts on n epochs at one heart rate, each after an optional change.
func (c *fakeBed) play(n int, heartRate float64, change func(*preprocess.Window)) (live []staging.Verdict) {
	for range n {
		w := &preprocess.Window{Start: float64(c.epochs * sleep.EpochSeconds), Age: sleep.DefaultAge + c.older}
		w.Reading = sleep.Reading{Presence: sleep.Present, HeartRate: &heartRate, Quality: sleep.Qualities{Mattress: sleep.OK, ECG: sleep.OK}}
		v := missing(len(features.Table))
		v[features.Index("hr")], v[features.Index("hbi_std")] = heartRate, 15
		if change != nil {
			change(w)
		}
		verdict, settled := c.Step(w, v)
		live, c.settled, c.epochs = append(live, verdict), append(c.settled, settled...), c.epochs+1
	}
	return live
}

func leadsOff(w *preprocess.Window) { w.Quality.ECG, w.HeartRate = sleep.LeadsOff, nil }
func removed(w *preprocess.Window)  { w.Presence = sleep.Absent }

func TestStagerFallback(t *testing.T) {
	m := fixture(t, "svm")
	c := fakeBed{Stager: m.Stager(nil)}
	live := slices.Concat(c.play(30, 110, nil), c.play(30, 110, leadsOff), c.play(30, 150, removed), c.play(30, 150, nil))
	final := slices.Concat(c.settled, c.Flush())
	for _, verdicts := range [][]staging.Verdict{live, final} {
		for i, v := range verdicts {
			want := []sleep.Stage{sleep.Quiet, v.Stage, sleep.StageAbsent, sleep.Wake}[i/30]
			if fallback := i/30 == 1; v.Stage != want || v.Fallback != fallback || (v.Model == m.Name()) == fallback {
				t.Errorf("epoch %d: %+v", i, v)
			}
		}
	}
}

// Stager settles every epoch in time.
func TestStagerLag(t *testing.T) {
	var models []*Model
	for _, name := range learn.Learners() {
		models = append(models, fixture(t, name))
	}
	changes := []func(*preprocess.Window){nil, leadsOff, removed}
	testkit.Check(t, func(t *rapid.T) {
		c := fakeBed{Stager: rapid.SampledFrom(models).Draw(t, "model").Stager(rapid.SliceOf(rapid.Byte()).Draw(t, "memory"))}
		var live []staging.Verdict
		for range rapid.IntRange(1, 6).Draw(t, "stretches") {
			live = append(live, c.play(rapid.IntRange(1, 25).Draw(t, "epochs"), 130, changes[rapid.IntRange(0, 2).Draw(t, "change")])...)
			if len(c.settled) < c.epochs-staging.MaxLag {
				t.Fatalf("%d of %d epochs are settled", len(c.settled), c.epochs)
			}
			if rapid.Bool().Draw(t, "flush") {
				c.settled = append(c.settled, c.Flush()...)
			}
		}
		sameKind := func(a, b staging.Verdict) bool { return a.Model == b.Model && a.Fallback == b.Fallback }
		if !slices.EqualFunc(live, append(c.settled, c.Flush()...), sameKind) {
			t.Fatal("the final verdicts do not line up with the live ones")
		}
	})
}

// Baseline survives a restart of the same model and infant.
func TestStagerMemory(t *testing.T) {
	svm, forest := fixture(t, "svm"), fixture(t, "forest")
	after := func(m *Model, memory []byte, older time.Duration) []staging.Verdict {
		return (&fakeBed{Stager: m.Stager(memory), older: older}).play(1, 125, nil)
	}
	first, other := fakeBed{Stager: svm.Stager(nil)}, fakeBed{Stager: forest.Stager(nil)}
	first.play(100, 150, nil)
	other.play(100, 150, nil)
	fresh := after(svm, nil, 0)
	if reflect.DeepEqual(after(svm, first.Memory(), time.Hour), fresh) {
		t.Error("the baseline was lost")
	}
	if !reflect.DeepEqual(after(svm, first.Memory(), -20*24*time.Hour), fresh) {
		t.Error("a younger infant got the baseline")
	}
	if !reflect.DeepEqual(after(svm, other.Memory(), 0), fresh) {
		t.Error("another model's baseline was used")
	}
	month := fakeBed{Stager: svm.Stager(nil), older: 30 * 24 * time.Hour}
	month.play(100, 150, nil)
	if reflect.DeepEqual(after(svm, month.Memory(), 0), fresh) {
		t.Error("with no birth date, the baseline was lost after a month's run")
	}
}

func TestSpectraPeaks(t *testing.T) {
	const breathingHz = 0.71
	rowAt := func(gain float64) (row []float64) {
		s, beat := NewSpectra(), 0.0
		for start := 0.0; start < longSeconds; start += sleep.EpochSeconds {
			w := &preprocess.Window{Start: start}
			for i := range sleep.EpochSeconds * preprocess.MattressRate {
				w.Breathing = append(w.Breathing, gain*math.Sin(2*math.Pi*breathingHz*(start+float64(i)/preprocess.MattressRate)))
			}
			for beat < start+sleep.EpochSeconds-0.5 {
				interval := 0.45 + 0.02*math.Sin(2*math.Pi*0.1*beat)
				beat += interval
				w.Beats = append(w.Beats, preprocess.Mark{Time: beat, Interval: interval})
			}
			if row = s.Row(w, nil); start == 0 && !math.IsNaN(row[len(row)-1]) {
				t.Error("30 s gave a spectrum of 120 s")
			}
		}
		return row
	}
	row := rowAt(1)
	if !slices.EqualFunc(row, rowAt(1e4), func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Error("the spectra depend on the gain")
	}
	for _, b := range branches() {
		hz, level := breathingHz, math.Log(1.5) // a sine's kurtosis
		if b.input == features.Beats {
			hz, level = 0.1, math.Log(0.45)
		}
		band := learn.Best(row[1:len(b.edges)])
		if b.edges[band] > hz+0.01 || b.edges[band+1] < hz-0.01 || math.Abs(row[0]-level) > 0.02 {
			t.Errorf("%s over %d s: level %.3f, peak from %.3f to %.3f Hz", b.name, b.seconds, row[0], b.edges[band], b.edges[band+1])
		}
		row = row[len(b.edges):]
	}
}

func TestMattressModelNeeds(t *testing.T) {
	for _, c := range []struct {
		presence  sleep.Presence
		quality   sleep.Quality
		movement  float64
		heartRate *float64
		want      bool
	}{
		{sleep.Present, sleep.OK, 0, nil, true},
		{sleep.Present, sleep.Clipped, 20, nil, true},
		{sleep.Present, sleep.Clipped, 0, nil, false},
		{sleep.Present, sleep.Lost, math.NaN(), new(130.0), false},
		{sleep.PresenceUnknown, sleep.OK, 20, new(130.0), true},
		{sleep.PresenceUnknown, sleep.OK, 0, nil, false},
		{sleep.Absent, sleep.OK, 0, new(130.0), false},
	} {
		w := &preprocess.Window{Movement: c.movement}
		w.Presence, w.Quality.Mattress, w.HeartRate = c.presence, c.quality, c.heartRate
		if got := (Needs{needMattress}).MetIn(w); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestWeightGoesWithTheBody(t *testing.T) {
	if !(Needs{needMattress}).Concerns(sleep.Weight) || (Needs{needBeats}).Concerns(sleep.Weight) {
		t.Error("training would take the weight for a signal of the heart")
	}
}

package recording

import (
	"testing"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/sleep"
)

// At each moment the stage is that of the latest span to have begun and not yet ended.
func TestFlatten(t *testing.T) {
	span := rapid.Custom(func(t *rapid.T) Span {
		start := float64(rapid.IntRange(0, 20).Draw(t, "start"))
		return Span{start, start + float64(rapid.IntRange(1, 10).Draw(t, "length")), rapid.SampledFrom([]sleep.Stage{sleep.Wake, sleep.Active, sleep.Deep}).Draw(t, "stage")}
	})
	testkit.Check(t, func(t *rapid.T) {
		h := Hypnogram(rapid.SliceOf(span).Draw(t, "spans"))
		flat := h.flatten()
		for at := 0.5; at < 31; at++ {
			want := sleep.StageUnknown
			for _, s := range h {
				if s.Start < at && at < s.End {
					want = s.Stage
				}
			}
			if got := flat.At(at); got != want {
				t.Fatalf("at %v: %v, want %v; the spans are %v", at, got, want, flat)
			}
		}
	})
}

// FuzzHypnogram holds tables and XML to the contract of a Hypnogram.
func FuzzHypnogram(f *testing.F) {
	f.Add("Epoch length: 20\nTime [hh:mm:ss]\tEvent\tDuration[s]\n[]\t[]\t[s]\n21.30.00\tSLEEP-S0\t30\n21.30.06\tArousal\t5\n")
	f.Add("start_s,stage\n0,\n30,\n")
	f.Add("epoch,duration,stage\n1,14,W\n15,25,N2\n")
	f.Add("0,30,W\n30,60,5\n")
	f.Add("time,stage\n00:00,W\n00:30,R\n")
	f.Add("<a><EpochLength>30</EpochLength><SleepStages><SleepStage>5</SleepStage></SleepStages></a>")
	f.Add(`<a><Stage Type="Wake" Start="0"/><e><Start>1</Start><Duration>30</Duration><c>REM sleep|5</c></e></a>`)
	f.Fuzz(func(t *testing.T, text string) {
		h, _ := ReadHypnogram(save(t, "a", text), bedtime)
		for i, s := range h {
			if !(s.Start < s.End) || i > 0 && s.Start < h[i-1].End {
				t.Fatalf("got %v", h)
			}
		}
	})
}

package recording

import (
	"math"
	"slices"
	"testing"
)

func TestTrendDropsCodesForNoReading(t *testing.T) {
	const none = -1
	for name, c := range map[string]struct{ given, want []float64 }{
		"255 at the start":          {[]float64{255, 255, 130}, []float64{none, none, 130}},
		"255 after crying":          {[]float64{210, 140, 255, 141}, []float64{210, 140, none, 141}},
		"255 as EDF holds it":       {[]float64{140, 254.993, 141}, []float64{140, none, 141}},
		"511, then 255":             {[]float64{140, 511, 255}, []float64{140, none, none}},
		"127 in an adult":           {[]float64{62, 127, 127, 63}, []float64{62, none, none, 63}},
		"zero":                      {[]float64{140, 0, 140}, []float64{140, none, 140}},
		"an infant at 127":          {[]float64{127, 127, 124, 127}, []float64{127, 127, 124, 127}},
		"127 after a bradycardia":   {[]float64{150, 70, 127}, []float64{150, 70, 127}},
		"a tachycardia through 255": {[]float64{140, 248, 255, 255}, []float64{140, 248, 255, 255}},
	} {
		warned := false
		tr := trend{warnf: func(string, ...any) { warned = true }}
		for i, x := range c.given {
			tr.add(float64(i), x)
		}
		got := tr.block().Samples
		for i, x := range got {
			if math.IsNaN(x) {
				got[i] = none
			}
		}
		if wantWarning := slices.Contains(c.want, none) && name != "zero"; !slices.Equal(got, c.want) || warned != wantWarning {
			t.Errorf("%s: got %v, want %v; warned: %t", name, got, c.want, warned)
		}
	}
}

func TestTrendMayBeginWithoutReadings(t *testing.T) {
	for _, none := range []float64{0, 0.0046, -999, 511} {
		if flaw := trendFlaw(slices.Repeat([]float64{none}, checkedSeconds), 1); flaw != "" {
			t.Errorf("a trend that begins with %g %s", none, flaw)
		}
	}
}

func TestTrendWithBradycardiasStaysInSeconds(t *testing.T) {
	readings := make([]float64, 12000)
	for i := range readings {
		readings[i] = math.Round(150 + 20*math.Sin(float64(i)/400))
		if i%300 < 30 {
			readings[i] = 70
		}
	}
	for _, step := range []float64{0.5, 1, 2, 4, 16} {
		if unit := trendUnit(step, readings); unit != "" {
			t.Errorf("steps of %g are taken as %s", step, unit)
		}
	}
}

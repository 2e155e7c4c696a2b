package movement

import (
	"math"
	"testing"
)

// play feeds seconds of a tone, which stands for all three signals.
func play(d *Detector, seconds, hz, size float64) {
	var x [TickSamples]float64
	for range int(seconds * PerSecond) {
		for i := range x {
			x[i] = size * math.Sin(2*math.Pi*hz*float64(i)/Rate)
		}
		d.Step(x[:], x[:], x[:], true)
	}
}

func picture(d *Detector, from, to int64) (s string) {
	for _, t := range d.Ticks(from*PerSecond, to*PerSecond) {
		s += map[[2]bool]string{{false, false}: ".", {false, true}: "|", {true, false}: "m", {true, true}: "M"}[[2]bool{t.Moving, t.Border}]
	}
	return s
}

func settled() *Detector {
	d := New(0)
	play(d, 10, 8, 1)
	d.Settle(10, false)
	return d
}

func TestAMovementFillsItsSegment(t *testing.T) {
	d := settled()
	play(d, 1, 18, 1.5) // under the threshold, but of the movement's spectrum
	play(d, 1, 18, 10)
	play(d, 1, 18, 1.5)
	play(d, 2, 8, 1)
	if got, want := picture(d, 9, 15), "..Mmmmmm|..."; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if b := d.Bout(); b.End != 12 || b.Seconds != 1 || math.Abs(b.Size-10) > 1 {
		t.Errorf("bout %+v", b)
	}
}

func TestTheThresholdIsThePublishedOne(t *testing.T) {
	limit := 3 * (0.4*math.Sqrt(0.5) + 0.6)
	for size, want := range map[float64]bool{0.95 * limit: false, 1.05 * limit: true} {
		d := settled()
		play(d, 0.5, 8, size)
		if got := d.Bout().Seconds > 0; got != want {
			t.Errorf("a peak of %.2f: moving is %v", size, got)
		}
	}
}

func TestALastingChangeCanBeSettledOn(t *testing.T) {
	d := settled()
	play(d, 3, 18, 40)
	if play(d, 9, 8, 6); d.Steady() != 0 {
		t.Error("steady with the movement in it")
	}
	play(d, 3, 8, 6)
	d.Settle(d.Steady(), true)
	if got, want := picture(d, 9, 16), "..Mmmmmm|....."; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := d.Scale(); math.Abs(got-6*math.Sqrt(0.5)) > 0.1 {
		t.Errorf("scale %.2f", got)
	}
}

func TestEndlessMovementIsGivenUp(t *testing.T) {
	d := settled()
	if play(d, 290, 8, 50); d.Endless() {
		t.Error("endless within five minutes")
	}
	if play(d, 25, 8, 50); !d.Endless() {
		t.Error("not endless after them")
	}
	d.Float()
	play(d, 5, 8, 50)
	if got := picture(d, 328, 330); got != "...." {
		t.Errorf("got %s", got)
	}
}

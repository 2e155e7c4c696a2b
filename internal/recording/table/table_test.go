package table

import (
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
)

func TestNumbersMatchStrconv(t *testing.T) {
	number := rapid.StringMatching(`-?[0-9]{1,12}(\.[0-9]{4,12})?(e-?[0-9])?`)
	testkit.Check(t, func(t *rapid.T) {
		cells := rapid.SliceOfN(number, 1, 20).Draw(t, "cells")
		end := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "end")
		text := "a;b" + end + "0.5;" + strings.Join(cells, end+"0.5;")
		if rapid.Bool().Draw(t, "decimal commas") {
			text = strings.ReplaceAll(text, ".", ",")
		}
		r, err := NewReader(iotest.OneByteReader(strings.NewReader(text)))
		if err != nil {
			t.Fatal(err)
		}
		r.Select(false, 1)
		row := make([]float64, 1)
		for i, cell := range cells {
			want, _ := strconv.ParseFloat(cell, 64)
			if err := r.Read(row); err != nil || row[0] != want || r.number != int64(i+2) {
				t.Fatalf("line %d: %q is read as %v, %v", r.number, cell, row[0], err)
			}
		}
		if err := r.Read(row); !errors.Is(err, io.EOF) {
			t.Fatalf("after the last row: %v", err)
		}
	})
}

func TestReadAllocs(t *testing.T) {
	for _, line := range []string{"1.5,-2\r\n", "\"2026-01-02T03:04:05.678+01:00\",1.25e-3\n", "7,NaN\n"} {
		const perRun = 20_000
		r, err := NewReader(strings.NewReader("1,2\n" + strings.Repeat(line, 2*perRun)))
		if err != nil {
			t.Fatal(err)
		}
		r.Select(true, 0, 1)
		row := make([]float64, 2)
		allocations := testing.AllocsPerRun(1, func() {
			for range perRun {
				err = r.Read(row)
			}
		})
		if allocations > 10 || err != nil || r.number != 2*perRun || math.IsNaN(row[0]) {
			t.Errorf("%q: %v allocations by line %d, %v", line, allocations, r.number, err)
		}
	}
}

func TestMoments(t *testing.T) {
	want := float64(time.Date(2026, 3, 14, 21, 30, 5, 0, time.UTC).Unix())
	for _, cell := range []string{
		"14-Mar-2026 21:30:05", "14-MAR-26 9:30:05 PM", "21:30:05 Mar 14 2026", "09:30:05PM Mar 14, 2026", "2026-Mar-14 21:30:05",
		"Sat, 14 Mar 2026 22:30:05 +0100", "Sat Mar 14 21:30:05 UTC 2026", "14 mars 2026 21:30:05", "[21:30:05.000 14/03/2026]",
		"14.03.2026 21.30.05", "2026-03-14T21:30:05:000", "2026-03-14_21:30:05",
	} {
		if got, err := new(Notation).Time([]byte(cell)); got != want || err != nil {
			t.Errorf("%q is %v s off, %v", cell, got-want, err)
		}
	}
	for _, cell := range []string{"Start 21:30:05", "ecg:5", "21:30:05 512", "1.234.567", "14.03.2026", "31.12.26"} {
		if FormOf([]byte(cell)) != NoClock {
			t.Errorf("%q is taken for a time", cell)
		}
	}
}

// FuzzMoment holds a time that is read to being a finite number.
func FuzzMoment(f *testing.F) {
	f.Add("Sat, 14 Mar 2026 9:30:05.5 PM +01:00")
	f.Add("14.03.2026 21.30.05,5")
	f.Fuzz(func(t *testing.T, cell string) {
		if m, ok := scanMoment([]byte(cell)); ok && (math.IsNaN(m.seconds) || math.IsInf(m.seconds, 0)) {
			t.Fatalf("got %+v", m)
		}
	})
}

// FuzzReader holds the fast path to what the general one reads.
func FuzzReader(f *testing.F) {
	f.Add("title\nt;a (mV);b\n0,5;1.234,5;x\r\n1;;\"y\"\n")
	f.Add("Interval=\t5 ms\nChannelTitle=\ta\tb\n# fs = 0,2 kHz\n0\t1\t2\t#* note\n")
	f.Add("5 msec/sample\n1 channel\nECG\nmV\nCH1\n200\n1\n")
	f.Add(`# {"a": {"column": ["n", "A1"], "sensor": ["ECG"], "sampling rate": 100}}` + "\n0 1\n")
	f.Add("t;a\nSat Mar 14 21:30:00 CET 2026;1\n14.03.2026 21.30.01,5;2\n1 days 02:00:00;3\n")
	f.Add("no numbers\n# remark")
	f.Add("1 2.5  -3\n# remark\n4 5 6")
	f.Add("time,a\n2026-01-02 03:04:05+01:00,1e3\n3/14/2026 1:02 PM,NaN\r")
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = ReadSheet(strings.NewReader(text))
		r, err := NewReader(strings.NewReader(text))
		if err != nil {
			return
		}
		if _, err := r.Head(0); err != nil {
			return
		}
		r.Select(false, len(r.Labels)-1)
		for fast, general := make([]float64, 1), make([]float64, 1); r.pos < r.end; {
			twin := *r
			plain := twin.readPlain(fast)
			ok, err := r.readAny(general)
			if err != nil {
				return
			}
			if plain && ok && fast[0] != general[0] {
				t.Fatalf("line %d is read as %v and as %v", r.number, fast, general)
			}
		}
	})
}

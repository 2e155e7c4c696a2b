package wfdb

import (
	"slices"
	"testing"
)

// annotated is a normal beat at frame 100, a rhythm note with three bytes of text,
// a skip of 70,000 frames, a channel change, a ventricular beat 50 frames on, and the end.
const annotated = "\x64\x04" + "\x00\x70\x03\xfc(AB\x00" + "\x00\xec\x01\x00\x70\x11" + "\x01\xf8" + "\x32\x14" + "\x00\x00\x01\x04"

func TestParseBeats(t *testing.T) {
	if got := parseBeats([]byte(annotated), 100); !slices.Equal(got, []float64{1, 701.5}) {
		t.Errorf("got %v", got)
	}
}

func FuzzParseBeats(f *testing.F) {
	f.Add([]byte(annotated))
	f.Fuzz(func(t *testing.T, file []byte) {
		if beats := parseBeats(file, 360); 2*len(beats) > len(file) {
			t.Errorf("%d beats in %d bytes", len(beats), len(file))
		}
	})
}

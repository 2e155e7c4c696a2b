package wfdb

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// An annotation is a 16-bit word: 6 bits of code, then 10 of frames since the
// annotation before. These codes are no annotations, and give the 10 bits another meaning.
const (
	codeSkip = 59 // a 32-bit interval follows, high word first
	codeAux  = 63 // that many bytes of text follow
)

// isBeat reports whether a code is one of N L R a V F J A S E j / Q B ? e n f r.
func isBeat(code uint16) bool {
	return 1 <= code && code <= 13 || code == 25 || code == 30 || code == 34 || code == 35 || code == 38 || code == 41
}

// ReadBeats returns the times, in seconds, of the beats in an annotation file
// such as 100.atr. The sampling rate comes from the header beside it.
func ReadBeats(path string) ([]float64, error) {
	file, err := os.Open(strings.TrimSuffix(path, filepath.Ext(path)) + ".hea")
	if err != nil {
		return nil, err
	}
	defer file.Close()
	h, err := ReadHeader(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	b, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseBeats(b, h.Rate), nil
}

func parseBeats(b []byte, rate float64) (times []float64) {
	var frame int64
	for len(b) >= 2 {
		word := binary.LittleEndian.Uint16(b)
		b = b[2:]
		switch code, value := word>>10, int(word&0x3ff); {
		case word == 0:
			return times
		case code == codeSkip && len(b) >= 4:
			frame += int64(int32(binary.LittleEndian.Uint16(b))<<16 | int32(binary.LittleEndian.Uint16(b[2:])))
			b = b[4:]
		case code == codeAux:
			b = b[min(len(b), value+value%2):]
		case code < codeSkip:
			frame += int64(value)
			if isBeat(code) {
				times = append(times, float64(frame)/rate)
			}
		}
	}
	return times
}

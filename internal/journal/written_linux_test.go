package journal

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cradled/internal/dsp"
	"cradled/internal/features"
	"cradled/internal/sim"
	"cradled/internal/staging"
	"cradled/preprocess"
	"cradled/sleep"
	"cradled/store"
)

// written returns the bytes that the kernel has counted towards storage for this process.
func written(b *testing.B) (n int64) {
	text, _ := os.ReadFile("/proc/self/io")
	_, after, _ := strings.Cut(string(text), "\nwrite_bytes:")
	if _, err := fmt.Sscan(after, &n); err != nil {
		b.Skipf("the kernel does not count writes: %v", err)
	}
	return n
}

// BenchmarkFigureBytesWrittenPerDay records a simulated day of one bed as the daemon
// does: a commit for each epoch, every message delivered, and, after the first
// third, retention removing as much as comes in.
func BenchmarkFigureBytesWrittenPerDay(b *testing.B) {
	const (
		epochsPerDay = 2880
		targetMB     = 150
		memoryBytes  = 1 << 10
	)
	for b.Loop() {
		opts := options(b.TempDir())
		opts.FeatureNames = features.Names()
		opts.Retention.Bytes = 12e6
		infant, rng := sim.New(sim.Config{Seed: 1}), rand.NewChaCha8([32]byte{})
		resampler := dsp.NewResampler(preprocess.MattressRate)
		vector, memory := make([]float64, len(opts.FeatureNames)), make([]byte, memoryBytes)
		mattress, ecg := make([]float64, 30*preprocess.ECGRate), make([]float64, 30*preprocess.ECGRate)

		before, kept := written(b), 0.0
		j := open(b, opts)
		for n := range epochsPerDay {
			for i := range ecg {
				s := infant.Read()
				mattress[i], ecg[i] = s.Mattress, s.ECG
			}
			for i := range vector {
				vector[i] = float64(rng.Uint64())
			}
			e := epoch("cot1", n)
			if n%3 == 0 {
				j.Event(sleep.Event{Bed: "cot1", Kind: sleep.Movement, Start: e.Start, End: e.End()})
			}
			j.Epoch(e, vector, Waveforms{Mattress: resampler.Process(nil, mattress, preprocess.ECGRate), ECG: ecg})
			j.Final(epoch("cot1", n-staging.MaxLag))
			if n%10 == 0 {
				_, _ = rng.Read(memory)
				j.SaveMemory("cot1", memory)
			}
			check(b, j.Flush(b.Context()))
			deliver(b, j.Queue(MQTT), j.Queue(MQTT).Len())
			if n+1 == epochsPerDay/4 { // before retention sets in
				kept = 4 * pagesMB(b, opts.Dir)
			}
		}
		check(b, j.Close())
		mb := float64(written(b)-before) / 1e6
		if mb < kept {
			b.Skip("the temporary folder is not on a disk; set TMPDIR")
		}
		b.ReportMetric(mb, "MB-written/day")
		b.ReportMetric(kept, "MB-kept/day")
		if mb > targetMB {
			b.Errorf("%.0f MB written, want at most %d", mb, targetMB)
		}
	}
}

// pagesMB returns the size of a store's content, wherever between log and file it is.
func pagesMB(b *testing.B, dir string) float64 {
	db, err := sql.Open("sqlite3", filepath.Join(dir, store.FileName))
	check(b, err)
	defer db.Close()
	var size float64
	check(b, db.QueryRow(`SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`).Scan(&size))
	return size / 1e6
}

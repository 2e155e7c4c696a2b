package recorder

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cradled/internal/base/fileutil"
	"cradled/sleep"
	"cradled/store"
)

func TestForgetWhileRunning(t *testing.T) {
	opts := options(t.TempDir())
	opts.Beds = []string{"cot1", "cot2"}
	rec := open(t, opts)
	record(rec, "cot1", 0, 3)
	record(rec, "cot2", 0, 3)
	rec.SaveMemory("cot2", []byte("levels"))
	check(t, rec.Flush(t.Context()))
	for bed, want := range map[string]string{"cot3": `it has ["cot1" "cot2"]`, "": "knows no bed"} {
		if _, err := Forget(t.Context(), opts.Dir, bed); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("forget %q: %v", bed, err)
		}
	}
	wantSeqs(t, stored(t, rec, "cot2"), 1, 3)
	check(t, rec.Close())

	rec = open(t, options(opts.Dir)) // without cot2
	check(t, rec.Flush(t.Context()))
	if erased, err := Forget(t.Context(), opts.Dir, "cot2"); erased.Epochs != 3 || err != nil {
		t.Fatalf("erased %d epochs, %v", erased.Epochs, err)
	}
	record(rec, "cot1", 3, 4)
	wantSeqs(t, stored(t, rec, "cot1"), 1, 4)
	check(t, rec.Close())

	rec = open(t, opts)
	record(rec, "cot2", 9, 10)
	wantSeqs(t, stored(t, rec, "cot2"), 4, 4)
	if rec.Memory("cot2") != nil {
		t.Error("the next infant inherits the last one's levels")
	}
}

func TestForgetRefusedDuringAlarm(t *testing.T) {
	for _, c := range []struct {
		kind     sleep.Kind
		priority sleep.Priority
		refused  bool
	}{{sleep.HeartRateLow, sleep.Medium, true}, {sleep.LeftCot, sleep.High, true}, {sleep.LeftCot, sleep.Low, false}, {sleep.SensorLost, sleep.Medium, false}} {
		opts := options(t.TempDir())
		rec := open(t, opts)
		admit(rec, "ada", evening)
		a := raised("a1")
		a.Kind, a.Priority = c.kind, c.priority
		rec.Alert(a)
		check(t, rec.Flush(t.Context()))
		if _, err := ForgetInfant(t.Context(), opts.Dir, "ada"); (err != nil) != c.refused {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

// Restored backup repeats no seq.
func TestRestoredBackupSeq(t *testing.T) {
	opts := options(t.TempDir())
	path, backup := filepath.Join(opts.Dir, store.FileName), filepath.Join(t.TempDir(), "backup.db")
	rec := open(t, opts)
	record(rec, "cot1", 0, 2)
	check(t, rec.Flush(t.Context()))
	check(t, rec.store.Backup(t.Context(), backup))
	record(rec, "cot1", 2, 5)
	check(t, rec.Close())

	check(t, os.Rename(backup, path))
	rec = open(t, opts)
	record(rec, "cot1", 5, 6)
	epochs := stored(t, rec, "cot1")
	wantSeqs(t, epochs[:2], 1, 2)
	wantSeqs(t, epochs[2:], 6+seqLeap, 6+seqLeap)
}

func TestProbe(t *testing.T) {
	opts := options(filepath.Join(t.TempDir(), "var", "data"))
	if found, err := Probe(t.Context(), opts.Dir); err != nil || !strings.Contains(found, "will be created") || fileutil.Exists(opts.Dir) {
		t.Errorf("before the first run: %q, %v", found, err)
	}
	rec := open(t, opts)
	record(rec, "cot1", 0, 1)
	check(t, rec.Flush(t.Context()))
	if found, err := Probe(t.Context(), opts.Dir); err != nil || !strings.Contains(found, "2026-12-20T21:30:00Z") {
		t.Errorf("beside a daemon: %q, %v", found, err)
	}
	if _, err := Probe(t.Context(), filepath.Join(opts.Dir, store.FileName, "x")); err == nil {
		t.Error("a file passes for a folder")
	}
}

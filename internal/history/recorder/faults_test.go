package recorder

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cradled/internal/base/testkit"
	"cradled/sleep"
	"cradled/store"
)

const day = 24 * time.Hour

// outside runs statements as another program would, and stays connected until hangUp.
func outside(t *testing.T, dir, statements string) (hangUp func()) {
	t.Helper()
	db, err := sql.Open("sqlite3", filepath.Join(dir, store.FileName)+"?_busy_timeout=60000")
	check(t, err)
	_, err = db.Exec(statements)
	check(t, err)
	hangUp = func() { check(t, db.Close()) }
	t.Cleanup(hangUp)
	return hangUp
}

func waitProblem(t *testing.T, rec *Recorder, words string) {
	t.Helper()
	testkit.Eventually(t, "the problem "+words, func() bool { return strings.Contains(rec.Health().Problem, words) })
}

// wantAlertsToPass shows that an alert reaches its queues without waiting for anything.
func wantAlertsToPass(t *testing.T, rec *Recorder) {
	t.Helper()
	const id = "a1"
	rec.Alert(raised(id), MQTT, "phone")
	for _, name := range []string{MQTT, "phone"} {
		if len(rec.Queue(name).Alerts()) != 1 {
			t.Fatalf("queue %s has %d alerts", name, len(rec.Queue(name).Alerts()))
		}
		wantMessages(t, rec.Queue(name), "alert "+id)
	}
}

func TestScenario12ClockSteps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts := options(t.TempDir())
		opts.Retention = store.Retention{Waveforms: day, Epochs: day, Outbox: day}
		var starts []time.Time
		for _, step := range []time.Duration{0, 0, -50 * 365 * day, 50 * 365 * day} { // the second run repeats the first's times
			rec := open(t, opts)
			for n := range 3 {
				e := epoch("cot1", n)
				e.Start = e.Start.Add(step)
				starts = append(starts, e.Start)
				rec.Epoch(e, nil, Waveforms{ECG: []float64{1}})
				rec.Final(e)
			}
			time.Sleep(2 * pruneEvery)
			check(t, rec.Close())
			time.Sleep(10 * 365 * day)
		}
		rec := open(t, opts)
		epochs := stored(t, rec, "cot1")
		slices.SortFunc(epochs, func(a, b sleep.Epoch) int { return int(a.Seq - b.Seq) })
		wantSeqs(t, epochs, 1, 12)
		for i, e := range epochs {
			if !e.Start.Equal(starts[i]) || !e.Final {
				t.Errorf("epoch %d is %+v, want it final at %v", e.Seq, e, starts[i])
			}
		}
		if n := rec.Queue(MQTT).Len(); n != 24 {
			t.Errorf("%d messages wait, want 24", n)
		}
	})
}

// Retention runs by itself and seq outlives it.
func TestRecorderRetention(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts := options(t.TempDir())
		opts.Retention = store.Retention{Epochs: time.Hour, Outbox: time.Hour}
		rec := open(t, opts)
		record(rec, "cot1", 0, window+50)
		rec.Alert(raised("a1"), "phone")
		time.Sleep(time.Hour + 2*pruneEvery)
		if n := len(stored(t, rec, "cot1")) + rec.Queue(MQTT).Len() + rec.Queue("phone").Len(); n != 0 {
			t.Errorf("%d epochs and messages are left", n)
		}
		check(t, rec.Close())
		rec = open(t, opts)
		record(rec, "cot1", 0, 1)
		wantSeqs(t, stored(t, rec, "cot1"), window+51, window+51)
	})
}

func TestScenario13ExternalLock(t *testing.T) {
	opts := options(t.TempDir())
	rec := open(t, opts)
	record(rec, "cot1", 0, 5)
	check(t, rec.Flush(t.Context()))

	// An export that has stalled half way holds nothing up.
	export, err := store.OpenReadOnly(filepath.Join(opts.Dir, store.FileName))
	check(t, err)
	defer export.Close()
	for _, err := range export.Records(t.Context(), "cot1", time.Time{}, time.Time{}) {
		check(t, err)
		record(rec, "cot1", 5, 10)
		check(t, rec.Flush(t.Context()))
		break
	}

	unlock := outside(t, opts.Dir, "BEGIN IMMEDIATE")
	record(rec, "cot1", 10, 400)
	wantAlertsToPass(t, rec)
	testkit.Eventually(t, "a refused commit", func() bool {
		rec.mu.Lock()
		defer rec.mu.Unlock()
		if !errors.Is(rec.health.err, store.ErrBusy) {
			return false
		}
		rec.health.since = rec.health.since.Add(-stallTimeout) // SQLite waits in real time
		return true
	})
	if h := rec.Health(); !strings.Contains(h.Problem, "write lock") || h.Backlog != 390 {
		t.Errorf("health %+v", h)
	}
	if epochs, err := rec.Epochs(t.Context(), "cot1", time.Time{}, time.Time{}); len(epochs) != 10 {
		t.Errorf("the page reads %d epochs, %v", len(epochs), err)
	}

	unlock()
	wantSeqs(t, stored(t, rec, "cot1"), 1, 400)
	if h := rec.Health(); h != (Health{}) || rec.Queue(MQTT).Len() != 400 || rec.Queue("phone").Len() != 0 {
		t.Errorf("health %+v, with %d messages", h, rec.Queue(MQTT).Len())
	}
	if rec.Bytes() == 0 {
		t.Error("the store has no size")
	}
}

// Open and close do not wait for a lock.
func TestRecorderOpenCloseLocked(t *testing.T) {
	opts := options(t.TempDir())
	rec := open(t, opts)
	rec.Alert(raised("a1"))
	gateway := rec.Gateway()
	check(t, rec.Close())

	outside(t, opts.Dir, "BEGIN IMMEDIATE")
	rec = open(t, opts)
	if rec.Gateway() != gateway || len(rec.OpenAlerts()) != 1 {
		t.Errorf("gateway %q, alerts %v", rec.Gateway(), rec.OpenAlerts())
	}
	record(rec, "cot1", 0, 2)
	if err := rec.Close(); err == nil || !strings.Contains(err.Error(), "2 epochs") {
		t.Errorf("Close: %v", err)
	}
	<-rec.stopped
}

// scribble overwrites a file in place, from an offset to its end.
func scribble(t *testing.T, path string, from int) []byte {
	content, err := os.ReadFile(path)
	check(t, err)
	copy(content[from:], bytes.Repeat([]byte{0xa5}, len(content)))
	check(t, os.WriteFile(path, content, 0o600))
	return content
}

func TestScenario14CorruptAtStart(t *testing.T) {
	opts := options(t.TempDir())
	var gateway string
	var last int64
	for round, from := range []int{0, 4096, 0} { // within one second: each needs a name of its own
		rec := open(t, opts)
		record(rec, "cot1", 0, 3)
		epochs := stored(t, rec, "cot1")
		if len(epochs) != 3 || epochs[0].Seq <= last || round > 0 && rec.Gateway() != gateway {
			t.Fatalf("after seq %d of %s came %+v of %s", last, gateway, epochs, rec.Gateway())
		}
		if problem := rec.Health().Problem; strings.Contains(problem, "kept as cradled.db.corrupt-") != (round > 0) {
			t.Errorf("round %d: problem %q", round, problem)
		}
		gateway, last = rec.Gateway(), epochs[2].Seq
		check(t, rec.Close())

		damaged := scribble(t, filepath.Join(opts.Dir, store.FileName), from)
		if _, err := Probe(t.Context(), opts.Dir); !errors.Is(err, store.ErrCorrupt) {
			t.Errorf("Probe: %v", err)
		}
		if round < 2 {
			defer func() {
				if !slices.ContainsFunc(SetAside(opts.Dir), func(path string) bool {
					kept, _ := os.ReadFile(path)
					return bytes.Equal(kept, damaged)
				}) {
					t.Errorf("the file of round %d is not among %q", round, SetAside(opts.Dir))
				}
			}()
		}
	}
}

func TestScenario14LostWhileRunning(t *testing.T) {
	for name, c := range map[string]struct {
		deleted, queried bool
		problem          string
	}{
		"damage found by a check": {problem: "damaged"},
		"damage found by a query": {queried: true, problem: "damaged"},
		"deleted":                 {deleted: true, problem: "deleted"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				opts := options(t.TempDir())
				path := filepath.Join(opts.Dir, store.FileName)
				rec := open(t, opts)
				record(rec, "cot1", 0, 3)
				rec.Alert(raised("a1"), "phone")
				rec.SaveMemory("cot1", []byte("levels"))
				check(t, rec.Flush(t.Context()))
				outside(t, opts.Dir, "PRAGMA wal_checkpoint(TRUNCATE)")()

				if c.deleted {
					check(t, os.Remove(path))
				} else {
					scribble(t, path, 0)
				}
				if !c.queried {
					time.Sleep(checkEvery + lastRetry)
				} else if _, err := rec.Epochs(t.Context(), "cot1", time.Time{}, time.Time{}); err == nil {
					t.Fatal("the query did not notice")
				}
				synctest.Wait()
				if problem := rec.Health().Problem; !strings.Contains(problem, c.problem) || (len(SetAside(opts.Dir)) == 0) != c.deleted {
					t.Fatalf("problem %q; set aside %q", problem, SetAside(opts.Dir))
				}

				record(rec, "cot1", 3, 6)
				wantSeqs(t, stored(t, rec, "cot1"), 4, 6)
				// These have the row ids, in the old file, that others have in the new.
				wantMessages(t, rec.Queue(MQTT), "epoch 1", "epoch 2", "epoch 3")
				if time.Sleep(lossNotice); rec.Health().Problem != "" {
					t.Errorf("the problem stays: %q", rec.Health().Problem)
				}
				gateway := rec.Gateway()
				check(t, rec.Close())

				rec = open(t, opts)
				wantMessages(t, rec.Queue(MQTT), "epoch 4", "epoch 5", "epoch 6")
				wantMessages(t, rec.Queue("phone"), "alert a1")
				if rec.Gateway() != gateway || len(rec.OpenAlerts()) != 1 || string(rec.Memory("cot1")) != "levels" {
					t.Error("the new file did not take over from the old")
				}
			})
		})
	}
}

func TestRecorderLateFolder(t *testing.T) {
	root := t.TempDir()
	opts := options(filepath.Join(root, "disk", "data"))
	rec := open(t, opts)
	record(rec, "cot1", 0, 2)
	gateway := rec.Gateway()
	check(t, rec.Close())
	check(t, os.Rename(filepath.Join(root, "disk"), filepath.Join(root, "unplugged")))
	check(t, os.WriteFile(filepath.Join(root, "disk"), nil, 0o600))

	rec = open(t, opts)
	waitProblem(t, rec, "not a directory")
	record(rec, "cot1", 2, 4)
	wantAlertsToPass(t, rec)
	if _, err := rec.Epochs(t.Context(), "cot1", time.Time{}, time.Time{}); err == nil || rec.Gateway() == "" {
		t.Errorf("query error %v, gateway %q", err, rec.Gateway())
	}
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	if rec.Flush(gone) == nil {
		t.Error("Flush claims success")
	}

	check(t, os.Remove(filepath.Join(root, "disk")))
	check(t, os.Rename(filepath.Join(root, "unplugged"), filepath.Join(root, "disk")))
	wantSeqs(t, stored(t, rec, "cot1"), 1, 4)
	check(t, rec.Close())
	if rec = open(t, opts); rec.Gateway() != gateway {
		t.Errorf("the gateway %s has become %s", gateway, rec.Gateway())
	}
}

// Newer store is refused and left.
func TestRecorderNewerSchema(t *testing.T) {
	opts := options(t.TempDir())
	outside(t, opts.Dir, "PRAGMA user_version = 99")()
	for range 2 { // the first must let go of the folder
		if _, err := Open(opts); !errors.Is(err, store.ErrIncompatible) {
			t.Fatalf("Open: %v", err)
		}
	}
	if files, _ := os.ReadDir(opts.Dir); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}

// Alerts are bounded without a store.
func TestRecorderAlertLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		rec := open(t, options(filepath.Join(os.DevNull, "data")))
		const n = 2 * maxUnstoredAlerts
		for i := range n {
			a := raised(fmt.Sprint(i))
			rec.Alert(a, "phone")
			a.State = sleep.Cleared
			rec.Alert(a)
		}
		if q := rec.Queue("phone"); q.Len() != maxQueuedAlerts || len(rec.alerts) > maxUnstoredAlerts || len(rec.OpenAlerts()) != 0 {
			t.Errorf("%d messages and %d alerts in memory", q.Len(), len(rec.alerts))
		}
		wantMessages(t, rec.Queue("phone"), fmt.Sprint("alert ", n-maxQueuedAlerts))
	})
}

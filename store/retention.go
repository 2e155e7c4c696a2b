package store

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

// Retention says how much Prune leaves. A zero field sets no limit.
//
// Ages are counted in the time for which the store has been open for writing, not
// by the calendar, so that no wrong clock can make data look old.
type Retention struct {
	Waveforms time.Duration
	Epochs    time.Duration // also of features, events and cleared alerts
	Outbox    time.Duration
	// Bytes limits the file. Waveforms go first, then the oldest of everything else.
	Bytes int64
}

const (
	// pruneRows is how many rows of a table one transaction removes at most.
	pruneRows = 200
	// shrinkPages is how many free pages one transaction gives back at most.
	shrinkPages = 4000
	// shrinkBytes is the least free room within the file that is worth giving back.
	shrinkBytes = 2 << 20
	// diskReserve is the room, in bytes, below which old waveforms make way for new
	// epochs. Once the disk is full it is too late: deleting needs room as well.
	diskReserve = 32 << 20
)

// Prune removes a batch of what is past the limits, in one short transaction. It
// returns the number of rows and pages removed; call it until that is 0.
func (s *Store) Prune(ctx context.Context, keep Retention) (removed int64, err error) {
	err = s.Update(ctx, func(t *Tx) {
		t.exec(`UPDATE clock SET run_s = ?`, t.run)
		for table, age := range map[string]time.Duration{
			"waveforms": keep.Waveforms, "epochs": keep.Epochs, "events": keep.Epochs, "alerts": keep.Epochs, "outbox": keep.Outbox,
		} {
			if age > 0 {
				removed += t.removeOldest(table, pruneRows, t.run-int64(age/time.Second))
			}
		}
		if removed == 0 {
			removed = t.makeRoom(keep.Bytes, diskFree(filepath.Dir(s.path)))
		}
	})
	if err != nil {
		return 0, err
	}
	return removed, nil
}

// removable selects a table's rows that retention may remove, in the order written.
func removable(table string) string {
	if table == "alerts" {
		return `FROM alerts WHERE state = 'cleared' ORDER BY rowid`
	}
	return `FROM ` + table + ` ORDER BY rowid`
}

// removeOldest removes those of a table's first rows that were written before a run_s.
func (t *Tx) removeOldest(table string, rows int, before int64) int64 {
	n, _ := t.exec(`DELETE FROM `+table+` WHERE rowid IN (SELECT rowid `+removable(table)+` LIMIT ?) AND run_s < ?`, rows, before)
	return n
}

// makeRoom takes one step towards a file within limit and a disk that is not full.
func (t *Tx) makeRoom(limit, diskFree int64) (removed int64) {
	const rows = 20 // a small step, so as not to overshoot a small limit
	pageSize, _ := t.number(`PRAGMA page_size`)
	pages, _ := t.number(`PRAGMA page_count`)
	spare, _ := t.number(`PRAGMA freelist_count`)
	over := limit > 0 && (pages-spare)*pageSize > limit
	if over || diskFree < diskReserve-spare*pageSize {
		removed = t.removeOldest("waveforms", rows, math.MaxInt64)
	}
	if over && removed == 0 {
		if table := t.tableWithOldestRow(); table != "" {
			removed = t.removeOldest(table, rows, math.MaxInt64)
		}
	}
	// Free pages are soon used again, and moving them costs writes: the file shrinks
	// only when it is well past the limit, as after that was lowered.
	if removed == 0 && limit > 0 && pages*pageSize > limit+max(limit/20, shrinkBytes) {
		removed = t.shrink(min(spare, pages-limit/pageSize, shrinkPages))
	}
	return removed
}

func (t *Tx) tableWithOldestRow() (table string) {
	oldest := int64(math.MaxInt64)
	for _, candidate := range []string{"epochs", "events", "alerts", "outbox"} {
		if run, ok := t.number(`SELECT run_s ` + removable(candidate) + ` LIMIT 1`); ok && run < oldest {
			table, oldest = candidate, run
		}
	}
	return table
}

// shrink cuts free pages off the file, and returns how many.
func (t *Tx) shrink(pages int64) (freed int64) {
	if t.err != nil || pages <= 0 {
		return 0
	}
	rows, err := t.tx.Query(fmt.Sprintf(`PRAGMA incremental_vacuum(%d)`, pages))
	if err != nil {
		t.err = err
		return 0
	}
	defer rows.Close()
	for rows.Next() { // one page a step
		freed++
	}
	t.err = rows.Err()
	return freed
}

// diskFree returns the bytes that an ordinary user can still write in dir, or a
// great many if the file system does not say.
func diskFree(dir string) int64 {
	var disk unix.Statfs_t
	if unix.Statfs(dir, &disk) != nil || disk.Blocks == 0 {
		return math.MaxInt64
	}
	return int64(disk.Bavail) * int64(disk.Bsize) //nolint:unconvert // Bsize is 32 bits wide on some platforms
}

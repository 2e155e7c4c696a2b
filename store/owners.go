package store

import (
	"context"

	"cradled/internal/base/bedid"
	"cradled/sleep"
)

// The column infant of a row holds a label, and the table owners says whose that is.
// So years of rows change hands at once, and Relabel rewrites them at leisure.

// labelled are the tables that have the column.
var labelled = []string{"epochs", "events", "alerts", "log"}

const (
	// stepRows is how many rows of a table one transaction of a long job goes through.
	stepRows = 2000
	// ownerSlack is how far, in seconds, an owner's run_s may lag. It spares each commit a page.
	ownerSlack = 24 * 60 * 60
)

// ownerOf returns the SQL for the infant of a table's row, which is empty if it has none.
func ownerOf(table string) string {
	return `coalesce((SELECT infant FROM owners WHERE bed = ` + table + `.bed AND label = ` + table + `.infant), ` + table + `.infant, '')`
}

// owner is ownerOf for a file of any schema.
func (s *Store) owner(table string) string { return s.since(2, ownerOf(table), `''`) }

// unnamed is the SQL for whether the gateway of the mirrored bed ?1 has yet to send an
// id. Until then the bed has at most the infant that the upgrade made for it.
const unnamed = `NOT EXISTS (SELECT 1 FROM owners WHERE bed = ?1 AND infant NOT IN (SELECT id FROM infants))`

// label returns the value for the column infant of a new row. What a mirrored bed
// gave before its gateway named anybody goes to the first infant that it names.
func (t *Tx) label(bed string, id sleep.InfantID) any {
	if bedid.Mirrored(bed) {
		switch older, _ := t.number(`SELECT `+unnamed, bed); {
		case older == 0 && id == "":
			return nil
		case older == 1 && id != "":
			t.inherit(bed, id)
		}
	} else if id == "" {
		return nil
	}
	if owner, ok := t.text(`SELECT infant FROM owners WHERE bed = ? AND label = ?`, bed, id); ok {
		id = sleep.InfantID(owner)
	}
	if id != "" {
		t.own(bed, id, id)
	}
	return id
}

func (t *Tx) own(bed string, label, id sleep.InfantID) {
	t.exec(`INSERT INTO owners VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET infant = ?3, run_s = ?4
		WHERE infant != ?3 OR run_s < ?4 - ?5`, bed, label, id, t.run, ownerSlack)
}

// inherit gives an infant all that a mirrored bed has from before its gateway named one.
func (t *Tx) inherit(bed string, id sleep.InfantID) {
	t.exec(`DELETE FROM infants WHERE id IN (SELECT infant FROM stays WHERE bed = ?)`, bed)
	t.exec(`UPDATE owners SET infant = ? WHERE bed = ?`, id, bed)
	t.own(bed, "", id)
	t.startRelabelling()
}

// Join gives the rows of one infant to another, who must have been stored with the stays
// of both, and removes the first. Rows that still come with its id go the same way.
func (t *Tx) Join(earlier, present sleep.InfantID) {
	t.exec(`UPDATE owners SET infant = ?2 WHERE infant = ?1`, earlier, present)
	t.exec(`INSERT OR REPLACE INTO owners SELECT bed, label, ?2, ?3
		FROM (SELECT bed FROM stays WHERE infant = ?2 UNION SELECT bed FROM owners WHERE infant = ?2),
		(SELECT ?1 AS label UNION SELECT ?2)`, earlier, present, t.run)
	t.exec(`DELETE FROM infants WHERE id = ?`, earlier)
	t.startRelabelling()
}

func (t *Tx) startRelabelling() {
	for _, table := range labelled {
		t.exec(`INSERT OR REPLACE INTO relabelling SELECT ?, rowid FROM `+table+` ORDER BY rowid DESC LIMIT 1`, table)
	}
}

// Relabel writes the right infant into a batch of the rows that an upgrade or a Join has
// left with another label, in one short transaction. Call it until there are no more.
// This package's queries do not depend on it; other programs' do.
func (s *Store) Relabel(ctx context.Context) (more bool, err error) {
	err = s.Update(ctx, func(t *Tx) {
		for _, table := range labelled {
			last, due := t.number(`SELECT up_to FROM relabelling WHERE name = ?`, table)
			if !due {
				continue
			}
			owner := ownerOf(table)
			if next, ok := t.step(table, last, `UPDATE `+table+` SET infant = `+owner+` WHERE infant != `+owner); ok {
				t.exec(`UPDATE relabelling SET up_to = ? WHERE name = ?`, next, table)
				more = true
			} else {
				t.exec(`DELETE FROM relabelling WHERE name = ?`, table)
			}
		}
	})
	return more, err
}

// step runs a statement, which ends in a condition, on a table's stepRows rows up to the
// rowid last. It returns the rowid that comes before them, if there is one.
func (t *Tx) step(table string, last int64, statement string, args ...any) (next int64, more bool) {
	next, more = t.number(`SELECT rowid FROM `+table+` WHERE rowid <= ? ORDER BY rowid DESC LIMIT 1 OFFSET ?`, last, stepRows)
	t.exec(statement+` AND rowid > ? AND rowid <= ?`, append(args, next, last)...)
	return next, more
}

package store

import (
	"context"
	"database/sql"
)

// Note is a small value that the daemon wants back after a restart.
type Note struct {
	Bed   string // whose it is, for Forget; empty for the gateway's own
	Name  string
	Value []byte
}

// PutNote stores a note in place of any with its Bed and Name. An empty Value removes it.
func (t *Tx) PutNote(n Note) {
	if len(n.Value) == 0 {
		t.exec(`DELETE FROM notes WHERE bed = ? AND name = ?`, n.Bed, n.Name)
		return
	}
	t.exec(`INSERT INTO notes VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value`, n.Bed, n.Name, n.Value)
}

// Notes returns every note.
func (s *Store) Notes(ctx context.Context) ([]Note, error) {
	notes, err := collect(ctx, s.read, func(rows *sql.Rows) (n Note, err error) {
		err = rows.Scan(&n.Bed, &n.Name, &n.Value)
		return n, err
	}, `SELECT bed, name, value FROM notes ORDER BY bed, name`)
	return notes, fail("read notes", err)
}

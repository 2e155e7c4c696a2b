package cli

import (
	"database/sql"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cradled/sleep"
	"cradled/store"
)

// twoInfants returns a config whose cot1 had Ada, who has moved to cot2, and now has Ben.
func twoInfants(t *testing.T) string {
	config := saveText(t, "c.toml", strings.Replace(oneBed, "id = 'cot1'\n", "id = 'cot1'\nname = 'Äda Lü'\n", 1))
	db, err := store.Open(filepath.Join(filepath.Dir(config), store.FileName))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	at := func(n int) time.Time { return time.Date(2026, 3, 4, 12, n, 0, 0, time.UTC) }
	if err := db.Update(t.Context(), func(tx *store.Tx) {
		tx.PutInfant(store.Infant{Infant: sleep.Infant{ID: "ada", Name: "Äda Lü", Born: "2026-02-01"},
			Stays: []store.Stay{{Bed: "cot1", Start: at(0), End: new(at(1))}, {Bed: "cot2", Start: at(1)}}})
		tx.PutInfant(store.Infant{Infant: sleep.Infant{ID: "ben", Name: "Ben"}, Stays: []store.Stay{{Bed: "cot1", Start: at(2)}}})
		for n, e := range []sleep.Epoch{{Bed: "cot1", Infant: "ada"}, {Bed: "cot2", Infant: "ada"}, {Bed: "cot1", Infant: "ben"}, {Bed: "gw/cot1", Infant: "far"}} {
			e.Seq, e.Start, e.Stage = int64(n), at(n), sleep.Quiet
			tx.PutEpoch(store.Record{Epoch: e, Mattress: store.PackWaveform(50, []float64{1, 2})})
		}
		for _, id := range []string{"a1", "a2"} {
			tx.PutAlert(sleep.Alert{ID: id, Bed: "cot1", Infant: "ada", Kind: sleep.NoBreathing, State: sleep.Cleared, Since: at(0), Time: at(0)})
		}
		tx.PutEntry(sleep.Entry{Bed: "cot1", Infant: "ada", Time: at(0), Kind: sleep.MarkedReal, About: "a1"})
		tx.PutEntry(sleep.Entry{Bed: "cot2", Infant: "ada", Time: at(9), Kind: sleep.MarkedFalse, About: "a1", Text: "=1+1"})
	}); err != nil {
		t.Fatal(err)
	}
	return config
}

func TestExportOfInfants(t *testing.T) {
	config := twoInfants(t)
	for _, c := range []struct{ flags, column, want string }{
		{"--infant ada", "bed", "cot1 cot2"},
		{"--bed cot1", "infant", "ben"},
		{"--bed cot2", "bed", "cot2"},
		{"--bed cot1 --all", "infant", "ada ben"},
		{"--bed gw/cot1", "infant", "far"},
		{"--infant far", "bed", "gw/cot1"},
		{"--infant ada --table log", "text", " '=1+1"},
		{"--infant ada --table alerts --to 2026-03-04T12:01:00Z", "mark", "false "},
	} {
		var got []string
		for _, row := range tableOf(t, slices.Concat([]string{"export", "-c", config, "--out", "-"}, strings.Fields(c.flags))...) {
			got = append(got, row[c.column])
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: %s is %q, want %q", c.flags, c.column, got, c.want)
		}
	}
	for flags, want := range map[string]string{"--infant ada": "ada X 01-FEB-2026 Ada_Lu ", "--bed cot2": "ada X X X "} {
		out := filepath.Join(t.TempDir(), "night.edf")
		_, stderr, _ := cradled(t, slices.Concat([]string{"export", "-c", config, "--out", out}, strings.Fields(flags))...)
		if file, _ := os.ReadFile(out); len(file) < 88 || !strings.HasPrefix(string(file[8:88]), want) {
			t.Errorf("%s: %.88q, %s", flags, file, stderr)
		}
	}
}

func TestCommandsOfInfants(t *testing.T) {
	config := twoInfants(t)
	for _, c := range []struct {
		args        string
		status      int
		says, never string
	}{
		{"infants", exitOK, "2026-03-04 13:00  2026-03-04 13:01  Äda Lü", "\x00"},
		{"infants --bed gw/cot1 --json", exitOK, `"far"`, "Ben"},
		{"report --bed cot1 --date 2026-03-04 --out -", exitOK, "Ben", "Äda"},
		{"report --infant ada --date 2026-03-04 --out -", exitOK, "Äda Lü", "Ben"},
		{"export --bed cot1 --out -", exitOK, "it has had 1 more", "ada"},
		{"export --infant ben --out - --from 2027-01-01", exitFailure, "no epochs in that time", "\x00"},
		{"export --infant cleo --out -", exitFailure, "knows no infant", "\x00"},
		{"export --bed cot9 --table log --out -", exitFailure, "cot9", "time_local"},
		{"export --bed cot1 --infant ada --out -", exitUsage, "together", "\x00"},
		{"export --infant ada --all --out -", exitUsage, "--bed", "\x00"},
		{"export --out -", exitUsage, "--infant", "\x00"},
		{"report --out -", exitUsage, "--infant", "\x00"},
		{"forget --bed cot1 --infant=", exitUsage, "together", "\x00"},
		{"forget --help", exitOK, "storage_failing", "--bed=ID --infant=ID"},
		{"forget --infant cleo", exitFailure, "nothing was erased", "\x00"},
		{"forget --infant ada", exitOK, "still has the name", "\x00"},
		{"forget --infant ada", exitOK, "Erased 0 epochs", "\x00"},
		{"infants", exitOK, "Ben", "ada"},
	} {
		stdout, stderr, status := cradled(t, append(strings.Fields(c.args), "-c", config)...)
		if said := stdout + stderr; status != c.status || !strings.Contains(said, c.says) || strings.Contains(said, c.never) {
			t.Errorf("%s: status %d, %.600s", c.args, status, stderr+stdout)
		}
	}
}

func TestCommandsLeaveSchema1AsItIs(t *testing.T) {
	config := saveText(t, "c.toml", oneBed)
	dump, err := os.ReadFile("../../store/testdata/schema1.sql")
	if err != nil {
		t.Fatal(err)
	}
	db, err := sql.Open("sqlite3", filepath.Join(filepath.Dir(config), store.FileName))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec(string(dump)); err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string]string{
		"export --bed cot1 --out -":                   "128.4",
		"export --bed cot1 --table alerts --out -":    "no_breathing",
		"report --bed cot1 --date 2026-12-20 --out -": "20 December 2026",
		"infants": "INFANT",
	} {
		if stdout, stderr, status := cradled(t, append(strings.Fields(args), "-c", config)...); status != exitOK || !strings.Contains(stdout, want) {
			t.Errorf("%s: status %d, %s", args, status, stderr)
		}
	}
	var version int
	if err := db.QueryRow(`PRAGMA user_version`).Scan(&version); err != nil || version != 1 {
		t.Errorf("schema %d, %v", version, err)
	}
}

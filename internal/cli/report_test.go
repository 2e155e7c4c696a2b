package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"cradled/sleep"
	"cradled/store"
)

func TestReport(t *testing.T) {
	dir := t.TempDir()
	configPath, out := filepath.Join(dir, "config.toml"), filepath.Join(dir, "day.html")
	text := fmt.Sprintf("data_dir = %q\n[[bed]]\nid = 'cot1'\nname = 'Väinö'\ntime_zone = 'Asia/Tokyo'\n"+
		"[[bed.port]]\npath = '/dev/ttyACM0'\nprotocol = 'text'\nrate = 200\nmattress = 1\n", dir)
	if err := os.WriteFile(configPath, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	db, err := store.Open(filepath.Join(dir, store.FileName))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close() // it stays open, as under a daemon
	start := time.Date(2026, 3, 1, 16, 0, 0, 0, time.UTC)
	if err := db.Update(t.Context(), func(tx *store.Tx) {
		for i := range int64(180) {
			tx.PutEpoch(store.Record{Epoch: sleep.Epoch{
				Bed: "cot1", Seq: i + 1, Start: start.Add(time.Duration(i) * 30 * time.Second), Stage: sleep.Quiet,
			}})
		}
	}); err != nil {
		t.Fatal(err)
	}

	for _, c := range []struct {
		bed, date, out string
		status         int
		says           string
	}{
		{"cot1", "2026-03-01", out, exitFailure, "2026-03-02T01:00"},
		{"cot2", "2026-03-02", out, exitFailure, "cot1"},
		{"cot1", "2.3.2026", out, exitUsage, "YYYY-MM-DD"},
		{"cot1", "2026-03-02", configPath, exitUsage, "overwrite"},
		{"cot1", "2026-03-02", out, exitOK, ""},
	} {
		_, stderr, status := cradled(t, "report", "--config", configPath, "--bed", c.bed, "--date", c.date, "--out", c.out)
		if status != c.status || !strings.Contains(stderr, c.says) {
			t.Errorf("%+v: status %d: %s", c, status, stderr)
		}
	}
	page, err := os.ReadFile(out)
	if strings.Contains(string(page), ">Simulated<") {
		t.Error("a real store is marked as simulated")
	}
	for _, want := range []string{"Väinö", "Monday 2 March 2026", "01:00 – 02:30", "1 h 30 min"} {
		if !strings.Contains(string(page), want) {
			t.Errorf("the report lacks %q (%v)", want, err)
		}
	}
}

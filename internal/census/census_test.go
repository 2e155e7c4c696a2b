package census

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/config"
	"cradled/internal/control"
	"cradled/internal/history/recorder"
	"cradled/sleep"
	"cradled/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var ever time.Time

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// site is a census on a real store, with a clock that ticks once for each step.
type site struct {
	*Census
	t     *testing.T
	dir   string
	clock time.Time
}

// beds takes each as "id name born gestation", of which the last two may be left out.
func beds(lines ...string) (all []config.Bed) {
	for _, line := range lines {
		var b config.Bed
		var born string
		if _, _ = fmt.Sscan(line, &b.ID, &b.Name, &born, &b.GestationWeeks); born != "" {
			must(0, b.Born.UnmarshalText([]byte(born)))
		}
		all = append(all, b)
	}
	return all
}

func newSite(t *testing.T, dir string, lines ...string) *site {
	s := &site{t: t, dir: dir, clock: time.Date(2026, 12, 21, 0, 0, 0, 0, time.UTC)}
	t.Cleanup(func() { _ = s.rec.Close() })
	s.restart(lines...)
	return s
}

func (s *site) now() time.Time {
	s.clock = s.clock.Add(time.Minute)
	return s.clock
}

func (s *site) restart(lines ...string) {
	if s.Census != nil {
		s.check(s.rec.Close())
	}
	opts := recorder.Options{Dir: s.dir, Publish: true}
	for _, b := range beds(lines...) {
		opts.Beds = append(opts.Beds, b.ID)
	}
	s.Census = New(must(recorder.Open(opts)), slog.New(slog.DiscardHandler))
	s.Configure(s.now(), beds(lines...))
}

func (s *site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// want checks a bed's infant as "name born", or "" for nobody, and returns them.
func (s *site) want(bed, want string) sleep.Infant {
	s.t.Helper()
	i, admitted := s.Occupant(bed)
	if got := strings.TrimSpace(i.Name + " " + string(i.Born)); got != want || admitted != (want != "") {
		s.t.Fatalf("%s has %+v (admitted: %v), want %q", bed, i, admitted, want)
	}
	return i
}

func (s *site) record(bed string) {
	s.rec.Epoch(sleep.Epoch{Bed: bed, Start: s.now()}, nil, recorder.Waveforms{})
}

func (s *site) epochs(id sleep.InfantID, bed string) int {
	s.check(s.rec.Flush(s.t.Context()))
	return len(must(s.rec.Of(id).Epochs(s.t.Context(), bed, ever, ever)))
}

func (s *site) infants() []store.Infant {
	infants, _, _ := s.rec.Census()
	return infants
}

const ada, ben = "cot1 Ada 2026-11-01", "cot2 Ben 2026-10-01"

func TestPageChangesSurviveRestart(t *testing.T) {
	s := newSite(t, t.TempDir(), ada, ben)
	first := s.want("cot1", "Ada 2026-11-01")
	s.record("cot1")
	s.rec.SaveBaselines(first.ID, []byte("hers"))
	s.check(s.Move(s.now(), "cot2", first.ID))
	first.Limits.PauseSeconds = 15
	s.check(s.Update("cot2", first))
	s.record("cot1")
	s.record("cot2")

	s.restart(ada, ben)
	s.want("cot1", "")
	if got := s.want("cot2", "Ada 2026-11-01"); got != first || string(s.rec.Baselines(got.ID)) != "hers" {
		t.Errorf("she has become %+v, with baselines %q", got, s.rec.Baselines(got.ID))
	}
	if hers, nobodys := s.epochs(first.ID, ""), s.epochs("", "cot1"); hers != 2 || nobodys != 1 {
		t.Errorf("she has %d epochs, and the discharged bed %d", hers, nobodys)
	}
	cleo := must(s.Admit(s.now(), "cot1", sleep.Infant{Name: "Cleo", Born: "2026-12-01"}))

	s.restart("cot1 Adele 2026-11-01", ben)
	if s.want("cot2", "Adele 2026-11-01"); s.want("cot1", "Cleo 2026-12-01") != cleo {
		t.Error("the config's new name touched an infant admitted since")
	}
}

func TestConfigChange(t *testing.T) {
	for name, c := range map[string]struct {
		before, after, want string
		anew                bool
	}{
		"name":           {ada, "cot1 Adele 2026-11-01", "Adele 2026-11-01", false},
		"born":           {ada, "cot1 Ada 2026-11-02", "Ada 2026-11-02", true},
		"both":           {ada, "cot1 Cleo 2026-12-01", "Cleo 2026-12-01", true},
		"born filled in": {"cot1 Ada", ada, "Ada 2026-11-01", false},
		"born removed":   {ada, "cot1 Ada", "Ada", false},
		"gestation":      {ada, ada + " 30", "Ada 2026-11-01", false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, t.TempDir(), c.before)
			before, _ := s.Occupant("cot1")
			s.Configure(s.now(), beds(c.after))
			s.restart(c.after)
			after := s.want("cot1", c.want)
			if (after.ID != before.ID) != c.anew || after.GestationWeeks != beds(c.after)[0].GestationWeeks {
				t.Errorf("%+v became %+v", before, after)
			}
			log := must(s.rec.Entries(t.Context(), "cot1", ever, ever))
			loud := len(log) == 1 && log[0].By.Via == sleep.AckConfig && log[0].Infant == after.ID && strings.Contains(log[0].Text, string(before.ID))
			if loud != c.anew || !c.anew && len(log) > 0 {
				t.Errorf("the log has %+v", log)
			}
		})
	}
}

func TestConfigCatchesUpWithPage(t *testing.T) {
	s := newSite(t, t.TempDir(), ada)
	cleo := must(s.Admit(s.now(), "cot1", sleep.Infant{Name: "C", Born: "2026-12-01"}))
	s.Configure(s.now(), beds("cot1 Cleo 2026-12-01"))
	if infants := s.infants(); s.want("cot1", "Cleo 2026-12-01").ID != cleo.ID || len(infants) != 2 || infants[0].Name != "Ada" {
		t.Errorf("there are %+v", infants)
	}
}

func TestMistypedDate(t *testing.T) {
	s := newSite(t, t.TempDir(), ada)
	first := s.want("cot1", "Ada 2026-11-01")
	first.Limits.PauseSeconds = 15
	s.check(s.Update("cot1", first))
	s.rec.SaveBaselines(first.ID, []byte("hers"))
	s.record("cot1")

	const corrected = "cot1 Ada 2026-11-10"
	s.restart(corrected)
	second := s.want("cot1", "Ada 2026-11-10")
	s.record("cot1")
	s.check(s.Join("cot1", first.ID))
	s.restart(corrected)
	infants := s.infants()
	if second.Limits = first.Limits; len(infants) != 1 || infants[0].Infant != second || len(infants[0].Stays) != 2 ||
		s.epochs(second.ID, "") != 2 || string(s.rec.Baselines(second.ID)) != "hers" || s.rec.Baselines(first.ID) != nil {
		t.Errorf("after the join there are %+v, with %d epochs", infants, s.epochs(second.ID, ""))
	}

	s.restart("cot1 Ada 2025-11-10")
	s.restart(corrected)
	if s.want("cot1", "Ada 2026-11-10") != second {
		t.Error("setting the date back did not bring her back")
	}
}

func TestBedLeavesConfigAndReturns(t *testing.T) {
	s := newSite(t, t.TempDir(), ada, ben)
	cleo := must(s.Admit(s.now(), "cot2", sleep.Infant{Name: "Cleo"}))
	s.restart(ada)
	if infants := s.infants(); infants[2].ID != cleo.ID || infants[2].Bed() != "" {
		t.Errorf("her stay goes on: %+v", infants)
	}
	s.restart(ada, ben)
	s.want("cot2", "Cleo")

	s.Configure(s.now(), beds(ada))
	s.check(s.Move(s.now(), "cot1", cleo.ID))
	s.check(s.Discharge(s.now(), "cot1"))
	s.Configure(s.now(), beds(ada, ben))
	s.want("cot2", "")
}

func TestRefusals(t *testing.T) {
	s := newSite(t, t.TempDir(), ada, ben, "cot3 Cleo")
	a, b := s.want("cot1", "Ada 2026-11-01"), s.want("cot2", "Ben 2026-10-01")
	s.check(s.Discharge(s.now(), "cot3"))
	before := s.infants()
	for want, err := range map[string]error{
		"no such cot":     s.Discharge(s.now(), "cot4"),
		"Nobody":          s.Update("cot3", a),
		"no record":       s.Move(s.now(), "cot1", "stranger"),
		"already":         s.Move(s.now(), "cot1", a.ID),
		"Another infant":  s.Update("cot1", b),
		"own record":      s.Join("cot1", a.ID),
		"infant is in co": s.Join("cot1", b.ID),
	} {
		if refusal, ok := errors.AsType[*control.Refusal](err); !ok || !strings.Contains(refusal.Reason, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if after := s.infants(); !reflect.DeepEqual(before, after) {
		t.Errorf("%+v became %+v", before, after)
	}
}

// schema1 returns a folder with the store's fixture, whose cot1 has an epoch and an open alert.
func schema1(t *testing.T, born string) (string, *sql.DB) {
	dir := t.TempDir()
	db := must(sql.Open("sqlite3", filepath.Join(dir, store.FileName)))
	db.SetMaxOpenConns(1)
	t.Cleanup(func() { _ = db.Close() })
	must(db.Exec(`PRAGMA journal_mode = WAL;` + string(must(os.ReadFile("../../store/testdata/schema1.sql")))))
	must(db.Exec(`UPDATE notes SET value = ? WHERE name = 'memory'`, fmt.Appendf(nil, `{"born":%q}`, born)))
	return dir, db
}

func TestUpgrade(t *testing.T) {
	for born, inherited := range map[string]int{"2026-11-01": 1, "0000-00-00": 1, "2026-03-01": 0} {
		dir, db := schema1(t, born)
		s := newSite(t, dir, ada+" 30")
		i := s.want("cot1", "Ada 2026-11-01")
		if s.epochs(i.ID, "") != inherited || i.GestationWeeks != 30 || len(s.infants()) != 2-inherited {
			t.Errorf("stored under %s: %+v", born, s.infants())
		}
		testkit.Eventually(t, "the old rows get their id", func() bool {
			var id string
			return db.QueryRow(`SELECT infant FROM epochs`).Scan(&id) == nil && id != ""
		})
	}
}

// A store that is locked can be read but not migrated.
func TestStoreLoadsLate(t *testing.T) {
	dir, db := schema1(t, "2026-03-01")
	must(db.Exec(`BEGIN IMMEDIATE`))
	s := newSite(t, dir, ada)
	if i := s.want("cot1", "Ada 2026-11-01"); i.ID != "" || !errors.Is(s.Discharge(s.now(), "cot1"), ErrNotLoaded) {
		t.Fatalf("before the store has loaded: %+v", i)
	}
	s.clock = s.clock.AddDate(-1, 0, 0)
	s.record("cot1")
	s.rec.Alert(sleep.Alert{ID: "early", Bed: "cot1", State: sleep.Raised, Since: s.now()})
	s.rec.Log(sleep.Entry{Bed: "cot1", Kind: sleep.NotedFeed, Time: s.now()})
	must(db.Exec(`ROLLBACK`))
	s.check(s.rec.Flush(t.Context()))

	id := s.want("cot1", "Ada 2026-11-01").ID
	alerts, log := must(s.rec.Of(id).Alerts(t.Context(), "", ever, ever)), must(s.rec.Of(id).Entries(t.Context(), "", ever, ever))
	if id == "" || s.epochs(id, "") != 1 || len(alerts) != 1 || alerts[0].ID != "early" || len(log) != 2 {
		t.Errorf("infant %q has %d epochs, %+v and %+v", id, s.epochs(id, ""), alerts, log)
	}
}

func TestChangesWaitForTheStore(t *testing.T) {
	dir, db := schema1(t, "2026-11-01")
	s := newSite(t, dir, ada)
	s.check(s.rec.Flush(t.Context()))
	must(db.Exec(`BEGIN IMMEDIATE`))
	cleo := must(s.Admit(s.now(), "cot1", sleep.Infant{Name: "Cleo"}))
	s.record("cot1")
	s.want("cot1", "Cleo")
	s.check(db.Close())
	s.check(s.rec.Flush(t.Context()))
	if s.restart(ada); s.want("cot1", "Cleo") != cleo || s.epochs(cleo.ID, "") != 1 {
		t.Error("the admission was lost")
	}

	s.check(os.RemoveAll(dir))
	s.record("cot1")
	s.check(s.rec.Flush(t.Context()))
	if s.restart(ada); s.want("cot1", "Cleo") != cleo {
		t.Error("the store that took over lacks the admission")
	}
}

func TestForgetWhileRunning(t *testing.T) {
	const secret, line = "Wilhelmina", "cot1 Wilhelmina 2026-11-01 30"
	for name, forget := range map[string]func(*site, sleep.InfantID) (recorder.Erased, error){
		"infant": func(s *site, id sleep.InfantID) (recorder.Erased, error) {
			return recorder.ForgetInfant(t.Context(), s.dir, id)
		},
		"bed": func(s *site, _ sleep.InfantID) (recorder.Erased, error) {
			return recorder.Forget(t.Context(), s.dir, "cot1")
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, t.TempDir(), line, ben)
			id := s.want("cot1", secret+" 2026-11-01").ID
			alarm := sleep.Alert{ID: "a1", Bed: "cot1", BedName: secret, Infant: id, Kind: sleep.NoBreathing, State: sleep.Raised}
			s.rec.Alert(alarm, recorder.MQTT)
			s.record("cot1")
			s.record("cot2")
			s.check(s.rec.Flush(t.Context()))
			if _, err := forget(s, id); err == nil || !strings.Contains(err.Error(), "alarm open") {
				t.Fatalf("during an alarm: %v", err)
			}
			alarm.State = sleep.Cleared
			s.rec.Alert(alarm, recorder.MQTT)
			s.check(s.rec.Flush(t.Context()))

			unwritten := func() {
				s.rec.SaveBaselines(id, []byte(secret))
				s.rec.Event(sleep.Event{Bed: "cot1", Infant: id, Kind: sleep.Movement, Cause: secret})
			}
			unwritten()
			if erased := must(forget(s, id)); erased.Epochs != 1 || erased.Watched != "cot1" {
				t.Errorf("erased %+v", erased)
			}
			testkit.Eventually(t, "the census lets go", func() bool { i, _ := s.Occupant("cot1"); return i.ID != id })
			unwritten() // the bed has yet to hear of it
			s.rec.Alert(alarm, recorder.MQTT)
			successor := s.want("cot1", "cot1 2026-11-01")
			s.rec.Epoch(sleep.Epoch{Bed: "cot1", Start: s.now(), Infant: successor.ID}, nil, recorder.Waveforms{})

			s.restart(line, ben)
			if s.want("cot1", "cot1 2026-11-01") != successor || successor.GestationWeeks != 30 ||
				s.epochs(successor.ID, "") != 1 || s.epochs(s.want("cot2", "Ben 2026-10-01").ID, "") != 1 {
				t.Errorf("the bed goes on with %+v", successor)
			}
			s.check(s.rec.Close())
			for _, file := range must(os.ReadDir(s.dir)) {
				if strings.Contains(string(must(os.ReadFile(filepath.Join(s.dir, file.Name())))), secret) {
					t.Errorf("%s has the name", file.Name())
				}
			}
		})
	}
}

func TestForgetWhileStopped(t *testing.T) {
	s := newSite(t, t.TempDir(), ada, ben)
	first := s.want("cot1", "Ada 2026-11-01")
	cleo := must(s.Admit(s.now(), "cot2", sleep.Infant{Name: "Cleo", Born: "2026-12-01"}))
	s.check(s.rec.Close())
	for _, id := range []sleep.InfantID{first.ID, cleo.ID} {
		must(recorder.ForgetInfant(t.Context(), s.dir, id))
	}
	s.restart(ada, ben)
	if s.want("cot2", "cot2"); s.want("cot1", "Ada 2026-11-01").ID == first.ID {
		t.Error("the erased id is in use again")
	}
}

// Whatever is done, a bed has at most one stay going, and the store and a restart agree with memory.
func TestInvariants(t *testing.T) {
	ids := []string{"cot1", "cot2", "cot3"}
	lines := []string{ada, ben}
	s := newSite(t, t.TempDir(), lines...)
	testkit.Check(t, func(rt *rapid.T) {
		for range 4 {
			bed := rapid.SampledFrom(ids).Draw(rt, "bed")
			infants := s.infants()
			other := infants[len(infants)-1-rapid.IntRange(0, 4).Draw(rt, "infant")%len(infants)].ID
			switch rapid.IntRange(0, 4).Draw(rt, "step") {
			case 0:
				_, _ = s.Admit(s.now(), bed, sleep.Infant{Name: "Ada", Born: "2026-11-01"})
			case 1:
				_ = s.Move(s.now(), bed, other)
			case 2:
				_ = s.Discharge(s.now(), bed)
			case 3:
				_ = s.Join(bed, other)
			default:
				lines = slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, bed) })
				if said := rapid.SampledFrom([]string{"", "Ada", "Ada 2026-11-01", "Ben 2026-11-01", "Ben 2026-10-01"}).Draw(rt, "said"); said != "" {
					lines = append(lines, bed+" "+said)
				}
				s.Configure(s.now(), beds(lines...))
			}
			checkStays(s, ids)
		}
	})
	before := s.infants()
	if s.restart(lines...); !reflect.DeepEqual(before, s.infants()) {
		t.Error("a restart has changed the census")
	}
}

func checkStays(s *site, beds []string) {
	open := map[string]sleep.InfantID{}
	for _, i := range s.infants() {
		for n, stay := range i.Stays {
			if stay.End != nil {
				continue
			}
			if n != len(i.Stays)-1 || open[stay.Bed] != "" {
				s.t.Fatalf("%+v is in two beds, or shares one", i)
			}
			open[stay.Bed] = i.ID
		}
	}
	for _, bed := range beds {
		if i, _ := s.Occupant(bed); i.ID != open[bed] {
			s.t.Fatalf("%s has %q, but the stay of %q", bed, i.ID, cmp.Or(open[bed], "nobody"))
		}
	}
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"cradled/internal/config"
	"cradled/internal/history/report"
	"cradled/sleep"
	"cradled/store"
)

// subjectFlags are embedded by the commands that read a bed's or an infant's history.
type subjectFlags struct {
	Bed    string `xor:"whose" placeholder:"ID" help:"The bed. Of several infants who lay in it, the latest is taken."`
	Infant string `xor:"whose" placeholder:"ID" help:"In place of --bed: the infant, in whichever beds. \"cradled infants\" lists them."`
}

// Validate is called by the parser. With its tag "required", the usage line would ask for both flags.
func (f subjectFlags) Validate() error {
	if f.Bed == "" && f.Infant == "" {
		return errors.New("give either --bed or --infant")
	}
	return nil
}

// history is the store, or a view of it.
type history interface {
	report.Source
	Records(ctx context.Context, bed string, from, to time.Time) iter.Seq2[store.Record, error]
}

// subject is whose history a command reads.
type subject struct {
	history
	bed    string       // the one asked for, or the infant's latest
	infant sleep.Infant // without an ID for the whole of a bed
	zone   *time.Location
}

// wholeBed is the subject for all that a bed has. It may have left the config and still be in the store.
func wholeBed(cfg *config.Config, db *store.Store, bed string) subject {
	s := subject{history: db, bed: bed, zone: time.Local}
	if known, err := cfg.Bed(bed); err == nil {
		s.infant.Name, s.zone = known.Name, known.Location
	}
	return s
}

// find returns the subject that the flags name, and warns if --bed leaves other infants out.
// With everyone, it leaves none out.
func (f subjectFlags) find(ctx context.Context, e *env, cfg *config.Config, db *store.Store, everyone bool) (subject, error) {
	occupants, occupantsErr := db.Occupants(ctx)
	infants, infantsErr := allInfants(ctx, db)
	beds, bedsErr := db.Beds(ctx)
	if err := cmp.Or(occupantsErr, infantsErr, bedsErr); err != nil {
		return subject{}, err
	}
	id := sleep.InfantID(f.Infant)
	if f.Bed != "" {
		s, ids := wholeBed(cfg, db, f.Bed), occupants[f.Bed]
		if _, err := cfg.Bed(f.Bed); err != nil && ids == nil && !slices.ContainsFunc(beds, func(b store.Bed) bool { return b.ID == f.Bed }) {
			return s, s.explainEmpty(ctx, db)
		}
		if everyone || ids == nil {
			return s, nil
		}
		id = ids[len(ids)-1]
	}
	i := slices.IndexFunc(infants, func(i store.Infant) bool { return i.ID == id })
	if i < 0 {
		return subject{}, fmt.Errorf("the store knows no infant %q; \"cradled infants\" lists them", id)
	}
	stays, view := infants[i].Stays, db.Of(id)
	bed := stays[len(stays)-1].Bed
	if f.Bed != "" {
		bed, view = f.Bed, view.InBed()
		if others := len(occupants[bed]) - 1; others > 0 {
			e.warnf("this is only %s's latest infant, %s; it has had %d more, which \"cradled infants\" lists for --infant", bed, id, others)
		}
		if slices.ContainsFunc(stays, func(s store.Stay) bool { return s.Bed != bed }) {
			e.warnf("this infant has also lain in another bed; --infant %s takes that in", id)
		}
	}
	s := wholeBed(cfg, db, bed)
	s.history, s.infant = view, infants[i].Infant
	return s, nil
}

// allInfants returns the store's infants, and after them those that other gateways
// named. Of those only the ID and the beds are known.
func allInfants(ctx context.Context, db *store.Store) ([]store.Infant, error) {
	infants, infantsErr := db.Infants(ctx)
	occupants, occupantsErr := db.Occupants(ctx)
	own := len(infants)
	for _, bed := range slices.Sorted(maps.Keys(occupants)) {
		for _, id := range occupants[bed] {
			switch i := slices.IndexFunc(infants, func(i store.Infant) bool { return i.ID == id }); {
			case i < 0:
				infants = append(infants, store.Infant{Infant: sleep.Infant{ID: id}, Stays: []store.Stay{{Bed: bed}}})
			case i >= own:
				infants[i].Stays = append(infants[i].Stays, store.Stay{Bed: bed})
			}
		}
	}
	return infants, errors.Join(infantsErr, occupantsErr)
}

// explainEmpty returns an error that says what the store does have.
func (s subject) explainEmpty(ctx context.Context, db *store.Store) error {
	if s.infant.ID != "" {
		return fmt.Errorf("infant %s has no epochs in that time; \"cradled infants\" lists each one's stays", s.infant.ID)
	}
	beds, err := db.Beds(ctx)
	if err != nil {
		return err
	}
	var others []string
	for _, bed := range beds {
		switch {
		case bed.First.IsZero():
		case bed.ID == s.bed:
			return fmt.Errorf("bed %q has no epochs in that time; its epochs start from %s to %s",
				s.bed, bed.First.In(s.zone).Format(time.RFC3339), bed.Last.In(s.zone).Format(time.RFC3339))
		default:
			others = append(others, bed.ID)
		}
	}
	if others == nil {
		return errors.New("the store has no epochs yet")
	}
	return fmt.Errorf("the store has no epochs of bed %q; it has those of %s", s.bed, strings.Join(others, ", "))
}

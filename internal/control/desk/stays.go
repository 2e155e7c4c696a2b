package desk

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"cradled/internal/config"
	"cradled/sleep"
)

// details are what a request says of an infant. Those that it leaves out are nil.
type details struct {
	Name           *string     `json:"name"`
	Born           *sleep.Date `json:"born"`
	GestationWeeks *int        `json:"gestation_weeks"`
}

// oldest is the age in years beyond which a date of birth is taken to be mistyped.
const oldest = 5

// apply returns the infant with these details.
func (d details) apply(infant sleep.Infant, now time.Time) (sleep.Infant, error) {
	infant.Name = strings.TrimSpace(*cmp.Or(d.Name, &infant.Name))
	infant.Born, infant.GestationWeeks = *cmp.Or(d.Born, &infant.Born), *cmp.Or(d.GestationWeeks, &infant.GestationWeeks)
	switch weeks := infant.GestationWeeks; {
	case infant.Name == "":
		return infant, refuse("name is missing")
	case weeks != 0 && (weeks < config.LeastGestation || weeks > config.MostGestation):
		return infant, refuse("gestation_weeks must be from %d to %d, or left out for an infant born at term", config.LeastGestation, config.MostGestation)
	case weeks != 0 && infant.Born == "":
		return infant, refuse("gestation_weeks needs born as well")
	case d.Born != nil:
		if err := checkBorn(infant.Born, now); err != nil {
			return infant, err
		}
	}
	return infant, checkText("name", infant.Name, config.MaxNameLetters, "")
}

func checkBorn(date sleep.Date, now time.Time) error {
	switch born, err := time.Parse(time.DateOnly, string(date)); {
	case err != nil:
		return refuse("born is not a date; write it like 2026-11-01")
	case born.After(now.Add(24 * time.Hour)): // it may be tomorrow already at the cot
		return refuse("born lies in the future; the gateway's clock says %s", now.Format(time.DateOnly))
	case born.Before(now.AddDate(-oldest, 0, 0)):
		return refuse("born is more than %d years ago, and would give the wrong limits; check the year", oldest)
	}
	return nil
}

func (r *request) admit() error {
	var body struct {
		details
		Infant sleep.InfantID `json:"infant"`
	}
	if err := decode(r.body, &body); err != nil {
		return err
	}
	before := r.occupants()
	if body.Infant != "" {
		if body.details != (details{}) {
			return refuse("give either infant, to move one here, or the name and born of a new one")
		}
		return r.logStays(before, r.changed(r.Census.Move(r.now, r.id, body.Infant)))
	}
	body.Born = cmp.Or(body.Born, new(sleep.Date)) // the limits go by it, so it may not be left out
	infant, err := body.apply(sleep.Infant{}, r.now)
	if err != nil {
		return err
	}
	_, err = r.Census.Admit(r.now, r.id, infant)
	return r.logStays(before, r.changed(err))
}

func (r *request) discharge() error {
	if err := decode(r.body, &struct{}{}); err != nil {
		return err
	}
	before := r.occupants()
	return r.logStays(before, r.changed(r.Census.Discharge(r.now, r.id)))
}

// occupants returns who is in each bed.
func (r *request) occupants() map[string]sleep.InfantID {
	in := map[string]sleep.InfantID{}
	for id := range r.Beds() {
		infant, _ := r.Census.Occupant(id)
		in[id] = infant.ID
	}
	return in
}

// logStays logs the stays that have ended and begun since before, unless there was an error.
func (r *request) logStays(before map[string]sleep.InfantID, err error) error {
	if err != nil {
		return err
	}
	after := r.occupants()
	for id, infant := range before {
		if infant != "" && infant != after[id] {
			r.log(sleep.Entry{Bed: id, Infant: infant, Kind: sleep.DidDischarge, Text: "From " + id + "."})
		}
	}
	if after[r.id] != "" {
		r.log(sleep.Entry{Kind: sleep.DidAdmit, Text: "To " + r.id + "."})
	}
	return nil
}

func (r *request) correct(ctx context.Context) error {
	var body struct {
		details
		SameAs sleep.InfantID `json:"same_as"`
	}
	was, nobody := r.infant()
	if err := cmp.Or(decode(r.body, &body), nobody); err != nil {
		return err
	}
	infant, err := body.apply(was, r.now)
	switch {
	case err != nil:
		return err
	case body.SameAs != "" && body.details != (details{}):
		return refuse("give either same_as, or the details to correct")
	case body.SameAs != "":
		return r.join(ctx, body.SameAs)
	case infant == was:
		return nil
	}
	if err := r.changed(r.Census.Update(r.id, infant)); err != nil {
		return err
	}
	r.log(sleep.Entry{Kind: sleep.DidCorrect, Text: corrections(was, infant)})
	return nil
}

func (r *request) join(ctx context.Context, earlier sleep.InfantID) error {
	if err := r.changed(r.Census.Join(r.id, earlier)); err != nil {
		return err
	}
	r.log(sleep.Entry{Kind: sleep.DidCorrect, Text: "Joined with an earlier record of the same infant."})
	ctx, cancel := context.WithTimeout(ctx, joinTimeout)
	defer cancel()
	if r.Recorder.Flush(ctx) == nil { // else today's figures are whole from the next start
		r.bed.LoadToday(ctx)
	}
	return nil
}

const joinTimeout = 2 * time.Second

func corrections(was, is sleep.Infant) string {
	var words []string
	if is.Name != was.Name {
		words = append(words, fmt.Sprintf("Name: %s, was %s.", is.Name, was.Name))
	}
	if is.Born != was.Born {
		words = append(words, fmt.Sprintf("Born: %s, was %s.", is.Born, cmp.Or(was.Born, "not given")))
	}
	if is.GestationWeeks != was.GestationWeeks {
		words = append(words, fmt.Sprintf("Gestation: %s, was %s.", gestation(is.GestationWeeks), gestation(was.GestationWeeks)))
	}
	return strings.Join(words, " ")
}

func gestation(weeks int) string {
	if weeks == 0 {
		return "term"
	}
	return fmt.Sprintf("%d weeks", weeks)
}

package census

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"slices"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/internal/history/recorder"
	"cradled/sleep"
	"cradled/store"
)

// roll is the infants and the beds, with what has changed since it was last recorded.
type roll struct {
	infants map[sleep.InfantID]store.Infant // their stays are shared, and never changed in place
	beds    map[string]*bedNote
	changed map[sleep.InfantID]bool
	joins   []recorder.Join
	dropped []string // beds
}

// bedNote is what the census remembers of a bed. It is stored, so its keys stay as they are.
type bedNote struct {
	Occupant  sleep.InfantID `json:"occupant"`  // empty if discharged; kept while the bed is out of the config
	Described sleep.InfantID `json:"described"` // the infant that the config speaks of
	Said      said           `json:"said"`
}

func newRoll(infants []store.Infant, notes map[string][]byte) *roll {
	r := &roll{infants: map[sleep.InfantID]store.Infant{}, beds: map[string]*bedNote{}, changed: map[sleep.InfantID]bool{}}
	for bed, text := range notes {
		if n := new(bedNote); json.Unmarshal(text, n) == nil {
			r.beds[bed] = n
		}
	}
	for _, i := range infants {
		r.infants[i.ID] = i
		// An upgrade leaves each bed an infant and no note. The config was about them.
		if bed := i.Bed(); bed != "" && r.beds[bed] == nil {
			r.beds[bed] = &bedNote{Occupant: i.ID, Described: i.ID, Said: saying(i.Infant)}
		}
	}
	return r
}

// amendment returns what has changed since the last one.
func (r *roll) amendment() recorder.Amendment {
	a := recorder.Amendment{Joins: r.joins, Notes: map[string][]byte{}}
	for id := range r.changed {
		a.Infants = append(a.Infants, r.infants[id])
	}
	for bed, n := range r.beds {
		a.Notes[bed], _ = json.Marshal(n) // strings and integers always encode
	}
	for _, bed := range r.dropped {
		a.Notes[bed] = nil
	}
	clear(r.changed)
	r.joins, r.dropped = nil, nil
	return a
}

func (r *roll) occupant(bed string) (store.Infant, bool) {
	if n := r.beds[bed]; n != nil && r.infants[n.Occupant].Bed() == bed {
		return r.infants[n.Occupant], true
	}
	return store.Infant{}, false
}

func (r *roll) knows(id sleep.InfantID) bool { return r.infants[id].ID != "" }

func (r *roll) put(i store.Infant) { r.infants[i.ID], r.changed[i.ID] = i, true }

func (r *roll) admit(now time.Time, bed string, infant sleep.Infant) sleep.Infant {
	infant = identified(infant, newID(), bed)
	r.put(store.Infant{Infant: infant})
	r.move(now, bed, infant.ID)
	return infant
}

func (r *roll) move(now time.Time, bed string, id sleep.InfantID) {
	if from := r.infants[id].Bed(); from != "" {
		r.discharge(now, from)
	}
	r.discharge(now, bed)
	i := r.infants[id]
	i.Stays = append(slices.Clip(i.Stays), store.Stay{Bed: bed, Start: wallclock.Stamp(now)})
	r.put(i)
	r.beds[bed].Occupant = id
}

func (r *roll) discharge(now time.Time, bed string) {
	r.endStay(now, bed)
	r.beds[bed].Occupant = ""
}

// endStay ends the stay in a bed, if there is one. A clock that was set back cannot end it before it began.
func (r *roll) endStay(now time.Time, bed string) {
	if i, ok := r.occupant(bed); ok {
		i.Stays = slices.Clone(i.Stays)
		stay := &i.Stays[len(i.Stays)-1]
		if stay.End = new(wallclock.Stamp(now)); stay.End.Before(stay.Start) {
			stay.End = new(stay.Start)
		}
		r.put(i)
	}
}

func (r *roll) join(earlier, present store.Infant) {
	present.Stays = slices.Concat(earlier.Stays, present.Stays)
	ended := present.Stays[:len(present.Stays)-1]
	slices.SortStableFunc(ended, func(a, b store.Stay) int { return a.Start.Compare(b.Start) })
	present.Limits = cmp.Or(present.Limits, earlier.Limits)
	r.put(present)
	delete(r.infants, earlier.ID)
	r.joins = append(r.joins, recorder.Join{Earlier: earlier.ID, Present: present.ID})
	for _, n := range r.beds {
		for _, id := range []*sleep.InfantID{&n.Occupant, &n.Described} {
			if *id == earlier.ID {
				*id = present.ID
			}
		}
	}
}

func identified(infant sleep.Infant, id sleep.InfantID, bed string) sleep.Infant {
	infant.ID, infant.Name = id, cmp.Or(infant.Name, bed)
	return infant
}

// newID returns 48 random bits, after a letter that keeps a spreadsheet from seeing a number.
func newID() sleep.InfantID {
	var bits [6]byte
	_, _ = rand.Read(bits[:]) // it never fails
	return sleep.InfantID("i" + hex.EncodeToString(bits[:]))
}

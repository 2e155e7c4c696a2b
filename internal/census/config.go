package census

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/pelletier/go-toml/v2"

	"cradled/internal/base/wallclock"
	"cradled/internal/config"
	"cradled/sleep"
	"cradled/store"
)

// said is what the config last said of a bed's infant. Only a change matters, so it holds
// digests: the name is not left behind when that infant is erased.
type said struct {
	Name           string `json:"name"`
	Born           string `json:"born"` // empty without a date
	GestationWeeks int    `json:"gestation_weeks"`
}

func saying(i sleep.Infant) said {
	return said{Name: digest(i.Name), Born: digest(string(i.Born)), GestationWeeks: i.GestationWeeks}
}

func digest(text string) string {
	if text == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}

// described returns the infant of a bed's config.
func described(b config.Bed) sleep.Infant {
	i := sleep.Infant{Name: b.Name, GestationWeeks: b.GestationWeeks}
	if b.Born != (toml.LocalDate{}) {
		i.Born = sleep.Date(b.Born.String())
	}
	return identified(i, "", b.ID)
}

// configure brings the roll into line with the config, and returns what people must be
// told. Those lines name no infant and no date, since they outlive an erasure.
// before is the roll that this one replaces, or nil.
func (r *roll) configure(now time.Time, beds []config.Bed, before *roll) (notices []sleep.Entry) {
	for id, n := range r.beds {
		if slices.ContainsFunc(beds, func(b config.Bed) bool { return b.ID == id }) {
			continue
		}
		if r.endStay(now, id); !r.knows(n.Occupant) && !r.knows(n.Described) {
			delete(r.beds, id)
			r.dropped = append(r.dropped, id)
		}
	}
	for _, b := range beds {
		tell := func(via sleep.AckSource, text string) {
			if text != "" {
				notices = append(notices, sleep.Entry{
					Bed: b.ID, Infant: r.beds[b.ID].Occupant, Time: wallclock.Stamp(now), Kind: sleep.DidAdmit, Text: text, By: sleep.Person{Via: via},
				})
			}
		}
		infant := described(b)
		if r.beds[b.ID] == nil {
			r.beds[b.ID] = &bedNote{Said: saying(infant)}
			r.beds[b.ID].Described = r.admit(now, b.ID, infant).ID
			continue
		}
		tell(sleep.AckTerminal, r.replaceErased(now, b.ID, infant, before))
		tell(sleep.AckConfig, r.follow(now, b.ID, infant))
		r.takeBack(now, b.ID)
	}
	return notices
}

// replaceErased keeps a bed watched whose infant was erased without being discharged. While
// the daemon runs, the new record has no name but keeps what the alarms' limits rest on.
func (r *roll) replaceErased(now time.Time, bed string, inConfig sleep.Infant, before *roll) (notice string) {
	n := r.beds[bed]
	if r.knows(n.Occupant) || n.Occupant == "" {
		return ""
	}
	var successor sleep.Infant
	wasDescribed := n.Described == n.Occupant
	notice = "The record of this cot's infant was erased. The cot is still watched, under a new record"
	switch {
	case before != nil && before.infants[n.Occupant].Bed() == bed:
		successor = before.infants[n.Occupant].Infant
		successor.Name = ""
		notice += " that has no name, and the same age and limits."
	case wasDescribed:
		successor, n.Said = inConfig, saying(inConfig)
		notice += " made from the config."
	default:
		notice += " that has no name or date of birth. Give it those, since the limits go by age."
	}
	if id := r.admit(now, bed, successor).ID; wasDescribed {
		n.Described = id
	}
	return notice
}

// takeBack gives a bed that has returned to the config its infant, unless they have been in another since.
func (r *roll) takeBack(now time.Time, bed string) {
	switch i, known := r.infants[r.beds[bed].Occupant]; {
	case !known, i.Bed() == bed:
	case i.Stays[len(i.Stays)-1].Bed == bed:
		r.move(now, bed, i.ID)
	default:
		r.beds[bed].Occupant = ""
	}
}

// follow acts on what has changed in the config's description of a bed's infant.
func (r *roll) follow(now time.Time, bed string, infant sleep.Infant) (notice string) {
	n := r.beds[bed]
	was, is := n.Said, saying(infant)
	n.Said = is
	if is.Born != was.Born && is.Born != "" {
		switch {
		case infant.Born == r.infants[n.Occupant].Born:
			n.Described = n.Occupant
		case was.Born != "" && infant.Born != r.infants[n.Described].Born:
			return r.succeed(now, bed, infant)
		}
	}
	i, known := r.infants[n.Described]
	if !known || is == was {
		return ""
	}
	if is.Name != was.Name {
		i.Name = infant.Name
	}
	if is.Born != was.Born {
		i.Born = infant.Born
	}
	if is.GestationWeeks != was.GestationWeeks {
		i.GestationWeeks = infant.GestationWeeks
	}
	r.put(i)
	return ""
}

// succeed admits the infant of a changed date of birth: a new one, unless the change
// restores both the name and the date of one who lay in that bed before.
func (r *roll) succeed(now time.Time, bed string, infant sleep.Infant) (notice string) {
	n := r.beds[bed]
	earlier := n.Occupant
	if earlier == "" {
		earlier = n.Described
	}
	if back, ok := r.lastIn(bed, infant); ok {
		back.GestationWeeks = infant.GestationWeeks
		r.put(back)
		r.move(now, bed, back.ID)
		n.Described = back.ID
		notice = "The date of birth in the config has changed back, so the infant who had it is admitted again."
	} else {
		n.Described = r.admit(now, bed, infant).ID
		notice = "The date of birth in the config has changed, so a new infant begins, with an empty history."
	}
	if r.knows(earlier) {
		notice += fmt.Sprintf(" If it is the same child as before, correct the infant's details on the page and choose "+
			"the earlier record, %[1]s (in the API: correct, with {\"same_as\": \"%[1]s\"}). Nothing is lost.", earlier)
	}
	return notice
}

// lastIn finds the infant with this name and date who was last in this bed, and has left it.
func (r *roll) lastIn(bed string, like sleep.Infant) (found store.Infant, ok bool) {
	var left time.Time
	for _, i := range r.infants {
		stay := i.Stays[len(i.Stays)-1]
		if i.Name == like.Name && i.Born == like.Born && stay.Bed == bed && stay.End != nil && stay.End.After(left) {
			found, left, ok = i, *stay.End, true
		}
	}
	return found, ok
}

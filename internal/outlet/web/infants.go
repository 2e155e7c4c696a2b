package web

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"cradled/internal/base/bedid"
	"cradled/internal/history/report"
	"cradled/sleep"
	"cradled/store"
)

// chart is the record that a request is about: that of the bed's present infant, or of
// the one that its parameter "infant" names.
type chart struct {
	Record
	bed    report.Bed
	infant sleep.Infant
	end    time.Time // now, or when the infant's last stay ended
}

func (s *Server) chartOf(r *http.Request, bed string) (chart, error) {
	state, zone, err := s.bed(bed)
	if err != nil {
		return chart{}, err
	}
	c := chart{
		bed:    report.Bed{ID: state.Bed, Name: state.Name, Zone: zone, Simulated: state.Simulated, Standby: state.Standby},
		infant: sleep.Infant{ID: state.Infant, Born: state.Born}, end: time.Now(),
	}
	if id := sleep.InfantID(r.URL.Query().Get("infant")); id != "" && id != state.Infant {
		earlier, err := s.infant(r, state.Bed, id)
		if err != nil {
			return c, err
		}
		c.infant, c.bed.Name, c.bed.Standby = earlier.Infant, earlier.Name, nil
		if n := len(earlier.Stays); n > 0 && earlier.Stays[n-1].End != nil {
			c.end = *earlier.Stays[n-1].End
		}
	}
	c.Record = s.cfg.History.Of(c.infant.ID)
	if bedid.Mirrored(state.Bed) && state.Control && s.cfg.Forward != nil && !stale(state) {
		c.Record = remoteRecord{c.Record, s, c.infant.ID, personOf(r)}
	}
	return c, nil
}

// infant looks one up. Of another gateway's, a ward's store has the rows and only the id.
func (s *Server) infant(r *http.Request, bed string, id sleep.InfantID) (store.Infant, error) {
	if bedid.Mirrored(bed) {
		return store.Infant{Infant: sleep.Infant{ID: id, Name: "Infant " + string(id)}}, nil
	}
	infants, err := s.cfg.History.Infants(r.Context())
	if err != nil {
		return store.Infant{}, fmt.Errorf("read infants: %w", err)
	}
	if i := slices.IndexFunc(infants, func(i store.Infant) bool { return i.ID == id }); i >= 0 {
		return infants[i], nil
	}
	return store.Infant{}, statusf(http.StatusNotFound, "no infant has the id %q: /api/v1/beds/%s/infants lists them", id, bed)
}

// getInfants lists all of the bed's gateway, since any of them can be admitted to it.
// The one whose last stay began latest comes first.
func (s *Server) getInfants(w http.ResponseWriter, r *http.Request) error {
	if _, _, err := s.bed(r.PathValue("bed")); err != nil {
		return err
	}
	infants, err := s.cfg.History.Infants(r.Context())
	if err != nil {
		return fmt.Errorf("read infants: %w", err)
	}
	slices.SortStableFunc(infants, func(a, b store.Infant) int {
		return b.Stays[len(b.Stays)-1].Start.Compare(a.Stays[len(a.Stays)-1].Start)
	})
	writeJSON(w, http.StatusOK, orEmpty(infants))
	return nil
}

// getLog lists the entries of a range, the latest first.
func (s *Server) getLog(w http.ResponseWriter, r *http.Request) error {
	c, err := s.chartOf(r, r.PathValue("bed"))
	if err != nil {
		return err
	}
	from, to, err := span(r.URL.Query(), c.bed.Zone, c.end, 7*day, longestEvents)
	if err != nil {
		return err
	}
	entries, err := c.Entries(r.Context(), c.bed.ID, from, to)
	if err != nil {
		return fmt.Errorf("read the log: %w", err)
	}
	slices.Reverse(entries)
	writeJSON(w, http.StatusOK, orEmpty(entries))
	return nil
}

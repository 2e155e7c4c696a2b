package daemon

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"cradled/internal/bed"
	"cradled/internal/census"
	"cradled/internal/config"
	"cradled/internal/control/desk"
	"cradled/internal/history/recorder"
	"cradled/internal/history/report"
	"cradled/sleep"
)

// gateway is what of a daemon outlasts a reload. The parts reach each other through it.
type gateway struct {
	opts     Options
	log      *slog.Logger
	level    *slog.LevelVar
	name     string
	run      string // tells this process from a copy of its card
	recorder *recorder.Recorder
	census   *census.Census
	desk     *desk.Desk

	swapping sync.Mutex // held while parts are stopped and started
	site     atomic.Pointer[site]
	refused  atomic.Pointer[string] // why the last reload was, if it was
}

// open builds and starts the parts of the first config.
func (g *gateway) open(cfg *config.Config) error {
	g.name, g.census = cmp.Or(cfg.Gateway, g.recorder.Gateway()), census.New(g.recorder, g.log)
	g.run = strings.ToLower(rand.Text()[:10])
	g.desk = &desk.Desk{Census: g.census, Recorder: g.recorder, Beds: g.bedsByID}
	// A config that cannot run must not begin a new infant.
	if _, err := g.assemble(cfg, nil); err != nil {
		return err
	}
	g.census.Configure(time.Now(), cfg.Beds)
	s, err := g.assemble(cfg, nil)
	if err == nil {
		g.start(s)
	}
	return err
}

func (g *gateway) start(s *site) {
	if s.cfg.Warning != "" {
		g.log.Warn(s.cfg.Warning)
	}
	g.level.Set(s.cfg.Level())
	if s.ward != nil {
		s.ward.SetPolicy(s.cfg.Alerts)
	}
	g.site.Store(s)
	s.parts.start(g.log)
}

func (g *gateway) bedsByID() map[string]*bed.Bed {
	beds := map[string]*bed.Bed{}
	for _, b := range g.site.Load().beds {
		beds[b.id] = b.Bed
	}
	return beds
}

func (g *gateway) queues(a sleep.Alert) []string {
	s := g.site.Load()
	queues := s.notifiers.Route(a)
	if s.publisher != nil {
		queues = append(queues, recorder.MQTT)
	}
	return queues
}

// notifierQueues is queues for another gateway's alert, which is not this one's to publish.
func (g *gateway) notifierQueues(a sleep.Alert) []string { return g.site.Load().notifiers.Route(a) }

func (g *gateway) nameShared() bool {
	publisher := g.site.Load().publisher
	return publisher != nil && publisher.NameShared()
}

func (g *gateway) publish(state sleep.State) {
	s := g.site.Load()
	if s.speaker != nil && slices.ContainsFunc(state.Alerts, func(a sleep.Alert) bool { return a.State == sleep.Raised }) {
		s.speaker.Wake()
	}
	if s.publisher != nil {
		s.publisher.State(state)
	}
	if g.opts.State != nil {
		g.opts.State(state)
	}
}

func (g *gateway) acknowledge(bedID, id string, by sleep.Person) {
	if b := g.site.Load().bed(bedID); b != nil {
		b.Acknowledge(id, by)
	}
}

func (g *gateway) relay(bedID, id string, given time.Time, via sleep.AckSource) {
	s := g.site.Load()
	if b := s.bed(bedID); b != nil {
		b.Relay(given, id, sleep.Person{Via: via})
	} else if s.ward != nil {
		s.ward.Relay(bedID, id, given, via)
	}
}

// answer serves a ward station's request.
func (g *gateway) answer(ctx context.Context, method, bed, route, query string, body []byte, by sleep.Person) (int, string, []byte) {
	return g.site.Load().server.Answer(ctx, method, bed, route, query, body, by)
}

// morning words the message about last night, for a bed that somebody is admitted to.
func (g *gateway) morning(ctx context.Context, id string) (title, text string, err error) {
	s := g.site.Load()
	c, err := s.cfg.Bed(id)
	if err != nil {
		return "", "", err
	}
	state := s.bed(id).State()
	if state.Infant == "" {
		return "", "", nil
	}
	subject := report.Bed{ID: id, Name: state.Name, Zone: c.Location, Simulated: state.Simulated, Standby: state.Standby}
	return report.Morning(ctx, g.recorder.Of(state.Infant), subject, time.Now())
}

// alive feeds systemd's watchdog.
func (g *gateway) alive() bool { return g.site.Load().every((*bed.Bed).Alive) }

// flowing feeds the dead-man ping. A daemon that has only a ward needs its broker.
func (g *gateway) flowing() bool {
	s := g.site.Load()
	return s.every((*bed.Bed).Watching) && (s.speaker == nil || s.speaker.Problem() == "") &&
		(s.ward == nil || len(s.beds) > 0 || s.ward.Status().Connected)
}

package daemon

import (
	"cmp"

	"cradled/internal/outlet/ward"
	"cradled/internal/outlet/web"
	"cradled/sensor"
)

const (
	oversized = "The MQTT broker sent too large a message."
	renameOne = "Set gateway to a name of its own in the config of each, and restart it."
)

func (g *gateway) Health() web.Health {
	s := g.site.Load()
	h := web.Health{Gateway: g.name, Store: web.Store{Error: g.recorder.Health().Problem, Bytes: g.recorder.Bytes()}}
	if why := g.refused.Load(); why != nil {
		h.Reload = *why
	}
	for _, b := range s.beds {
		for _, status := range b.reader.Status() {
			h.Ports = append(h.Ports, portHealth(b.id, status))
		}
	}
	if s.speaker != nil {
		h.Sounder = &web.Outlet{Name: "sounder", Error: s.speaker.Problem()}
	}
	if s.publisher != nil {
		status := s.publisher.Status()
		h.Broker = &web.Outlet{Name: "mqtt", Backlog: int64(status.Backlog), Error: status.Error}
		h.Warn(oversized, status.Warning)
		if s.publisher.NameShared() {
			h.Warn("Another gateway has the name "+g.name+".", renameOne)
		}
	}
	for _, status := range s.notifiers.Status() {
		h.Notifiers = append(h.Notifiers, web.Outlet(status))
	}
	if s.ward != nil {
		addWardHealth(&h, s.ward)
	}
	return h
}

// addWardHealth adds the other gateways, and the ward's own connection to the broker.
func addWardHealth(h *web.Health, w *ward.Ward) {
	for _, other := range w.Gateways() {
		h.Gateways = append(h.Gateways, web.Gateway{Name: other.Name, Online: other.Online})
		if other.Shared {
			h.Warn("More than one gateway has the name "+other.Name+".", renameOne)
		}
	}
	h.Warn(oversized, w.Status().Warning)
	h.Warn("This station's history has a hole.", w.Missed())
	h.Broker = cmp.Or(h.Broker, &web.Outlet{Name: "mqtt"})
	h.Broker.Error = cmp.Or(h.Broker.Error, w.Status().Error)
}

func portHealth(bed string, s sensor.Status) web.Port {
	port := web.Port{Bed: bed, Path: s.Path, LostSamples: s.Lost, Reopens: s.Reopens, Warning: s.Warning}
	if s.Frames > 0 {
		port.FrameAge = new(s.Age.Seconds())
	}
	if s.Rate > 0 {
		port.Rate = &s.Rate
	}
	if s.Err != nil {
		port.Error = s.Err.Error()
	}
	return port
}

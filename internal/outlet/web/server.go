package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"syscall"
	"time"

	"cradled/internal/history/report"
	"cradled/sleep"
)

// Limits that keep clients, however many and however slow, to bounded memory.
const (
	maxConnections = 256
	maxStreams     = 64
	maxQueries     = 2 // of the history, at once
	maxBodyBytes   = 4096
	readTimeout    = 10 * time.Second
	writeTimeout   = 60 * time.Second
)

// Server is the page and the API.
type Server struct {
	cfg      Config
	listener net.Listener
	tls      *tls.Config
	started  time.Time
	hosts    map[string]bool
	lock     *lock // nil without a password

	connections      connections
	streams, queries chan struct{} // a place for each that is running
}

// New loads the certificate, if there is one. It does not touch the network.
func New(cfg Config) (*Server, error) {
	s := newServer(cfg)
	var err error
	if cfg.CertFile != "" || cfg.KeyFile != "" {
		s.tls, err = serverTLS(cfg.CertFile, cfg.KeyFile)
	}
	return s, err
}

func newServer(cfg Config) *Server {
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	s := &Server{
		cfg: cfg, started: time.Now(), hosts: ownHosts(cfg.Web),
		streams: make(chan struct{}, maxStreams), queries: make(chan struct{}, maxQueries),
	}
	if cfg.Password != "" {
		s.lock = newLock(cfg.Password, cfg.History, cfg.Log)
	}
	return s
}

// Listen binds the address. It refuses any but a loopback one without a password.
// Call Serve, which releases it; Listen may then be called again.
func (s *Server) Listen() error {
	addr, err := net.ResolveTCPAddr("tcp", s.cfg.Listen)
	if err != nil {
		return fmt.Errorf("web.listen: %w", err)
	}
	if !addr.IP.IsLoopback() && s.lock == nil {
		return fmt.Errorf("web.listen %q can be reached from other machines: set web.password, or listen on 127.0.0.1", s.cfg.Listen)
	}
	if s.listener, err = net.ListenTCP("tcp", addr); errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("web.listen %q is taken: stop what has it, such as another cradled, or choose another port", s.cfg.Listen)
	}
	return err
}

// URL returns an address at which a browser on this machine finds the page.
func (s *Server) URL() string {
	addr := *s.listener.Addr().(*net.TCPAddr)
	if addr.IP.IsUnspecified() {
		addr.IP = net.IPv4(127, 0, 0, 1)
	}
	if s.tls != nil {
		return "https://" + addr.String() + "/"
	}
	return "http://" + addr.String() + "/"
}

// Serve answers requests until ctx ends, then drops every client within a second.
func (s *Server) Serve(ctx context.Context) error {
	server := &http.Server{
		Handler:        s.handler(),
		TLSConfig:      s.tls,
		ReadTimeout:    readTimeout,
		WriteTimeout:   writeTimeout,
		IdleTimeout:    time.Minute,
		MaxHeaderBytes: 32 << 10,
		ErrorLog:       slog.NewLogLogger(s.cfg.Log.Handler(), slog.LevelDebug),
		BaseContext:    func(net.Listener) context.Context { return ctx },
		ConnContext:    s.connections.opened,
		ConnState:      s.connections.changed,
	}
	done := make(chan error, 1)
	go func() {
		if s.tls != nil {
			done <- server.ServeTLS(s.listener, "", "")
		} else {
			done <- server.Serve(s.listener)
		}
	}()
	select {
	case err := <-done:
		return fmt.Errorf("serve the page: %w", errors.Join(err, server.Close()))
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 500*time.Millisecond)
	defer cancel()
	if server.Shutdown(grace) != nil {
		server.Close()
	}
	if err := <-done; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serve the page: %w", err)
	}
	return nil
}

// API serves everything to a caller within this process, in the name of by. It asks
// for no password and checks no host, so it must never be given to a listener.
func (s *Server) API(by sleep.Person) http.Handler {
	private := s.private()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { private.ServeHTTP(w, withPerson(r, by)) })
}

// private is all that a password guards.
func (s *Server) private() http.Handler {
	private := http.NewServeMux()
	private.HandleFunc("GET /{$}", index)
	private.Handle("GET /beds/{bed}/report", s.query(s.getReport))
	private.Handle("GET /beds/{bed}/day", s.query(s.getDay))
	private.Handle("GET /beds/{bed}/raster", s.query(draw(s, report.LoadRaster)))
	private.Handle("GET /beds/{bed}/night", s.query(draw(s, report.LoadNight)))
	private.Handle("GET /beds/{bed}/trend", s.query(draw(s, report.LoadTrend)))
	private.Handle("GET /beds/{bed}/handover", s.query(s.getHandover))
	private.HandleFunc("GET /healthz", s.healthz)
	private.Handle("GET /metrics", s.metrics())
	private.HandleFunc("GET /api/v1/live", s.stream)
	private.Handle("GET /api/v1/beds", endpoint(s.getBeds))
	private.Handle("GET /api/v1/beds/{bed}", endpoint(s.getBed))
	private.Handle("GET /api/v1/beds/{bed}/epochs", s.query(s.getEpochs))
	private.Handle("GET /api/v1/beds/{bed}/events", s.query(s.getEvents))
	private.Handle("GET /api/v1/alerts", endpoint(s.getAlerts))
	private.Handle("POST /api/v1/alerts/{id}/ack", endpoint(s.acknowledgeAnywhere))
	private.Handle("POST /api/v1/actions/{id}", endpoint(s.act))
	private.Handle("POST /api/v1/beds/{bed}/ack", endpoint(s.acknowledgeAtBed))
	for to, own := range s.gatewayRoutes() {
		private.Handle(to.method+" /api/v1/beds/{bed}/"+to.name, s.orForward(to, own))
	}
	return private
}

func (s *Server) handler() http.Handler {
	private, mux := s.connections.keep(s.private()), http.NewServeMux()
	mux.HandleFunc("GET /static/", assets)
	mux.HandleFunc("GET /static/theme.css", theme)
	if s.lock == nil {
		mux.Handle("/", private)
	} else {
		mux.Handle("/", s.lock.guard(private))
		mux.HandleFunc("POST /login", s.lock.login)
		mux.HandleFunc("POST /logout", s.lock.logout)
	}
	return s.screen(http.MaxBytesHandler(mux, maxBodyBytes))
}

// Package live serves a page that shows a running gateway. On simulated chips
// and the virtual bus, it also sends signals, sets inputs and injects faults.
package live

import (
	"errors"
	"net"
	"net/http"
	"strconv"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/connlimit"
)

const (
	maxConnections = 64
	maxHeaderBytes = 16 << 10
	maxBodyBytes   = 16 << 10
	clientTimeout  = 5 * time.Second // to send a request, to take an answer, and between requests
)

// Subject is what the view shows.
type Subject struct {
	Config     *config.Config // at the start
	Remote     *daemon.Remote
	Simulation *daemon.Simulation // nil: the chips are real
	Link       daemon.Link
	Quiet      bool // the controls send no message until they are asked to

	// Public are further routes, by pattern. They only read, and answer to any host name.
	Public map[string]http.Handler
}

// Server is a live view.
type Server struct {
	url      string
	http     *http.Server
	done     chan struct{}
	controls *controls // nil: read-only
}

// Listen serves at HOST:PORT until Close.
func Listen(address string, subject Subject, log *zap.Logger) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	host, _, _ := net.SplitHostPort(address) // Listen has checked it
	bound := listener.Addr().(*net.TCPAddr)
	s := serve(listener, host, subject, log)
	if bound.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	s.url = "http://" + net.JoinHostPort(host, strconv.Itoa(bound.Port)) + "/"
	log.Info("the live view is listening", zap.String("url", s.url), zap.Bool("controls", s.controls != nil))
	if !bound.IP.IsLoopback() {
		log.Warn("the live view has no password, and other machines can reach this address; give only a port to listen on localhost")
	}
	return s, nil
}

func serve(listener net.Listener, host string, subject Subject, log *zap.Logger) *Server {
	s := &Server{done: make(chan struct{}), controls: newControls(subject)}
	mux := http.NewServeMux()
	mux.Handle("/", guard(host, routes(&viewer{Subject: subject, controlled: s.controls != nil}, s.controls)))
	for pattern, handler := range subject.Public {
		mux.Handle(pattern, handler)
	}
	s.http = &http.Server{
		Handler:     mux,
		ReadTimeout: clientTimeout, WriteTimeout: clientTimeout, IdleTimeout: clientTimeout,
		MaxHeaderBytes: maxHeaderBytes, ConnState: connlimit.New(maxConnections), ErrorLog: zap.NewStdLog(log),
	}
	go func() {
		defer close(s.done)
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("continuing without the live view", zap.Error(err))
		}
	}()
	return s
}

// URL returns where a browser finds the page.
func (s *Server) URL() string { return s.url }

// Send does what the page's controls for a message do.
func (s *Server) Send(message string, signals map[string]float64) error {
	if s.controls == nil {
		return errReadOnly
	}
	return s.controls.send(sendRequest{Message: message, Signals: signals})
}

// Reload fits the controls to the gateway's new configuration. The page follows by itself.
func (s *Server) Reload(cfg *config.Config) {
	if s.controls != nil {
		s.controls.configure(cfg)
	}
}

// Close disconnects every browser, and stops sending.
func (s *Server) Close() {
	_ = s.http.Close() // a listener has nothing to flush
	<-s.done
	if s.controls != nil {
		s.controls.close()
	}
}

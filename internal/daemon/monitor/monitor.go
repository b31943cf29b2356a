// Package monitor tells machines how a running gateway is doing: Prometheus metrics, and a health check.
package monitor

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

// Subject is what is monitored.
type Subject struct {
	Version string
	Remote  *daemon.Remote
	Link    func() canlink.Counts // nil on the virtual bus
	Refused func() Refusals
	Unsaved func() bool // the fault memory cannot be written

	Controller func() (netif.Status, error) // nil on the virtual bus

	Uncopied func() bool // nor the copy of the configuration; nil without a state folder
}

// Refusals counts the reloads that were refused.
type Refusals struct {
	Count  uint64
	Latest bool // the files on the disk are not the active ones
}

// Routes returns the handlers, by their patterns.
func Routes(subject Subject) map[string]http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{subject}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return map[string]http.Handler{
		"GET /metrics": promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: 4}),
		"GET /healthz": http.HandlerFunc(subject.serveHealth),
	}
}

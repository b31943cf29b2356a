package monitor

import (
	"encoding/json"
	"net/http"

	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/safety"
)

type level string

const (
	ok       level = "ok"
	degraded level = "degraded" // the gateway does its job, and something needs attention
	failing  level = "failing"  // lamps cannot follow the bus
)

// The JSON names are promised in docs/guide/monitoring.md.
type health struct {
	Status   level    `json:"status"`
	Problems []string `json:"problems"`
}

func (h *health) add(v level, problem string) {
	h.Problems = append(h.Problems, problem)
	if h.Status != failing {
		h.Status = v
	}
}

func (s Subject) serveHealth(w http.ResponseWriter, r *http.Request) {
	h := health{Status: ok, Problems: []string{}}
	if snapshot, err := s.Remote.Snapshot(r.Context()); err != nil {
		h.add(failing, "the control loop does not answer")
	} else {
		h.check(&snapshot)
	}
	if s.Refused().Latest {
		h.add(degraded, "the last reload was refused")
	}
	if s.Unsaved() {
		h.add(degraded, "the fault memory cannot be written")
	}
	if s.Uncopied != nil && s.Uncopied() {
		h.add(degraded, "the copy of the configuration cannot be written")
	}
	w.Header().Set("Content-Type", "application/json")
	if h.Status == failing {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	_ = json.NewEncoder(w).Encode(h) // fails only if the client has gone
}

func (h *health) check(s *daemon.Snapshot) {
	switch s.Mode {
	case status.LimpHome:
		h.add(degraded, "limp_home")
	case status.Stopped:
		h.add(failing, "stopping")
	case status.Normal:
	}
	for i, bus := range s.Buses {
		if bus.Hung {
			h.add(failing, "a transfer is stuck on "+s.Config.Buses[i].Device)
		}
	}
	for _, e := range s.Faults {
		h.add(severity(e.Fault.Kind), e.Fault.Kind.String()+" "+e.Fault.Target(s.Config))
	}
	for i, chip := range s.Chips {
		if chip.Derated {
			h.add(degraded, "derating "+s.Config.Chips[i].Name)
		}
	}
}

func severity(kind safety.FaultKind) level {
	scope := kind.Spec().Scope
	if kind == safety.NoAnswer || scope == safety.OfGateway || scope == safety.OfBus || scope == safety.OfLine {
		return failing
	}
	return degraded
}

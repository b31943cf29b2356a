// Package ecu is the gateway's UDS server. It takes and gives whole messages, on any
// Transport. Like the core that owns it, it reads no clock, starts no goroutine and takes no lock.
package ecu

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
)

const (
	// These bound what a flood of requests can cost, in time and on the bus.
	requestGap = time.Millisecond
	queueDepth = 8

	// These spare the flash.
	urgentSaveGap = 500 * time.Millisecond
	lazySaveDelay = time.Minute
)

// Host is what the server needs of the process around it. Each function may be nil, and none may block.
type Host struct {
	Version string
	Stored  dtc.State
	Save    func(encoded []byte) // takes ownership
	Seed    func() (seed [uds.SeedLen]byte, ok bool)
	Note    func(text string) // of what a tester has done
}

// Gateway is what the server needs of the core.
type Gateway interface {
	// ControlHolds reports whether control_when holds.
	ControlHolds() bool
	// AppendState appends the record of a lamp, chip, message or input, or of the gateway.
	AppendState(record []byte, place uds.Place) []byte
	Snapshot(fault.Fault) dtc.Snapshot
	// Ruled returns what a lamp's rules ask for.
	Ruled(lamp int) lighting.Shade
	// Shown returns a lamp's light in this instant of its fade, flash and sweep.
	Shown(lamp int) Light
	// Changed says that Override, Testing, UnderTest, Silent or InControl now has another answer.
	Changed()
}

// Transport carries whole messages to and from testers. It gives their requests to Server.Request.
type Transport interface {
	// Send copies a response, and drops any that it is still sending. With nil it only drops.
	Send(now time.Duration, response []byte)
	Sending() bool
	Receiving() bool // a request has come in part

	Step(now time.Duration) // does what is due
	Due() time.Duration
	Reload(*config.Diagnostics)
}

// Server answers one tester at a time.
type Server struct {
	Faults *dtc.Recorder

	cfg     *config.Config
	host    Host
	gateway Gateway
	now     time.Duration

	transports []Transport
	queue      [queueDepth]request
	first      int // of the queue
	waiting    int
	servedAt   time.Duration
	response   []byte

	dids   map[uint16]*uds.DID
	memory *dtc.Memory
	driven bool // the vehicle has been awake since the start

	session  session
	security security
	test     selfTest

	savedAt, lazySaveAt time.Duration
	stopped             bool
}

type request struct {
	via        Transport
	data       []byte
	functional bool
}

// New returns a server for a configuration that has Diagnostics.
func New(cfg *config.Config, host Host, gateway Gateway) *Server {
	s := &Server{host: host, gateway: gateway, savedAt: -urgentSaveGap, lazySaveAt: lighting.Never}
	dtcs := uds.DTCs(cfg)
	s.configure(cfg, dtcs, dtc.NewMemory(dtcs, host.Stored))
	if host.Stored.WrongKeys > 0 { // later ones may not have reached the disk
		s.security.delayUntil = uds.KeyDelay
	}
	return s
}

// Reload changes to another configuration, locked and in the default session.
// The fault memory, its operation cycle and the delay after wrong keys are kept.
func (s *Server) Reload(cfg *config.Config) {
	dtcs := uds.DTCs(cfg)
	s.configure(cfg, dtcs, s.memory.For(dtcs))
	s.security.unlocked, s.security.seeded, s.waiting = false, false, 0
	for _, t := range s.transports {
		t.Reload(cfg.Diagnostics)
	}
}

func (s *Server) configure(cfg *config.Config, dtcs []uds.DTC, memory *dtc.Memory) {
	s.cfg, s.dids, s.memory, s.Faults = cfg, indexDIDs(cfg, s.host.Version), memory, dtc.NewRecorder(cfg, dtcs, memory, s.gateway.Snapshot)
	s.session, s.test, s.servedAt = session{overrides: map[int]Light{}}, newSelfTest(cfg), -requestGap
}

// Attach adds a transport.
func (s *Server) Attach(t Transport) { s.transports = append(s.transports, t) }

// Advance lets the session's time run, unless a transport is busy with a long message.
// A transport calls it before it takes in data.
func (s *Server) Advance(now time.Duration) {
	s.now = now
	if slices.ContainsFunc(s.transports, Transport.Sending) || slices.ContainsFunc(s.transports, Transport.Receiving) {
		s.session.endsAt = now + uds.S3
	}
	if s.session.extended && now >= s.session.endsAt {
		s.endSession()
	}
}

// Request copies a whole message, which must not be empty. Step answers it.
func (s *Server) Request(via Transport, message []byte, functional bool) {
	s.session.endsAt = s.now + uds.S3
	if s.waiting < queueDepth {
		slot := &s.queue[(s.first+s.waiting)%queueDepth]
		*slot = request{via, append(slot.data[:0], message...), functional}
		s.waiting++
	}
}

// Step does what is due, and returns when it should next be called.
func (s *Server) Step(now time.Duration) (due time.Duration) {
	s.Advance(now)
	for _, t := range s.transports {
		t.Step(now)
	}
	if s.waiting > 0 && now >= s.servedAt+requestGap {
		s.serve(&s.queue[s.first])
		s.first, s.waiting, s.servedAt = (s.first+1)%queueDepth, s.waiting-1, now
	}
	due = min(s.stepTest(), s.save())
	for _, t := range s.transports {
		due = min(due, t.Due())
	}
	if s.waiting > 0 {
		due = min(due, s.servedAt+requestGap)
	}
	if s.session.extended {
		due = min(due, s.session.endsAt)
	}
	return due
}

// HeldUp keeps a time for which the process did not run from ending a session, whose requests may be waiting.
func (s *Server) HeldUp(span time.Duration) { s.session.endsAt += span }

func (s *Server) serve(r *request) {
	if r.functional && r.via.Sending() {
		return
	}
	if response := s.answer(r.data, r.functional); response != nil {
		r.via.Send(s.now, response)
	}
}

func (s *Server) save() (due time.Duration) {
	urgency := s.memory.Unsaved()
	if urgency == dtc.Saved || s.host.Save == nil {
		return lighting.Never
	}
	s.lazySaveAt = min(s.lazySaveAt, s.now+lazySaveDelay)
	if due = s.lazySaveAt; urgency == dtc.Now {
		due = s.savedAt + urgentSaveGap
	}
	if s.now < due && !s.stopped {
		return due
	}
	s.host.Save(s.memory.Encode())
	s.savedAt, s.lazySaveAt = s.now, lighting.Never
	return lighting.Never
}

// Observe takes a chip's report.
func (s *Server) Observe(now time.Duration, chip int, report *lighting.Report) {
	s.Faults.Observe(now, chip, report)
	s.test.observe(now, chip, report)
}

// Awake begins an operation cycle when the vehicle wakes. The first drive belongs to the cycle that began with the process.
func (s *Server) Awake(wasParked bool) {
	if wasParked && s.driven {
		s.Faults.NewCycle()
	}
	s.driven = true
}

// Cycle returns the number of the operation cycle.
func (s *Server) Cycle() uint32 { return s.memory.State().Cycle }

// Stop ends all that a tester has begun. From then on each Step saves what has changed.
func (s *Server) Stop() {
	s.endSession()
	s.waiting, s.stopped = 0, true
	for _, t := range s.transports {
		t.Send(s.now, nil)
	}
}

// Idle reports whether every request has been answered in full.
func (s *Server) Idle() bool {
	return s.waiting == 0 && !slices.ContainsFunc(s.transports, Transport.Sending)
}

func (s *Server) note(text string) {
	if s.host.Note != nil {
		s.host.Note(text)
	}
}

func indexDIDs(cfg *config.Config, version string) map[uint16]*uds.DID {
	index := map[uint16]*uds.DID{}
	for _, did := range uds.DIDs(cfg) {
		if did.Number == uds.VersionDID {
			text := slices.Repeat([]byte{' '}, uds.VersionLen)
			copy(text, version)
			did.Text = string(text)
		}
		index[did.Number] = &did
	}
	return index
}

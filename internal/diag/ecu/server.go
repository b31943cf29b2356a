// Package ecu is the gateway's UDS server. Like the core that owns it, it reads
// no clock, starts no goroutine and takes no lock.
package ecu

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/isotp"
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
	frameGap   = 500 * time.Microsecond // leaves room for the status frames within a long response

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

// Vehicle is what the server needs of the core.
type Vehicle interface {
	// ControlHolds reports whether control_when holds.
	ControlHolds() bool
	// AppendState appends the record of a lamp, chip or message, or of the gateway.
	AppendState(record []byte, place uds.Place) []byte
	Snapshot(fault.Fault) dtc.Snapshot
	// Ruled returns what a lamp's rules ask for.
	Ruled(lamp int) lighting.Shade
	// Shown returns a lamp's light in this instant of its fade, flash and sweep.
	Shown(lamp int) Light
	// Changed says that the answer of Override, Testing, Silent or InControl has.
	Changed()
}

// Server answers one tester at a time.
type Server struct {
	Faults *dtc.Recorder

	cfg     *config.Config
	host    Host
	vehicle Vehicle
	now     time.Duration

	conn     *isotp.Conn
	queue    [queueDepth]request
	first    int // of the queue
	waiting  int
	servedAt time.Duration
	response []byte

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
	data       []byte
	functional bool
}

// New returns a server for a configuration that has Diagnostics.
func New(cfg *config.Config, host Host, vehicle Vehicle, send func(*can.Frame)) *Server {
	dtcs := uds.DTCs(cfg)
	s := newServer(cfg, host, vehicle, send)
	s.remember(dtcs, dtc.NewMemory(dtcs, host.Stored))
	if host.Stored.WrongKeys > 0 { // later ones may not have reached the disk
		s.security.delayUntil = uds.KeyDelay
	}
	return s
}

// Successor returns a server for another configuration, in the default session.
// The fault memory, its operation cycle and the delay after wrong keys go on.
func (s *Server) Successor(cfg *config.Config, vehicle Vehicle, send func(*can.Frame)) *Server {
	dtcs := uds.DTCs(cfg)
	n := newServer(cfg, s.host, vehicle, send)
	n.remember(dtcs, s.memory.For(dtcs))
	n.now, n.driven, n.savedAt, n.lazySaveAt, n.security.delayUntil = s.now, s.driven, s.savedAt, s.lazySaveAt, s.security.delayUntil
	return n
}

func (s *Server) remember(dtcs []uds.DTC, memory *dtc.Memory) {
	s.memory, s.Faults = memory, dtc.NewRecorder(s.cfg, dtcs, memory, s.vehicle.Snapshot)
}

func newServer(cfg *config.Config, host Host, vehicle Vehicle, send func(*can.Frame)) *Server {
	d := cfg.Diagnostics
	return &Server{
		cfg: cfg, host: host, vehicle: vehicle,
		conn: isotp.New(isotp.Config{
			ID: d.Response, FD: d.FD, BitRateSwitch: d.FD, Pad: d.Pad, Padding: d.Padding,
			BlockSize: d.BlockSize, STmin: d.STmin, MinGap: frameGap,
		}, send),
		dids:     indexDIDs(cfg, host.Version),
		session:  session{overrides: map[int]Light{}},
		test:     newSelfTest(cfg),
		servedAt: -requestGap, savedAt: -urgentSaveGap, lazySaveAt: lighting.Never,
	}
}

// Listens reports whether a frame is addressed to the server.
func (s *Server) Listens(frame *can.Frame) bool {
	d, id := s.cfg.Diagnostics, can.ID{ID: frame.ID, Extended: frame.Extended}
	return !frame.Remote && (id == d.Request || d.Functional != nil && id == *d.Functional)
}

// Receive takes a frame that the server Listens to. Its request waits for Step.
func (s *Server) Receive(now time.Duration, frame *can.Frame) {
	s.advance(now)
	functional := can.ID{ID: frame.ID, Extended: frame.Extended} != s.cfg.Diagnostics.Request
	var data []byte
	if functional {
		data = isotp.Single(frame)
	} else {
		data, _ = s.conn.Receive(now, frame) // UDS has no answer to a broken message
	}
	if data == nil {
		return
	}
	s.session.endsAt = now + uds.S3
	if s.waiting < queueDepth {
		slot := &s.queue[(s.first+s.waiting)%queueDepth]
		slot.data, slot.functional = append(slot.data[:0], data...), functional
		s.waiting++
	}
}

// Step does what is due, and returns when it should next be called.
func (s *Server) Step(now time.Duration) (due time.Duration) {
	s.advance(now)
	_ = s.conn.Update(now) // a tester that has gone needs no telling
	if s.waiting > 0 && now >= s.servedAt+requestGap {
		s.serve(&s.queue[s.first])
		s.first, s.waiting, s.servedAt = (s.first+1)%queueDepth, s.waiting-1, now
	}
	due = min(s.conn.Due(), s.stepTest(), s.save())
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

// advance lets the session's time run, but not during a long message.
func (s *Server) advance(now time.Duration) {
	s.now = now
	if s.conn.Sending() || s.conn.Receiving() {
		s.session.endsAt = now + uds.S3
	}
	if s.session.extended && now >= s.session.endsAt {
		s.endSession()
	}
}

func (s *Server) serve(r *request) {
	if r.functional && s.conn.Sending() {
		return
	}
	if response := s.answer(r.data, r.functional); response != nil {
		s.conn.Send(s.now, response)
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
	s.conn.Send(s.now, nil)
	s.waiting, s.stopped = 0, true
}

// Idle reports whether every request has been answered in full.
func (s *Server) Idle() bool { return s.waiting == 0 && !s.conn.Sending() }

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

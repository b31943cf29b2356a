// Package tester is the workshop's side of the diagnostics: it asks a running
// gateway over UDS, and puts the answers in words.
package tester

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"
	"syscall"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/isotp"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

const (
	longestResponse = 1 << 20
	maxPending      = 12                     // times that one answer may be put off
	frameGap        = 500 * time.Microsecond // a controller's transmit queue may hold only 10 frames
)

// Bus is a can.Socket or a socketcand.Client. Close must interrupt Read.
type Bus interface {
	Read(*can.Frame) error
	Write(*can.Frame) error
	Close() error
}

// Tester talks to one gateway, one request at a time.
type Tester struct {
	cfg     *config.Config
	out     io.Writer
	timeout time.Duration
	dids    []uds.DID

	bus      Bus
	conn     *isotp.Conn
	began    time.Time
	writeErr error

	frames  chan can.Frame // the gateway's responses; closed once readErr is set
	readErr error
	quit    chan struct{}
	reading sync.WaitGroup
}

// New takes the bus over. cfg is the gateway's, and has Diagnostics. Results
// go to out, and timeout is how long an answer may take to begin.
func New(cfg *config.Config, bus Bus, out io.Writer, timeout time.Duration) *Tester {
	t := &Tester{
		cfg: cfg, out: out, timeout: timeout, dids: uds.DIDs(cfg),
		bus: bus, began: time.Now(), frames: make(chan can.Frame), quit: make(chan struct{}),
	}
	d := cfg.Diagnostics
	t.conn = isotp.New(isotp.Config{
		ID: d.Request, FD: d.FD, BitRateSwitch: d.FD, Pad: d.Pad, Padding: d.Padding, MinGap: frameGap, MaxLen: longestResponse,
	}, t.write)
	t.reading.Go(t.read)
	return t
}

// Close closes the bus.
func (t *Tester) Close() error {
	close(t.quit)
	defer t.reading.Wait()
	return t.bus.Close()
}

func (t *Tester) now() time.Duration { return time.Since(t.began) }

func (t *Tester) write(frame *can.Frame) {
	if t.writeErr == nil {
		t.writeErr = t.bus.Write(frame)
	}
}

func (t *Tester) read() {
	defer close(t.frames)
	for {
		var frame can.Frame
		t.readErr = t.bus.Read(&frame)
		if t.readErr != nil {
			return
		}
		if (can.ID{ID: frame.ID, Extended: frame.Extended}) != t.cfg.Diagnostics.Response {
			continue
		}
		select {
		case t.frames <- frame:
		case <-t.quit:
			return
		}
	}
}

// ask returns what a positive response has after its SID and after echo, the part of the request that it repeats.
func (t *Tester) ask(sid uds.SID, echo []byte, rest ...byte) ([]byte, error) {
	positive := append([]byte{byte(sid) + uds.Positive}, echo...)
	t.conn.Send(t.now(), append(append([]byte{byte(sid)}, echo...), rest...))
	deadline := t.now() + t.timeout
	for pending := 0; pending <= maxPending; {
		response, err := t.receive(&deadline)
		switch {
		case err != nil:
			return nil, t.explain(sid, err)
		case bytes.HasPrefix(response, positive):
			return bytes.Clone(response[len(positive):]), nil
		case len(response) != 3 || response[0] != uds.Negative || response[1] != byte(sid):
			// It answers some other tester.
		case uds.NRC(response[2]) != uds.ResponsePending:
			return nil, t.refused(sid, uds.NRC(response[2]))
		default:
			pending++
			deadline = t.now() + max(t.timeout, uds.P2Star)
		}
	}
	return nil, fmt.Errorf("the gateway keeps delaying its answer to %v; try again later", sid)
}

var errSilence = errors.New("no answer")

// receive waits for a message. The deadline does not run during a long one, where ISO-TP keeps the time.
func (t *Tester) receive(deadline *time.Duration) (message []byte, err error) {
	for message == nil && err == nil {
		if t.conn.Sending() {
			*deadline = t.conn.Due() + t.timeout
		}
		due := *deadline
		switch {
		case t.writeErr != nil:
			return nil, t.writeErr
		case t.conn.Sending() || t.conn.Receiving():
			due = t.conn.Due()
		case t.now() >= due:
			return nil, errSilence
		}
		select {
		case frame, open := <-t.frames:
			if !open {
				return nil, t.readErr
			}
			message, err = t.conn.Receive(t.now(), &frame)
		case <-time.After(due - t.now()):
			err = t.conn.Update(t.now())
		}
	}
	return message, err
}

func (t *Tester) printf(format string, args ...any) error {
	_, err := fmt.Fprintf(t.out, format, args...)
	return err
}

// refused puts a negative response in words.
func (t *Tester) refused(sid uds.SID, reason uds.NRC) error {
	return fmt.Errorf("the gateway refused %v: %v (7F %02X %02X); %s", sid, reason, byte(sid), byte(reason), refusalHint(t.cfg, sid, reason))
}

func refusalHint(cfg *config.Config, sid uds.SID, reason uds.NRC) string {
	switch reason {
	case uds.ConditionsNotCorrect:
		if sid == uds.SecurityAccess {
			return "it has no secret, unless it has only just booted: give its configuration a diagnostics.secret_file and restart it"
		}
		return controlHint(cfg)
	case uds.WrongKey:
		return "use the same secret as the gateway, with --secret-file"
	case uds.TooManyAttempts, uds.DelayNotOver:
		return fmt.Sprintf("it has had too many wrong keys: wait %v, and use the same secret as the gateway", uds.KeyDelay)
	case uds.WrongSession, uds.Locked, uds.WrongSequence:
		return "its session has ended or changed: stop any other tester, and try again"
	default:
		return configurationHint(cfg)
	}
}

func controlHint(cfg *config.Config) string {
	if when := cfg.Diagnostics.ControlWhen; when != nil {
		return fmt.Sprintf("control_when (%v) must be true, and any messages that it reads must keep arriving", when)
	}
	return "without diagnostics.control_when it allows no control: add that, as in control_when: VehicleSpeed < 5"
}

func configurationHint(cfg *config.Config) string {
	return fmt.Sprintf("check that it runs %s, and this version of lightgw", cfg.Path)
}

func (t *Tester) malformed(sid uds.SID) error {
	return fmt.Errorf("the gateway's answer to %v has an unexpected form; %s", sid, configurationHint(t.cfg))
}

// explain puts a failure of the transport in words.
func (t *Tester) explain(sid uds.SID, err error) error {
	d := t.cfg.Diagnostics
	switch {
	case errors.Is(err, errSilence):
		return fmt.Errorf("no answer to %v within %v; check that the gateway is running on this bus, with request_id 0x%X and response_id 0x%X, or raise --timeout",
			sid, t.timeout, d.Request.ID, d.Response.ID)
	case errors.Is(err, isotp.ErrTimeout), errors.Is(err, isotp.ErrSequence), errors.Is(err, isotp.ErrFlow):
		return fmt.Errorf("%v was interrupted: %w; check that the gateway is running and no other tester is, and try again", sid, err)
	case errors.Is(err, syscall.EINVAL) && d.FD:
		return fmt.Errorf("%w; the diagnostics use CAN FD, so set the interface up with fd on", err)
	case errors.Is(err, syscall.ENOBUFS):
		return fmt.Errorf("%w; no node acknowledges the frames, so check the wiring and the bit rate", err)
	}
	return fmt.Errorf("%v failed: %w; check the connection and the gateway, and try again", sid, err)
}

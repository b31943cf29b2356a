// Package tester is the workshop's side of the diagnostics: it asks a running
// gateway over UDS, and puts the answers in words.
package tester

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"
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
			return nil, refusal{t.cfg, sid, uds.NRC(response[2])}
		default:
			pending++
			deadline = t.now() + max(t.timeout, uds.P2Star)
		}
	}
	return nil, fmt.Errorf("the gateway keeps putting off its answer to %v; try again later", sid)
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

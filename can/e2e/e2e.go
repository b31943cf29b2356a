package e2e

import "github.com/lightgw/lightgw/can"

// Sender protects the successive frames of one message.
type Sender struct {
	config  Config
	counter uint
}

// NewSender returns a sender whose counter starts at 0. c must pass [Config.Validate].
func NewSender(c Config) *Sender {
	return &Sender{config: c}
}

// Protect writes the counter and the checksum into f, whose id and other signals
// must be final, and advances the counter. It does not allocate.
func (s *Sender) Protect(f *can.Frame) {
	c, data := &s.config, f.Data[:]
	nibble, id := c.idNibble()
	nibble.set(data, id)
	c.Counter.set(data, s.counter)
	c.CRC.set(data, c.checksum(f))
	s.counter = (s.counter + 1) % c.counterValues()
}

// Result is the outcome of checking one frame.
type Result int

// The results.
const (
	OK          Result = iota
	BadLength          // neither the configured length nor that length padded for CAN FD
	BadChecksum        // corrupt, or made with another data id
	BadCounter         // repeated, stepped too far, or of a value that the profile never sends
)

// String returns a phrase such as "bad checksum".
func (r Result) String() string {
	return nameOf("Result", []string{"ok", "bad length", "bad checksum", "bad counter"}, int(OK), int(r))
}

// Receiver checks the successive frames of one message.
type Receiver struct {
	config  Config
	last    uint // the counter of the latest intact frame
	hasLast bool
}

// NewReceiver returns a receiver that accepts any valid counter at first.
// c must pass [Config.Validate].
func NewReceiver(c Config) *Receiver {
	c.MaxDelta = max(c.MaxDelta, 1)
	return &Receiver{config: c}
}

// Check verifies the next frame. After a wrong step the count continues from the new
// value; a corrupt frame or an invalid value never moves it. Check does not allocate.
func (r *Receiver) Check(f *can.Frame) Result {
	c, data := &r.config, f.Payload()
	nibble, id := c.idNibble()
	switch {
	case len(data) != c.Length && len(data) != can.PaddedLen(c.Length):
		return BadLength
	case c.CRC.get(data) != c.checksum(f) || nibble.get(data) != id:
		return BadChecksum
	case c.Counter.Bits > 0 && !r.follow(c.Counter.get(data)):
		return BadCounter
	}
	return OK
}

// follow moves on to counter and reports whether the step was good.
func (r *Receiver) follow(counter uint) bool {
	values := r.config.counterValues()
	if counter >= values {
		return false
	}
	step := (counter + values - r.last) % values
	good := !r.hasLast || step >= 1 && step <= uint(r.config.MaxDelta)
	r.last, r.hasLast = counter, true
	return good
}

// Reset forgets the counter. Call it after a timeout.
func (r *Receiver) Reset() {
	r.hasLast = false
}

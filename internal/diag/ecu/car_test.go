package ecu_test

import (
	"encoding/hex"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/can/isotp"
	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const (
	ms     = time.Millisecond
	secret = "an example, not a secret"

	// Codes of configs/rear.yaml, worked out from the formula in the manual.
	stopLeft, stopCentre, fog, plate = "A177", "2791", "2913", "615B"
	leftChip, brakeMessage           = "D768", "E697"
)

// car is configs/rear.yaml on simulated chips, with its bus and a tester.
type car struct {
	*rig.Rig
	t   testing.TB
	cfg *config.Config

	signals map[string]float64
	silent  map[string]bool // messages
	e2e     map[string]*e2e.Sender
	nextAt  time.Duration

	tester    *isotp.Conn
	responses []can.Frame // not yet given to the tester
	others    int         // status and published frames
	events    []event.Event
}

// loadRear adds a secret, and then makes each pair of replacements.
func loadRear(t testing.TB, edits ...string) *config.Config {
	t.Helper()
	text, _ := fs.ReadFile(configs.Files, "rear.yaml")
	database, _ := fs.ReadFile(configs.Files, "rear.dbc")
	edited := strings.NewReplacer(edits...).Replace(string(text) + "  secret_file: uds.key\n")
	cfg, problems := configfile.LoadFS(fstest.MapFS{
		"rear.yaml": {Data: []byte(edited)}, "rear.dbc": {Data: database}, "uds.key": {Data: []byte(secret + "\n")},
	}, "rear.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}

func newCar(t testing.TB, edits ...string) *car {
	t.Helper()
	c := &car{
		t: t, cfg: loadRear(t, edits...),
		signals: map[string]float64{"Ignition": 2, "LampHousingTemp": 20}, silent: map[string]bool{}, e2e: map[string]*e2e.Sender{},
	}
	var err error
	c.Rig, err = rig.New(c.cfg, rig.SpecOf(c.cfg), rig.Outputs{Send: c.hear, Emit: func(e event.Event) { c.events = append(c.events, e) }})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range c.cfg.Messages {
		if m.E2E != nil {
			c.e2e[m.Name] = e2e.NewSender(*m.E2E)
		}
	}
	c.tester = isotp.New(isotp.Config{ID: c.cfg.Diagnostics.Request, FD: c.cfg.Diagnostics.FD, MaxLen: 1 << 20}, c.Receive)
	c.run(300 * ms)
	return c
}

func (c *car) hear(_ time.Duration, frame *can.Frame) {
	if frame.ID == c.cfg.Diagnostics.Response.ID {
		c.responses = append(c.responses, *frame)
	} else {
		c.others++
	}
}

func (c *car) sendSignals() {
	for _, m := range c.cfg.Messages {
		if c.silent[m.Name] {
			continue
		}
		frame := can.Frame{ID: m.ID, Len: uint8(m.Length)}
		for _, s := range m.Signals {
			if err := s.Encode(frame.Payload(), c.signals[s.Name]); err != nil {
				c.t.Fatal(err)
			}
		}
		if protection := c.e2e[m.Name]; protection != nil {
			protection.Protect(&frame)
		}
		c.Receive(&frame)
	}
	c.nextAt = c.Now() + 50*ms
}

func (c *car) run(span time.Duration) {
	for end := c.Now() + span; c.Now() < end; c.RunUntil(min(end, c.nextAt)) {
		if c.Now() >= c.nextAt {
			c.sendSignals()
		}
	}
}

// set sends a signal's new value at once, and gives the lamps time to follow.
func (c *car) set(signal string, value float64) {
	c.signals[signal] = value
	c.sendSignals()
	c.run(15 * ms)
}

func (c *car) bytes(text string) []byte {
	c.t.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		c.t.Fatal(err)
	}
	return data
}

// await returns the next response, or nil if none starts within P2.
func (c *car) await() []byte {
	c.t.Helper()
	for deadline := c.Now() + uds.P2; c.Now() < deadline || c.tester.Receiving(); {
		c.run(ms)
		for len(c.responses) > 0 {
			frame := c.responses[0]
			c.responses = c.responses[1:]
			if message, err := c.tester.Receive(c.Now(), &frame); err != nil {
				c.t.Fatal(err)
			} else if message != nil {
				return append([]byte(nil), message...)
			}
		}
		if err := c.tester.Update(c.Now()); err != nil {
			c.t.Fatal(err)
		}
	}
	return nil
}

func (c *car) ask(request []byte) []byte {
	c.t.Helper()
	c.tester.Send(c.Now(), request)
	return c.await()
}

// expect compares in hexadecimal. The wanted response is a regular expression, and "" is silence.
func (c *car) expect(request, want string) {
	c.t.Helper()
	c.match(request, c.ask(c.bytes(request)), want)
}

func (c *car) expectFunctional(request, want string) {
	c.t.Helper()
	isotp.New(isotp.Config{ID: *c.cfg.Diagnostics.Functional}, c.Receive).Send(c.Now(), c.bytes(request))
	c.match(request, c.await(), want)
}

func (c *car) match(request string, response []byte, want string) {
	c.t.Helper()
	if got := fmt.Sprintf("%X", response); !regexp.MustCompile("^" + strings.ReplaceAll(want, " ", "") + "$").MatchString(got) {
		c.t.Errorf("at %v, %s: got %q, want %q", c.Now(), request, got, want)
	}
}

func (c *car) extend() {
	c.t.Helper()
	c.expect("10 03", "50 03 0032 01F4")
}

func (c *car) unlock() {
	c.t.Helper()
	c.extend()
	seed := c.ask([]byte{0x27, 0x01})
	c.expect(fmt.Sprintf("27 02 %X", uds.Key([]byte(secret), seed[2:])), "67 02")
}

func (c *car) expectStatus(dtc, want string) {
	c.t.Helper()
	c.expect("19 06"+dtc+"01", "59 06"+dtc+want+"01 ..")
}

func (c *car) level(name string) float64 {
	for i := range c.cfg.Lamps {
		if c.cfg.Lamps[i].Name == name {
			return rig.Measure(c.Board, &c.cfg.Lamps[i]).Percent
		}
	}
	c.t.Fatalf("no lamp %s", name)
	return 0
}

// expectLevel allows for the chips' steps.
func (c *car) expectLevel(name string, want float64) {
	c.t.Helper()
	if got := c.level(name); got < want-2 || got > want+2 || (got == 0) != (want == 0) {
		c.t.Errorf("at %v, %s is at %g %%, want %g", c.Now(), name, got, want)
	}
}

func (c *car) fault(kind, target string) sim.Fault {
	c.t.Helper()
	f, err := rig.SpecOf(c.cfg).ParseFault(kind, target)
	if err != nil {
		c.t.Fatal(err)
	}
	return f
}

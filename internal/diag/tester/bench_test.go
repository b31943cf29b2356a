package tester_test

import (
	"context"
	"os"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
	"github.com/lightgw/lightgw/internal/diag/tester"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const (
	benchDBC = `BO_ 256 Lights: 2 BCM
 SG_ Brake : 0|1@1+ (1,0) [0|1] "" LGW
 SG_ Speed : 8|8@1+ (1,0) [0|255] "km/h" LGW
`
	benchYAML = `version: 1
can: {dbc: bench.dbc, messages: {Lights: {timeout: 600s, dtc: 0xE100, did: 0xE100}}}
pwm: {rear: {chip: 0, channel: 0}}
buses: [{spi: /dev/spidev0.0, chips: [{name: left, type: bd18378, rext: 20k, pwm: [rear], did: 0xD100}]}]
lamps:
  stop: {outputs: [left.0-1], rules: [{when: Brake, level: 100%}], dtc: 0x9A10, did: 0x1010}
  fog: {outputs: [left.2], rules: [{when: Speed > 250, level: 100%}], dtc: 0x9A20, did: 0x1020}
diagnostics:
  request_id: 0x740
  response_id: 0x748
  secret_file: bench.key
  control_when: Speed < 5
  identification: {vin: TESTBENCH00000017}
`
	timeout = 2 * time.Second
)

var secret = []byte("only for tests, not a secret")

// load takes pairs of old and new text.
func load(t *testing.T, changes ...string) *config.Config {
	cfg, problems := configfile.LoadFS(fstest.MapFS{
		"bench.dbc": {Data: []byte(benchDBC)}, "bench.key": {Data: secret},
		"bench.yaml": {Data: []byte(strings.NewReplacer(changes...).Replace(benchYAML))},
	}, "bench.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}

// node is a tester.Bus.
type node struct{ *virtualbus.Node }

func (n node) Write(frame *can.Frame) error { return n.Send(frame) }

func (n node) Read(frame *can.Frame) error {
	heard, open := <-n.Heard()
	*frame = heard.Frame
	if !open {
		return os.ErrClosed
	}
	return nil
}

func (n node) Close() error {
	n.Leave()
	return nil
}

// bench is a tester on a virtual bus, in virtual time.
type bench struct {
	*tester.Tester
	t          *testing.T
	cfg        *config.Config
	bus        *virtualbus.Bus
	out        strings.Builder
	simulation *daemon.Simulation
}

func onBench(t *testing.T, test func(*bench), changes ...string) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{t: t, cfg: load(t, changes...), bus: virtualbus.New()}
		b.Tester = tester.New(b.cfg, node{b.bus.Join()}, &b.out, timeout)
		defer b.Close()
		test(b)
	})
}

// startGateway leaves the car standing, with the brake pressed.
func (b *bench) startGateway(changes ...string) {
	cfg, log := load(b.t, changes...), zap.NewNop()
	simulation, hardware, err := daemon.Simulate(cfg, log)
	b.must(err)
	host := daemon.OpenHost(cfg, "", "1.2.3", log)
	b.simulation, hardware.Host = simulation, host.Host
	ctx, stop := context.WithCancel(b.t.Context())
	ended := make(chan error)
	go func() { ended <- daemon.Run(ctx, cfg, hardware, b.bus, log) }()
	b.t.Cleanup(func() {
		stop()
		b.must(<-ended)
		hardware.Close()
		host.Close()
	})
	b.drive(0)
	time.Sleep(1500 * time.Millisecond)
}

func (b *bench) drive(speed byte) {
	car := b.bus.Join()
	defer car.Leave()
	if err := car.Send(&can.Frame{ID: 0x100, Len: 2, Data: [can.MaxFDLen]byte{1, speed}}); err != nil {
		b.t.Error(err)
	}
}

func (b *bench) setOpen(output string, open bool) {
	fault, err := rig.SpecOf(b.cfg).ParseFault("open", output)
	b.must(err)
	b.simulation.Do(func(board *sim.Board) {
		if open {
			board.Inject(fault)
		} else {
			board.Remove(fault)
		}
	})
	time.Sleep(time.Second)
}

func (b *bench) fogIsLit() (lit bool) {
	b.simulation.Do(func(board *sim.Board) { lit = board.Current(0, 2) > 0 })
	return lit
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// printed checks the output since it was last called.
func (b *bench) printed(want string) {
	b.t.Helper()
	if got := b.out.String(); got != strings.TrimPrefix(want, "\n") {
		b.t.Errorf("printed\n%swant\n%s", got, want)
	}
	b.out.Reset()
}

func (b *bench) fails(err error, words ...string) {
	b.t.Helper()
	for _, want := range words {
		if err == nil || !strings.Contains(err.Error(), want) {
			b.t.Errorf("%v, want an error with %q", err, want)
		}
	}
}

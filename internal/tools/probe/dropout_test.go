package probe

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// mishap is a fault that begins some time after the report has printed a text.
type mishap struct {
	text, kind, target string
	after, lasts       time.Duration // 0: for good
}

type cue struct {
	text []byte
	then func()
}

func (c *cue) Write(line []byte) (int, error) {
	if c.then != nil && bytes.Contains(line, c.text) {
		c.then()
		c.then = nil
	}
	return len(line), nil
}

func (m mishap) watch(t *testing.T, cfg *config.Config, simulation *daemon.Simulation) io.Writer {
	if m.text == "" {
		return io.Discard
	}
	f, err := rig.SpecOf(cfg).ParseFault(m.kind, m.target)
	if err != nil {
		t.Fatal(err)
	}
	return &cue{[]byte(m.text), func() {
		time.AfterFunc(m.after, func() { simulation.Do(func(b *sim.Board) { b.Inject(f) }) })
		if m.lasts > 0 {
			time.AfterFunc(m.after+m.lasts, func() { simulation.Do(func(b *sim.Board) { b.Remove(f) }) })
		}
	}}
}

func TestTheWalkEndsDarkOrSaysSo(t *testing.T) {
	const dropped, maybeLit = "has dropped out", "may still be lit on "
	for name, c := range map[string]trial{
		"a glitch at the end": {later: mishap{"lit   d.0", "bus_error", "/dev/i2c-1", 950 * ms, 300 * ms}, want: []string{dropped}},
		"a glitch on a chain": {later: mishap{"lit   a.0", "bus_error", "/dev/spidev0.0", 500 * ms, 100 * ms}, want: []string{dropped}},
		"a dead I2C bus":      {later: mishap{"lit   d.0", "bus_error", "/dev/i2c-1", 500 * ms, 0}, want: []string{dropped, maybeLit + "d"}, leftLit: 1},
		"a dead BD2808 bus":   {later: mishap{"lit   c.r0", "bus_error", "/dev/spidev1.0", 500 * ms, 0}, want: []string{dropped, maybeLit + "c"}, leftLit: 1},
		"a cut chain":         {later: mishap{"lit   b.0", "chain_broken", "a", 500 * ms, 0}, want: []string{dropped, maybeLit + "a .*, b"}},
		"another chip resets": {later: mishap{"lit   a.0", "reset", "b", 500 * ms, 0}, want: []string{"b has reset by itself"}},
		"one of two falls silent": {
			built: []string{"address: 0x52}", "address: 0x52}, {name: e, type: bd7844, address: 0x53}"}, asBuilt: true,
			later: mishap{"lit   d.0", "power_loss", "d", 500 * ms, 0}, want: []string{"d has stopped answering", maybeLit + "d"},
		},
	} {
		c.dwell = time.Second
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { c.run(t) }) })
	}
}

func TestAChainThatDropsOutGetsNoMoreVerdictsAndNoLight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := trial{dwell: ms, later: mishap{"chips, with", "power_loss", "b", 40 * ms, 0}, want: []string{"spidev0.0 has dropped out"}}.run(t)
		if strings.Contains(o.text, "a reports no fault") || !slices.Equal(o.lit, []string{"c.r0", "d.0"}) {
			t.Errorf("lit %v:\n%s", o.lit, o.text)
		}
	})
}

func TestAnLEDThatFailsOnlyOnceDoesNotPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trial{later: mishap{"chips, with", "open", "a.1", 40 * ms, 6 * ms}, want: []string{"warn .*failed at a.1"}}.run(t)
	})
}

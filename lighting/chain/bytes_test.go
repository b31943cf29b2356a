package chain_test

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
)

// These tests use no simulator, so they cannot share a mistake with it. Both directions
// are written from the datasheets, for a BD18378 at MOSI with a BD18377 after it.
// The first word of a latch is the BD18377's, and each word comes back one latch later.

type latch struct{ mosi, miso string }

// playback is a bus that expects exactly these latches.
type playback struct {
	spi.Conn
	t    *testing.T
	left []latch
	now  time.Duration
}

func (p *playback) TxPackets(packets []spi.Packet) error {
	p.t.Helper()
	for _, packet := range packets {
		if len(p.left) == 0 {
			p.t.Fatalf("sent %X after the last expected latch", packet.W)
		}
		next := p.left[0]
		p.left = p.left[1:]
		if got := fmt.Sprintf("%X", packet.W); got != strings.ReplaceAll(next.mosi, " ", "") || packet.KeepCS {
			p.t.Fatalf("sent %s (KeepCS %t), want %s; %d latches follow", got, packet.KeepCS, next.mosi, len(p.left))
		}
		if _, err := hex.Decode(packet.R, []byte(strings.ReplaceAll(next.miso, " ", ""))); err != nil {
			p.t.Fatal(err)
		}
	}
	return nil
}

// play runs the chain until it has used up the latches.
func (p *playback) play(c *chain.Chain, latches ...latch) {
	p.t.Helper()
	for p.left = latches; len(p.left) > 0; p.now += 100 * time.Microsecond {
		if !c.Plan(p.now) {
			p.t.Fatalf("the chain is idle, but %s is expected", p.left[0].mosi)
		}
		c.Transfer()
		c.Finish(p.now)
	}
}

// identification holds only A800 to ABFF, which are reads on both chips.
func identification() []latch {
	probe := latch{miso: "0000 0000"}
	for i := range 48 {
		probe.mosi += fmt.Sprintf("A9%02X", i)
		if i < 46 {
			probe.miso += fmt.Sprintf("A9%02X", i) // two chips delay it by two words
		}
	}
	return []latch{
		probe,
		{"AB55 AB55", "A000 A93F"},
		{"ABAA ABAA", "A000 AB54"}, // a BD18377 replaces all twelve data bits, a BD18378 only bit 0
		{"AB55 AB55", "A000 ABAA"},
		{"ABAA ABAA", "A000 AB54"},
	}
}

var (
	statusAfterPowerUp = []latch{
		{"F000 A800", "A000 ABAA"},
		{"F000 A800", "F040 A801"}, // POR is bit 6 on a BD18377, and bit 0 on a BD18378
		{"F000 A800", "F040 A801"},
		{"F000 A800", "F040 A801"},
	}
	softwareResets = []latch{
		{"7800 6CA1", "F040 A801"},
		{"F000 6CA1", "7800 6CA1"}, // a chip with nothing to do gets its status read
		{"F000 A800", "F040 6CA1"},
	}
)

func poweredUp(t *testing.T) (*playback, *chain.Chain) {
	t.Helper()
	p := &playback{t: t}
	c := chain.New(p, a78, a77)
	p.play(c, identification()...)
	if link, err := c.Link(); link != lighting.LinkUp {
		t.Fatalf("link %d: %v", link, err)
	}
	p.play(c, statusAfterPowerUp...)
	return p, c
}

func TestBytesOfAMixedChainFromPowerUp(t *testing.T) {
	p, c := poweredUp(t)
	p.play(c, softwareResets...)
	p.play(c,
		latch{"7400 B59E", "F040 A801"}, // RESET POR; the BD18378's sequence begins
		latch{"7500 B600", "7400 B59E"}, // RESET STATUS
		latch{"F000 B59E", "7500 B600"},
		latch{"F000 B700", "F000 B59E"},
	)
	if bad := c.BadEchoes(); bad != 0 {
		t.Errorf("%d bad echoes", bad)
	}
}

func TestBytesAfterADamagedSoftwareReset(t *testing.T) {
	p, c := poweredUp(t)
	p.play(c,
		softwareResets[0],
		latch{"F000 6CA1", "7800 64A1"}, // the BD18378 has latched another address
		softwareResets[2],
	)
	p.play(c,
		latch{"7400 6CA1", "F040 A801"}, // it alone starts again
		latch{"7500 6CA1", "7400 6CA1"},
		latch{"F000 A800", "7500 6CA1"},
	)
	if bad := c.BadEchoes(); bad != 1 {
		t.Errorf("%d bad echoes, want 1", bad)
	}
}

// 6CA1 would switch five outputs of the BD18377 on.
func TestBytesToSwappedChipsAreOnlyReads(t *testing.T) {
	p := &playback{t: t}
	c := chain.New(p, a77, a78)
	for range 3 {
		p.play(c, identification()...)
	}
	if link, _ := c.Link(); link != lighting.LinkMismatched || c.Plan(p.now) {
		t.Errorf("link %d, want a mismatch and then a pause", link)
	}
}

package probe

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/lighting"
)

const (
	slowHz = 50_000 // a third of what the slower chip is specified for

	bursts, burstWords = 4, 256 // at each clock
	longestChain       = 40

	// Both chips take A800 to ABFF as reads.
	firstRead, reads = 0xA800, 0x400
)

var clockLadder = []int{slowHz, 100_000, 150_000, 250_000, 400_000, 600_000, 800_000, 1_000_000, 1_250_000}

// stretcher is a board's SPI bus, real or simulated.
type stretcher interface {
	spi.Conn
	TxStretches(...board.Stretch) error
}

// atClock is the same bus at another rate.
type atClock struct {
	stretcher
	hz int
}

func (c atClock) TxPackets(packets []spi.Packet) error {
	for _, packet := range packets {
		if err := c.TxStretches(board.Stretch{Hz: c.hz, W: packet.W, R: packet.R}); err != nil {
			return err
		}
	}
	return nil
}

// checkChain only reads, and latches nothing that has not come at a slow clock.
func (p *prober) checkChain(bus int) {
	cfg := &p.cfg.Buses[bus]
	slow := atClock{p.wires[bus].SPI.(stretcher), min(slowHz, cfg.ClockHz)}
	p.wires[bus].SPI = slow
	link, problem := p.identify(bus)
	p.links[bus] = link
	switch link {
	case lighting.LinkUp:
		p.pass(fmt.Sprintf("the chain's length is %d, and its types are as configured: %s", len(cfg.Chips), p.chipNames(cfg.Chips)))
		if fastest := p.checkClock(bus, slow); fastest >= cfg.ClockHz {
			p.wires[bus] = p.hardware.Buses[bus]
		} else if fastest == 0 {
			p.links[bus] = lighting.LinkFailed // a write might arrive as any other
		}
	case lighting.LinkSilent:
		p.fail("nothing comes back on MISO", "a chip has no supply, a wire of the chain is cut, or MOSI and MISO are swapped")
	case lighting.LinkFailed:
		p.failIO(problem)
	default:
		p.failWith(problem)
	}
}

// identify stops the driver as soon as it knows the chain, which is before its first write.
func (p *prober) identify(bus int) (lighting.Link, error) {
	driver, err := p.cfg.NewDriver(bus, p.wires[bus])
	if err != nil {
		return lighting.LinkFailed, err
	}
	for began := time.Now(); ; {
		if link, problem := driver.Link(); link != lighting.LinkUnknown {
			return link, problem
		}
		if !driver.Plan(time.Since(began)) {
			time.Sleep(pollGap)
			continue
		}
		driver.Transfer()
		driver.Finish(time.Since(began))
	}
}

// checkClock returns the fastest that works, or 0.
func (p *prober) checkClock(bus int, slow atClock) (fastest int) {
	cfg := &p.cfg.Buses[bus]
	limit := clockLadder[len(clockLadder)-1]
	for _, i := range cfg.Chips {
		limit = min(limit, p.cfg.Chips[i].Part.MaxClockHz)
	}
	for _, hz := range slices.Compact(slices.Sorted(slices.Values(append([]int{cfg.ClockHz}, clockLadder...)))) {
		if hz > limit || !echoes(slow, hz, len(cfg.Chips)) {
			break
		}
		fastest = hz
	}

	text := fmt.Sprintf("the echo is clean up to %s, and speed is %s", hertz(fastest), hertz(cfg.ClockHz))
	switch {
	case fastest == 0:
		p.fail("the echo has errors even at "+hertz(slow.hz), "noise, a poor ground, or a loose contact in the chain")
	case fastest < cfg.ClockHz:
		p.fail(text, "long wires or a slow chip; set speed to "+hertz(max(fastest/2, slow.hz)))
	case fastest < limit && cfg.ClockHz > fastest*2/3:
		p.warn(text, "that leaves little for heat and age; set speed to "+hertz(max(fastest/2, slow.hz)))
	case fastest == limit:
		p.pass(fmt.Sprintf("the echo is clean up to the chips' limit of %s, and speed is %s", hertz(limit), hertz(cfg.ClockHz)))
	default:
		p.pass(text)
	}
	return fastest
}

func hertz(hz int) string { return quantity.Frequency.Format(float64(hz)) }

// echoes shifts words through the chain, and pushes them out at the slow clock before the latch.
func echoes(slow atClock, hz, chips int) bool {
	random := rand.New(rand.NewPCG(uint64(hz), 0))
	for range bursts {
		burst := anyReads(random, hz, burstWords)
		if slow.TxStretches(burst, anyReads(random, slow.hz, chips)) != nil || !lags(burst, chips) {
			return false
		}
	}
	return true
}

// hasChain keeps a BD2808's commands from a chain, which would take them for its own. To a BD2808 these reads are nothing.
func (p *prober) hasChain(bus int) bool {
	burst := anyReads(rand.New(rand.NewPCG(0, 0)), min(slowHz, p.cfg.Buses[bus].ClockHz), 2*longestChain)
	if p.wires[bus].SPI.(stretcher).TxStretches(burst) != nil {
		return false // its driver will say why
	}
	for chips := 1; chips <= longestChain; chips++ {
		if lags(burst, chips) {
			return true
		}
	}
	return false
}

func anyReads(random *rand.Rand, hz, words int) board.Stretch {
	s := board.Stretch{Hz: hz, R: make([]byte, 2*words)}
	for range words {
		s.W = binary.BigEndian.AppendUint16(s.W, firstRead+uint16(random.IntN(reads)))
	}
	return s
}

func lags(s board.Stretch, words int) bool { return bytes.Equal(s.R[2*words:], s.W[:len(s.W)-2*words]) }

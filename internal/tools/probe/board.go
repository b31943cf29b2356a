package probe

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/lighting"
)

const powerUpTime = time.Millisecond // more than any of the chips needs

// prober checks one board.
type prober struct {
	*Report
	cfg      *config.Config
	hardware daemon.Hardware

	// Of each bus: the wires at a clock that works, and what was first found on them.
	wires []lighting.Wires
	links []lighting.Link

	lines []dimming.PWM
	held  []bool // of each line: it stays inactive

	// Of each chip:
	answered     []bool
	unusable     []bool // it is hot or silent, or does not control its current
	lossReported []bool // it has been reported to have reset or fallen silent
}

// CheckBoard leaves every output dark that it can safely write to. With a dwell above 0, it lights each in turn for so long.
func CheckBoard(ctx context.Context, cfg *config.Config, hardware daemon.Hardware, dwell time.Duration, r *Report) {
	p := newProber(cfg, hardware, r)
	time.Sleep(powerUpTime)
	for bus := 0; bus < len(cfg.Buses) && ctx.Err() == nil; bus++ {
		r.section(cfg.Buses[bus].Device)
		if p.chained(bus) {
			p.checkChain(bus)
		} else {
			p.checkAddressed(ctx, bus)
		}
	}
	for bus := range cfg.Buses {
		if !p.answers(bus) {
			p.holdLinesOf(bus)
		}
	}
	steps := []func(context.Context){p.checkLines, p.checkChips}
	if dwell > 0 {
		steps = append(steps, func(ctx context.Context) { p.walk(ctx, dwell) })
	}
	for _, step := range steps {
		if ctx.Err() == nil {
			step(ctx)
		}
	}
}

func newProber(cfg *config.Config, hardware daemon.Hardware, r *Report) *prober {
	n := len(cfg.Chips)
	p := &prober{
		Report: r, cfg: cfg, hardware: hardware,
		wires: slices.Clone(hardware.Buses), links: make([]lighting.Link, len(cfg.Buses)), held: make([]bool, len(cfg.Lines)),
		answered: make([]bool, n), unusable: make([]bool, n), lossReported: make([]bool, n),
	}
	for i := range cfg.Lines {
		p.lines = append(p.lines, holdableLine{hardware.PWM[i], &p.held[i]})
	}
	return p
}

func (p *prober) chained(bus int) bool { return p.cfg.Buses[bus].Kind == lighting.DaisyChain }

func (p *prober) answers(bus int) bool { return p.links[bus] == lighting.LinkUp }

func (p *prober) checkAddressed(ctx context.Context, bus int) {
	if p.cfg.Buses[bus].Kind == lighting.AddressedSPI && p.hasChain(bus) {
		p.links[bus] = lighting.LinkMismatched
		p.fail("a daisy chain answers here", "two buses are swapped, or the chips are not of the configured type")
		return
	}
	s := p.start(ctx, p.cfg, func(b int) bool { return b == bus })
	defer s.darken()
	if !s.awaitReports(confirmingReports) {
		return
	}
	link, problem := s.drivers[bus].Link()
	p.links[bus] = link
	if link == lighting.LinkFailed {
		p.failIO(problem)
		return
	}
	for _, i := range p.cfg.Buses[bus].Chips {
		chip := &p.cfg.Chips[i]
		name := fmt.Sprintf("%s, a %s at address %#02x,", chip.Name, chip.Part.Name, chip.Address)
		switch {
		case chip.WriteOnly:
			p.skip(name + " cannot answer as it is wired; watch its LEDs with --walk")
		case !s.answered[i] && !s.silent[i] && s.reports[i] > 0:
			p.skip(name + " reads the same as no chip at all; watch its LEDs with --walk")
		case s.monitors[i].Faults().NoAnswer || !s.answered[i]:
			p.unusable[i], p.lossReported[i] = true, true
			p.fail(name+" does not answer", "its address pins are set differently, it has no supply, or its data wire is cut")
		default:
			p.pass(name + " answers")
		}
	}
}

func (p *prober) chipNames(chips []int) string {
	names := config.Names(chips, func(i int) string { return p.cfg.Chips[i].Name + " (" + p.cfg.Chips[i].Part.Name + ")" })
	return strings.Join(names, ", ")
}

const (
	slowHz = 50_000 // a third of what the slower chip is specified for

	bursts, burstWords = 4, 256 // at each clock
	longestChain       = 40

	// Both chips take A800 to ABFF as reads.
	firstRead, reads = 0xA800, 0x400
)

var clockLadder = []int{slowHz, 100_000, 150_000, 250_000, 400_000, 600_000, 800_000, 1_000_000, 1_250_000}

// segmenter is a board's SPI bus, real or simulated.
type segmenter interface {
	spi.Conn
	TxSegments(...board.Segment) error
}

// atClock is the same bus at another rate.
type atClock struct {
	segmenter
	hz int
}

func (c atClock) TxPackets(packets []spi.Packet) error {
	for _, packet := range packets {
		if err := c.TxSegments(board.Segment{Hz: c.hz, W: packet.W, R: packet.R}); err != nil {
			return err
		}
	}
	return nil
}

// checkChain only reads, and latches nothing that has not come at a slow clock.
func (p *prober) checkChain(bus int) {
	cfg := &p.cfg.Buses[bus]
	slow := atClock{p.wires[bus].SPI.(segmenter), min(slowHz, cfg.ClockHz)}
	p.wires[bus].SPI = slow
	link, problem := p.identify(bus)
	p.links[bus] = link
	switch link {
	case lighting.LinkUp:
		p.pass(fmt.Sprintf("the chain's length is %d, and its types are as configured: %s", len(cfg.Chips), p.chipNames(cfg.Chips)))
		fastest := p.checkClock(bus, slow)
		if fastest == 0 {
			p.links[bus] = lighting.LinkFailed // a write might arrive as any other
			return
		}
		p.checkRealClock(slow)
		if fastest >= cfg.ClockHz {
			p.wires[bus] = p.hardware.Buses[bus]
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
		p.warn(text, "that leaves little margin for heat and ageing; set speed to "+hertz(max(fastest/2, slow.hz)))
	case fastest == limit:
		p.pass(fmt.Sprintf("the echo is clean up to the chips' limit of %s, and speed is %s", hertz(limit), hertz(cfg.ClockHz)))
	default:
		p.pass(text)
	}
	return fastest
}

// checkRealClock times some reads. The quickest counts, since a busy CPU only adds time.
func (p *prober) checkRealClock(slow atClock) {
	const tolerated = 0.7 // a controller rounds down, and a system call takes time
	burst := anyReads(rand.New(rand.NewPCG(0, 0)), slow.hz, burstWords)
	nominal := float64(8*len(burst.W)) / float64(slow.hz)
	share := 0.0
	for range bursts {
		began := time.Now()
		if slow.TxSegments(burst) != nil {
			return // the next check will say why
		}
		share = max(share, nominal/time.Since(began).Seconds())
		if share >= tolerated {
			return
		}
	}
	p.warn(fmt.Sprintf("the clock runs at only %.0f %% of the rate asked for, so lamps switch later and the rates above were not reached", 100*share),
		"on a Raspberry Pi up to 4, set core_freq and core_freq_min to the same value in config.txt; elsewhere, check the controller's clock")
}

func hertz(hz int) string { return quantity.Frequency.Format(float64(hz)) }

// echoes shifts words through the chain, and pushes them out at the slow clock before the latch.
func echoes(slow atClock, hz, chips int) bool {
	random := rand.New(rand.NewPCG(uint64(hz), 0))
	for range bursts {
		burst := anyReads(random, hz, burstWords)
		if slow.TxSegments(burst, anyReads(random, slow.hz, chips)) != nil || !lags(burst, chips) {
			return false
		}
	}
	return true
}

// hasChain keeps a BD2808's commands from a chain, which would take them for its own. To a BD2808 these reads are nothing.
func (p *prober) hasChain(bus int) bool {
	burst := anyReads(rand.New(rand.NewPCG(0, 0)), min(slowHz, p.cfg.Buses[bus].ClockHz), 2*longestChain)
	if p.wires[bus].SPI.(segmenter).TxSegments(burst) != nil {
		return false // its driver will say why
	}
	for chips := 1; chips <= longestChain; chips++ {
		if lags(burst, chips) {
			return true
		}
	}
	return false
}

func anyReads(random *rand.Rand, hz, words int) board.Segment {
	s := board.Segment{Hz: hz, R: make([]byte, 2*words)}
	for range words {
		s.W = binary.BigEndian.AppendUint16(s.W, firstRead+uint16(random.IntN(reads)))
	}
	return s
}

func lags(s board.Segment, words int) bool { return bytes.Equal(s.R[2*words:], s.W[:len(s.W)-2*words]) }

package chain

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// The two chips give one word different meanings, so nothing is written until
// reads have shown what is on the chain. A800 to ABFF are reads on both.
const (
	// The first probe is longer than any chain, so that every chip latches a read.
	// Its words are numbered, and their delay is the chain's length. Its first bits
	// are also the dummy byte that a BD18377 needs after power-up.
	probeWords   = 48
	longestChain = 40
	numberedRead = 0xA900

	// Some controllers hold chip select only through a packet that fits their FIFO, of 64 bytes.
	shortProbeWords = 31
	shortestEcho    = 8 // words of it, to tell that from noise

	// These differ in all eight low bits. A chip's type shows in which bits it replaces.
	typeReadA = 0xAB55
	typeReadB = 0xABAA
)

type chipType struct {
	name     string
	replaces uint16
}

// knownTypes can be named even where they are not configured. New adds those that are.
var knownTypes = []chipType{{"bd18378", 0x0001}, {"bd18377", 0x0FFF}, {"plain shift register", 0x0000}}

var (
	errGarbled    = errors.New("what comes back on MISO is garbled; lower the bus speed, and check the clock, latch and ground wires")
	errChipSelect = errors.New("short packets come back right and long ones do not, so chip select rises within them, as an i.MX's own does; " +
		"make LATCH a GPIO, and name it in cs-gpios of the SPI controller in the device tree")
)

type identityStage uint8

const (
	measuring  identityStage = iota
	explaining               // why the measurement is garbled
	typing
	identified
)

type identity struct {
	stage  identityStage
	at     time.Duration // when to begin
	length int
}

// identify takes the bus from the chips' drivers to find out what is on it.
func (c *Chain) identify(at time.Duration) {
	for _, chip := range c.chips {
		chip.Interrupt()
	}
	c.identity = identity{stage: measuring, at: at}
	c.echoDue, c.answerDue, c.due = false, false, at
}

func (c *Chain) planIdentity(now time.Duration) bool {
	c.due = c.identity.at
	if now < c.due {
		return false
	}
	switch c.identity.stage {
	case measuring:
		c.planProbe(probeWords)
	case explaining:
		c.planProbe(shortProbeWords)
	default:
		c.planTypeReads()
	}
	return true
}

func (c *Chain) planProbe(words int) {
	probe := c.addPacket(words)
	for i := range words {
		binary.BigEndian.PutUint16(probe[2*i:], numberedRead|uint16(i))
	}
}

func (c *Chain) planTypeReads() {
	for _, read := range [maxLatches]uint16{typeReadA, typeReadB, typeReadA, typeReadB} {
		latch := c.addPacket(c.identity.length)
		for position := range c.identity.length {
			binary.BigEndian.PutUint16(slot(latch, position), read)
		}
	}
}

func (c *Chain) finishIdentity(now time.Duration) {
	switch c.identity.stage {
	case measuring:
		c.measure(now)
	case explaining:
		c.explain(now)
	default:
		c.compareTypes(now)
	}
}

func (c *Chain) measure(now time.Duration) {
	probe := c.packets[0]
	switch length := delay(probe.W, probe.R); {
	case length > 0:
		c.identity.stage, c.identity.length = typing, length
	case length == 0:
		c.mismatched(now, errors.New("MISO repeats MOSI at once, so there is no chip between them; check the wiring"))
	case liveWords(probe.R[len(probe.R)/2:]) < probeWords/4: // the first half may be what chips after a break still held
		c.silent(now)
	case !c.link.known && c.link.retries+1 >= attempts:
		c.identity.stage = explaining
	default:
		c.garbled(now)
	}
}

// explain refuses an unknown chain that has garbled every long probe.
func (c *Chain) explain(now time.Duration) {
	probe := c.packets[0]
	for lag := 2; lag <= 2*(shortProbeWords-shortestEcho); lag += 2 {
		if bytes.HasPrefix(probe.W, probe.R[lag:]) {
			c.refuse(lighting.LinkMismatched, errChipSelect, now+retryAfterMismatch)
			return
		}
	}
	c.refuse(lighting.LinkMismatched, errGarbled, now+retryAfterError)
}

// delay returns by how many words most of received lags sent, or -1.
func delay(sent, received []byte) int {
	for words := range longestChain + 1 {
		lagging, equal := received[2*words:], 0
		for i := 0; i < len(lagging); i += 2 {
			if lagging[i] == sent[i] && lagging[i+1] == sent[i+1] {
				equal++
			}
		}
		if equal > len(lagging)/4 {
			return words
		}
	}
	return -1
}

func (c *Chain) compareTypes(now time.Duration) {
	found := make([]string, c.identity.length)
	for position := range found {
		found[position] = c.typeAt(position)
		if found[position] == "" {
			c.garbled(now)
			return
		}
	}
	configured := make([]string, len(c.chips))
	for i, chip := range c.chips {
		configured[i] = chip.Model().Part.Name
	}
	if !slices.Equal(found, configured) {
		c.mismatched(now, mismatch(found, configured))
		return
	}
	c.handOver(lighting.LinkUp, nil)
}

// typeAt compares the answers to the first three type reads. Two of them can
// decide, so one may be corrupted by noise.
func (c *Chain) typeAt(position int) string {
	answer := func(latch int) uint16 { return binary.BigEndian.Uint16(slot(c.packets[latch].R, position)) }
	toB := answer(2)
	for _, candidate := range c.types {
		for _, toA := range [...]uint16{answer(1), answer(3)} {
			kept := (toA^typeReadA|toB^typeReadB)&^candidate.replaces == 0
			if kept && (toA^toB)&candidate.replaces == 0 {
				return candidate.name
			}
		}
	}
	return ""
}

func mismatch(found, configured []string) error {
	difference := fmt.Sprintf("the chain's length is %d, not %d", len(found), len(configured))
	if len(found) == len(configured) {
		i := 0
		for found[i] == configured[i] {
			i++
		}
		difference = fmt.Sprintf("chip %d from MOSI is a %s, not a %s", i+1, found[i], configured[i])
	}
	return fmt.Errorf("%s: found [%s], configured [%s]; list the chips as they are wired, nearest to MOSI first",
		difference, strings.Join(found, ", "), strings.Join(configured, ", "))
}

// silent stops listening for a while if a floating wire keeps looking like an answer, so that the lamps get the bus.
func (c *Chain) silent(now time.Duration) {
	c.link.silences++
	if c.link.silences >= attempts {
		c.link.ignoreMISOUntil = now + retryAfterMismatch
	}
	c.handOver(lighting.LinkSilent, errSilent)
}

// planListening sends reads alone, enough to pass through the chain. A chain that has never
// answered may have got its supply since the last write, and be another than the configured one.
func (c *Chain) planListening() {
	reads := c.addPacket(min(2*len(c.chips)+2, probeWords))
	for i := 0; i < len(reads); i += 2 {
		binary.BigEndian.PutUint16(reads[i:], typeReadA)
	}
}

func (c *Chain) mismatched(now time.Duration, problem error) {
	if c.retry(now) {
		c.link.known = false
		c.refuse(lighting.LinkMismatched, problem, now+retryAfterMismatch)
	}
}

// garbled keeps a chain lit if it is known to be the right one. An unknown one might be anything.
func (c *Chain) garbled(now time.Duration) {
	switch {
	case !c.retry(now):
	case c.link.known:
		c.link.ignoreMISOUntil = now + retryAfterMismatch
		c.handOver(lighting.LinkSilent, errGarbled)
	default:
		c.refuse(lighting.LinkMismatched, errGarbled, now+retryAfterError)
	}
}

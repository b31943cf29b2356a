package vcd

import (
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

// The steps of one clock cycle at which something may change.
const (
	spiSteps = 2
	i2cSteps = 4
)

// pen counts steps from a transfer's start, so that rounding does not add up.
type pen struct {
	start           time.Duration
	perSecond, step int64
}

func (p *pen) now() time.Duration {
	return p.start + time.Duration(p.step*int64(time.Second)/p.perSecond)
}

// draw sets a wire and goes on to the next step.
func (p *pen) draw(w *wire, to level) {
	w.set(p.now(), to)
	p.step++
}

func bit(data []byte, i int) level { return levelOf(data[i/8]<<(i%8)&0x80 != 0) }

// drawSPI draws mode 0, the only one that the gateway uses.
func (r *recorder) drawSPI(t sim.SPITransfer) {
	r.flush(r.board.Now())
	b, lastClock := &r.buses[t.Bus], t.At
	b.latch.set(t.At, low)
	if len(t.MOSI) > 0 {
		p := pen{start: t.At, perSecond: spiSteps * t.Hz}
		for i := range 8 * len(t.MOSI) {
			b.data.set(p.now(), bit(t.MOSI, i))
			b.miso.set(p.now(), bit(t.MISO, i))
			p.draw(b.clock, low)
			p.draw(b.clock, high)
		}
		lastClock = p.now()
		b.clock.set(lastClock, low)
	}
	if t.Latch {
		b.latch.set(lastClock+(t.End-lastClock)/2, high) // before End, where the next transfer may pull it low again
	}
}

func (r *recorder) drawI2C(m sim.I2CMessage) {
	r.flush(r.board.Now())
	b, p := &r.buses[m.Bus], pen{start: m.At, perSecond: i2cSteps * m.Hz}
	// cycle puts one level on SDA while SCL is low, and another while it is high.
	cycle := func(setUp, then, clockAfter level) {
		p.draw(b.data, setUp)
		p.draw(b.clock, high)
		p.draw(b.data, then)
		p.draw(b.clock, clockAfter)
	}
	bytes := append([]byte{byte(m.Address << 1)}, m.Data...)
	if m.Read {
		bytes[0] |= 1
	}
	for i, acked := range m.Acks {
		if i == 0 {
			cycle(high, low, low) // start
		}
		for j := range 8 {
			cycle(bit(bytes[i:], j), bit(bytes[i:], j), low)
		}
		cycle(levelOf(!acked), levelOf(!acked), low)
	}
	if m.Stop {
		cycle(low, high, high)
	}
}

func (r *recorder) drawPWM(change sim.PWMChange) {
	r.flush(change.At)
	r.lines[change.Line].follow(change, change.At)
}

// drawPin learns which pins are wired from the calls that tapping makes.
func (r *recorder) drawPin(change sim.PinChange) {
	r.flush(r.board.Now())
	b := &r.buses[change.Bus]
	if !r.begun {
		b.pins[change.Pin] = r.addWire(b.name+strings.ToLower(string(change.Pin)), levelOf(change.High))
	} else if pin := b.pins[change.Pin]; pin != nil {
		pin.set(change.At, levelOf(change.High))
	}
}

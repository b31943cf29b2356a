package sim

import (
	"time"

	"periph.io/x/conn/v3/spi"
)

// WireTap is a logic analyser on the controller's pins: it sees what was sent before
// noise affects it, and what came back after. Any of its functions may be nil. They
// must not change the board or the slices, which they may keep.
//
// Times rise on each wire, but not between wires: a transfer is reported at its
// end, and a busy bus is ahead of the others. One that fails with ErrBus is not reported.
type WireTap struct {
	SPI func(SPITransfer)
	I2C func(I2CMessage)
	PWM func(PWMChange)
	Pin func(PinChange)
}

// SPITransfer is one packet. Board.Latch makes one without bytes or clock.
type SPITransfer struct {
	At, End    time.Duration
	Bus        int
	Hz         int64
	Mode       spi.Mode
	MOSI, MISO []byte
	Latch      bool // chip select rises at End
}

// I2CMessage is a start or repeated start, the address and the bytes that reached the wire.
// The start and the stop take one clock each, and a byte nine.
// I2C.Stop makes a message with Stop alone: it has no Acks.
type I2CMessage struct {
	At, End time.Duration
	Bus     int
	Hz      int64
	Address uint16
	Read    bool
	Data    []byte
	Acks    []bool // for the address, then for each byte; in a read the latter are the controller's
	Stop    bool   // a stop ends at End
}

// PWMChange is what a line carries from At on, its faults included. It is low for
// Active in each Period since Origin: always high if Active is 0, always low if it is Period.
type PWMChange struct {
	At                     time.Duration
	Line                   int
	Period, Active, Origin time.Duration
}

// PinChange is a pin's level from At on.
type PinChange struct {
	At   time.Duration
	Bus  int
	Pin  Pin
	High bool
}

// TapWires adds a tap, and at once gives it the state of each line and wired pin.
func (b *Board) TapWires(tap WireTap) {
	b.tapped = true
	b.spiTaps.add(tap.SPI)
	b.i2cTaps.add(tap.I2C)
	b.pwmTaps.add(tap.PWM)
	b.pinTaps.add(tap.Pin)
	for i := range b.lines {
		if change := b.sampleLine(i); tap.PWM != nil {
			tap.PWM(change)
		}
	}
	for _, bus := range b.buses {
		bus.errorTapped = b.ErrorLow(bus.index)
		errorLine := OutputPin{pin: PinError, wired: bus.spi != nil, high: !bus.errorTapped}
		for _, p := range []OutputPin{errorLine, bus.enable, bus.reset} {
			if p.wired && tap.Pin != nil {
				tap.Pin(PinChange{At: bus.start(), Bus: bus.index, Pin: p.pin, High: p.high})
			}
		}
	}
}

func (b *Board) sampleLine(line int) PWMChange {
	w := b.lines[line].carried()
	b.lines[line].tapped = w
	return PWMChange{At: b.now, Line: line, Period: w.period, Active: w.active, Origin: w.start}
}

func (b *Board) tapLines() {
	for i := range b.lines {
		if b.lines[i].carried() != b.lines[i].tapped {
			b.pwmTaps.call(b.sampleLine(i))
		}
	}
}

func (b *Board) tapErrorLines() {
	for _, bus := range b.buses {
		low := b.ErrorLow(bus.index)
		if low == bus.errorTapped {
			continue
		}
		bus.errorTapped = low
		var at time.Duration // the chip that has just changed is the furthest ahead
		for _, c := range bus.chips {
			at = max(at, c.now)
		}
		b.pinTaps.call(PinChange{At: at, Bus: bus.index, Pin: PinError, High: !low})
	}
}

type taps[T any] []func(T)

func (t *taps[T]) add(tap func(T)) {
	if tap != nil {
		*t = append(*t, tap)
	}
}

func (t taps[T]) call(value T) {
	for _, tap := range t {
		tap(value)
	}
}

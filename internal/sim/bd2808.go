package sim

import (
	"fmt"
	"math/bits"
	"time"
)

// Registers.
const (
	bd2808Address    = 0x00
	bd2808Errors     = 0x01
	bd2808Mode       = 0x02
	bd2808DAC        = 0x03 // red, green, blue
	bd2808Brightness = 0x06 // r0, g0, b0, r1...
	bd2808Enable     = 0x1E
)

// Bits, by their names in the datasheet.
const (
	bitLEDOPN = 1 << 0
	bitISETSH = 1 << 2

	bitsMD    = 0b11
	bitENMD   = 1 << 2
	bitSFTRST = 1 << 3

	bitEN = 1 << 0

	mdRoundToDAC        = 0b01
	mdRoundToBrightness = 0b10
	mdProhibited        = 0b11

	deviceControl = 0x40 // in the address byte; without it every chip listens
)

const (
	bd2808Addresses = 64
	bd2808Outputs   = 24
	bd2808Colours   = 3
	bd2808PWMHz     = 250
	bd2808DutySteps = 512

	bd2808AmpOhms   = 40 * 64 // full scale times RISET
	bd2808OpenVolts = 0.2
	isetShortOhms   = 20e3
)

func init() {
	parts["bd2808"] = &part{
		bus: AddressedSPI, outputs: bd2808Outputs, colors: "rgb", maxHz: 10_000_000, thetaJA: 24,
		warning: noWarning, trip: threshold{on: 175, off: 165},
		lacks:         lacksWhenAddressed("whose datasheet does not say what an open RISET does"),
		check:         checkBD2808,
		newSPIChecker: func(b *bus, spec BusSpec) spiChecker { return &bd2808Checker{bus: b, sdo: spec.SDO} },
		build:         func(p *pins) model { return &bd2808{pins: p} },
	}
}

func checkBD2808(c ChipSpec) error {
	if c.Address < 0 || c.Address >= bd2808Addresses {
		return fmt.Errorf("the address is %d: give 0 to %d", c.Address, bd2808Addresses-1)
	}
	return nil
}

type bd2808 struct {
	*pins
	bd2808State

	framer   framer
	register byte // that the next data byte goes to
	answer   byte // on its way out of SDO
}

// bd2808State is what a reset clears.
type bd2808State struct {
	mode, errors byte

	// By register number: what was written, and what the outputs follow.
	written, shown [bd2808Enable]byte

	opening  bool          // a lit output is open
	openLow  bool          // and XERR shows it
	openFrom time.Duration // the test's start
}

func (m *bd2808) sleepsThrough(sdi byte) bool { return m.framer.sleepsThrough(sdi) }

func (m *bd2808) powerUp() { *m = bd2808{pins: m.pins} }

// clock takes eight bits from SDI, and returns those on SDO.
func (m *bd2808) clock(sdi byte) (sdo byte, events event) {
	for bit := bitsPerByte - 1; bit >= 0; bit-- {
		if m.framer.field == inAnswer {
			sdo |= m.answer >> (bitsPerByte - 1) << bit
			m.answer <<= 1
		}
		if m.framer.clock(sdi >> bit & 1) {
			var more event
			m.framer.field, more = m.take(m.framer.value)
			events |= more
		}
	}
	return sdo, events
}

// take acts on a byte of a command, and returns what comes next.
func (m *bd2808) take(value byte) (field, event) {
	switch f := m.framer.field; {
	case f == inAddress && isCalled(m.address, value):
		return inRegister, 0
	case f == inRegister && value == bd2808Address:
		m.answer = byte(m.address)
		return inAnswer, 0
	case f == inRegister && value == bd2808Errors:
		m.answer, m.errors = m.errors, 0
		if m.answer&bitLEDOPN != 0 {
			m.openFrom = m.now
		}
		return inAnswer, bitIf(m.answer != 0, changed)
	case f == inRegister && value <= bd2808Enable:
		m.register = value
		return inData, 0
	case f == inData && value != endOfCommand:
		return m.write(value)
	default:
		return asleep, 0
	}
}

func isCalled(address int, addressByte byte) bool {
	return addressByte&deviceControl == 0 || int(addressByte&^deviceControl) == address
}

func (m *bd2808) write(value byte) (next field, events event) {
	value &= bd2808Bits(m.register)
	switch {
	case m.register == bd2808Mode && value&bitSFTRST != 0:
		m.bd2808State = bd2808State{}
		return asleep, changed | softwareReset
	case m.register == bd2808Mode:
		m.mode = value
	case m.register != bd2808Enable:
		m.written[m.register] = value
	}
	if (m.mode&bitENMD != 0 || m.register == bd2808Enable && value == bitEN) && m.shown != m.written {
		m.shown, events = m.written, changed
	}
	m.register, next = bd2808Next(m.register, m.mode)
	return next, events
}

// bd2808Bits returns the bits that a writable register has.
func bd2808Bits(register byte) byte {
	switch {
	case register == bd2808Mode:
		return bitSFTRST | bitENMD | bitsMD
	case register < bd2808Brightness:
		return sixBits
	case register == bd2808Enable:
		return bitEN
	default:
		return 0xFF
	}
}

// bd2808Next is the auto-increment.
func bd2808Next(register, mode byte) (byte, field) {
	switch {
	case register < bd2808Enable:
		return register + 1, inData
	case mode&bitsMD == mdRoundToDAC:
		return bd2808DAC, inData
	case mode&bitsMD == mdRoundToBrightness:
		return bd2808Brightness, inData
	default:
		return register, asleep
	}
}

func (m *bd2808) react() time.Duration {
	m.errors |= bitIf(m.isetShorted(), uint8(bitISETSH))
	if !m.anyLitIsOpen() {
		m.opening, m.openLow = false, false
		return never
	}
	if !m.opening {
		m.opening, m.openFrom = true, m.now
	}
	if due := m.openFrom + openTestTime; m.now < due {
		return due
	}
	m.errors, m.openLow = m.errors|bitLEDOPN, true
	return never
}

func (m *bd2808) isetShorted() bool { return m.rext <= isetShortOhms }

func (m *bd2808) lit(output int) bool {
	return m.shown[bd2808Brightness+output] != 0 && !m.disabled && !m.hot && !m.isetShorted()
}

func (m *bd2808) anyLitIsOpen() bool {
	for output := range bd2808Outputs {
		if m.lit(output) && m.volts(output) < bd2808OpenVolts {
			return true
		}
	}
	return false
}

func (m *bd2808) sink(output int) float64 {
	if !m.lit(output) || m.volts(output) < bd2808OpenVolts {
		return 0 // it turns an open output off
	}
	dac, duty := int(m.shown[bd2808DAC+output%bd2808Colours]), bd2808Duty(int(m.shown[bd2808Brightness+output]))
	return bd2808AmpOhms / m.rext * float64((dac+1)*duty) / (calSteps * bd2808DutySteps)
}

// bd2808Duty is the brightness table, in 512ths.
func bd2808Duty(n int) int {
	switch {
	case n <= 126:
		return n
	case n <= 189:
		return 128 + 2*(n-127)
	case n < endOfCommand:
		return 256 + 4*(n-190)
	default:
		return dutyOfFF
	}
}

func (m *bd2808) errorLow() bool { return m.openLow || m.hot || m.isetShorted() }
func (m *bd2808) pwmHz() int     { return bd2808PWMHz }

// flipBit changes a register and the latch behind it, so that a write and EN are needed to repair it.
func (m *bd2808) flipBit() {
	for {
		register, bit := bd2808Mode+m.random.Uint64N(bd2808Enable-bd2808Mode), byte(1)<<m.random.Uint64N(bitsPerByte)
		switch {
		case bit&bd2808Bits(byte(register)) == 0, register == bd2808Mode && bit == bitSFTRST:
			continue
		case register == bd2808Mode:
			m.mode ^= bit
		default:
			m.written[register] ^= bit
			m.shown[register] ^= bit
		}
		return
	}
}

// field is the part of a command that a receiver is in.
type field uint8

const (
	asleep  field = iota
	standby       // a start was seen; the next 0 is the address's first bit
	inAddress
	inRegister
	inData
	inAnswer
)

const (
	startOnes    = 16
	endOfCommand = 0xFF
)

// framer finds the bytes of a BD2808 command in a stream of bits.
// Its owner sets field when a byte is complete.
type framer struct {
	field field
	ones  int // in a row, up to startOnes
	count int // bits in value
	value byte
}

// clock takes one bit, and reports whether value is now a whole byte of the field.
func (f *framer) clock(bit byte) (complete bool) {
	f.ones = min(f.ones+1, startOnes) * int(bit)
	switch {
	case f.ones == startOnes:
		f.field, f.count = standby, 0
		return false
	case f.field == asleep:
		return false
	case f.field == standby:
		f.field = inAddress
	}
	f.value, f.count = f.value<<1|bit, (f.count+1)%bitsPerByte
	return f.count == 0
}

// sleepsThrough takes a whole byte if that cannot wake the receiver. Most chips sleep most of the time.
func (f *framer) sleepsThrough(b byte) bool {
	if f.field != asleep || f.ones+bits.LeadingZeros8(^b) >= startOnes {
		return false
	}
	if b != endOfCommand {
		f.ones = 0
	}
	f.ones += bits.TrailingZeros8(^b)
	return true
}

package sim

import (
	"fmt"
	"time"
)

// Addresses on the bus.
const (
	firstI2CAddress = 0x50
	lastI2CAddress  = 0x5F
	allCallAddress  = 0x58
	resetAddress    = 0x5B
)

// The register byte.
const (
	autoIncrement = 0x20 // with a PWM register, 00 to 0F
	bd7844Mode1   = 0x1A
)

// Bits of MODE1, by their names in the datasheet.
const (
	bitALLCALL    = 1 << 0
	bitPROTECT1   = 1 << 1
	bitPWMSLOW    = 1 << 4
	bitPROTECT0   = 1 << 6
	bitLIMITRESET = 1 << 7

	mode1Reserved   = 1<<5 | 1<<3 | 1<<2
	mode1AfterReset = 0x03
)

const (
	bd7844Outputs   = 16
	bd7844DutySteps = 256
	bd7844FullyOn   = 0xFF
	bd7844FastHz    = 60_000
	bd7844SlowHz    = 2_000
	bd7844MaxAmps   = 0.080

	resetKey = "\xA5\x5A"
)

// role is what a message has made of a chip.
type role uint8

const (
	notAddressed role = iota
	takesRegister
	takesData
	takesKey
	talks
)

func init() {
	parts["bd7844"] = &part{
		bus: I2CBus, outputs: bd7844Outputs, maxHz: 1_000_000, writeOnlyHz: 2_000_000, switchOhms: 2.5, thetaJA: 26.6,
		warning: noWarning, trip: threshold{on: bd7844Shutdown, off: bd7844Release},
		lacks:         lacksWhenAddressed("which has no reference resistor"),
		check:         checkBD7844,
		newI2CChecker: func(b *bus, spec BusSpec) i2cChecker { return &bd7844Checker{bus: b, broadcast: spec.Broadcast} },
		build:         func(p *pins) model { return &bd7844{pins: p} },
	}
}

func checkBD7844(c ChipSpec) error {
	switch {
	case c.Address < firstI2CAddress || c.Address > lastI2CAddress || c.Address == allCallAddress || c.Address == resetAddress:
		return fmt.Errorf("the address is %#x: give %#x to %#x, but not %#x (all call) or %#x (software reset)",
			c.Address, firstI2CAddress, lastI2CAddress, allCallAddress, resetAddress)
	case len(c.Amps) > bd7844Outputs:
		return fmt.Errorf("%d currents are too many: a %s takes at most %d", len(c.Amps), c.Type, bd7844Outputs)
	}
	for output, amps := range c.Amps {
		if !isAmount(amps) || amps > bd7844MaxAmps {
			return fmt.Errorf("the current of output %d is %v A: give 0 to %v", output, amps, bd7844MaxAmps)
		}
	}
	return nil
}

type bd7844 struct {
	*pins
	pwm   [bd7844Outputs]byte
	mode1 byte

	role     role
	register byte // with its auto-increment bits

	// What waits for the stop.
	nextMode1 byte // 0: nothing, since PROTECT1 is set in any other
	keyBytes  int  // of resetKey, so far
}

func (m *bd7844) powerUp() { *m = bd7844{pins: m.pins, mode1: mode1AfterReset} }

// start takes an address, and reports whether it is one of the chip's.
func (m *bd7844) start(address int, read bool) (called bool) {
	m.role, m.nextMode1, m.keyBytes = notAddressed, 0, 0
	switch {
	case address == resetAddress:
		if !read {
			m.role = takesKey
		}
	case address != m.address && (address != allCallAddress || m.mode1&bitALLCALL == 0):
		return false
	case read:
		m.role = talks
	default:
		m.role = takesRegister
	}
	return true
}

func (m *bd7844) listens() bool { return m.role != notAddressed && m.role != talks }

func (m *bd7844) write(value byte) event {
	switch {
	case m.role == takesKey && m.keyBytes < len(resetKey) && value == resetKey[m.keyBytes]:
		m.keyBytes++
	case m.role == takesKey:
		m.keyBytes = len(resetKey) + 1 // a wrong key
	case m.role == takesRegister:
		m.role, m.register = takesData, value
	case m.register == bd7844Mode1 && isMode1(value):
		m.nextMode1 = value
	case isPWMRegister(m.register):
		register := m.step()
		old := *register
		*register = value
		return bitIf(value != old, changed)
	}
	return 0
}

func isMode1(value byte) bool { return value&(bitPROTECT0|bitPROTECT1) == bitPROTECT1 }

func isPWMRegister(register byte) bool { return register&^autoIncrement < bd7844Outputs }

// step returns the PWM register that is pointed at, and moves on if asked to.
func (m *bd7844) step() *byte {
	output := m.register &^ autoIncrement
	if m.register&autoIncrement != 0 {
		m.register++
		if output == bd7844Outputs-1 {
			m.register = autoIncrement | afterLastPWM
		}
	}
	return &m.pwm[output]
}

// read returns what the chip leaves on SDA for one byte.
func (m *bd7844) read() byte {
	switch {
	case m.role == talks && m.register == bd7844Mode1:
		return m.mode1
	case m.role == talks && isPWMRegister(m.register):
		return *m.step()
	default:
		return released
	}
}

func (m *bd7844) stop() event {
	if m.keyBytes == len(resetKey) || m.nextMode1&bitLIMITRESET != 0 {
		m.powerUp()
		return changed | softwareReset
	}
	if m.nextMode1 != 0 {
		m.mode1 = m.nextMode1
	}
	m.role, m.nextMode1, m.keyBytes = notAddressed, 0, 0
	return 0
}

func (m *bd7844) react() time.Duration {
	if m.resetLow {
		m.powerUp()
	}
	return never
}

func (m *bd7844) sink(output int) float64 {
	duty, ohms := int(m.pwm[output]), m.loads[output].ohms
	if m.hot || ohms == 0 {
		return 0
	}
	if duty == bd7844FullyOn {
		duty = bd7844DutySteps
	}
	return m.volts(output) / ohms * float64(duty) / bd7844DutySteps
}

func (m *bd7844) pwmHz() int {
	if m.mode1&bitPWMSLOW != 0 {
		return bd7844SlowHz
	}
	return bd7844FastHz
}

func (m *bd7844) heldInReset() bool { return m.resetLow }

func (m *bd7844) flipBit() {
	const pwmBits = bd7844Outputs * bitsPerByte
	modeBits := [...]byte{bitALLCALL, bitPWMSLOW}
	if draw := m.random.Uint64N(pwmBits + uint64(len(modeBits))); draw < pwmBits {
		m.pwm[draw/bitsPerByte] ^= 1 << (draw % bitsPerByte)
	} else {
		m.mode1 ^= modeBits[draw-pwmBits]
	}
}

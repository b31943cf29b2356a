package sim

import (
	"fmt"
	"time"
)

// bd2808Checker reads the commands as they leave the controller. It sees no noise
// and no chip's reset, so neither counts against the driver.
type bd2808Checker struct {
	bus *bus
	sdo bool

	framer            framer
	address, register byte
	hasData           bool

	// stray is reported if anything but FF comes next in this transfer.
	stray *breachReason

	// By address, as the driver's commands have left each chip.
	modes   [bd2808Addresses]byte
	readyAt [bd2808Addresses]time.Duration
}

var (
	afterFF   = &breachReason{kind: BreachFF, text: "data follows an FF, which ended the command: full brightness is FE"}
	afterLast = &breachReason{kind: BreachWordCount, text: "data follows register 1E or a software reset, where the chip stops listening"}
)

func (j *bd2808Checker) see(sent byte) {
	if j.stray != nil && sent != endOfCommand {
		j.complain(j.stray.kind, j.stray.text)
	}
	j.stray = nil
	for bit := bitsPerByte - 1; bit >= 0; bit-- {
		if j.framer.clock(sent >> bit & 1) {
			j.framer.field = j.take(j.framer.value)
		}
	}
}

func (j *bd2808Checker) endTransfer() { j.stray = nil }

func (j *bd2808Checker) forgetCommand() { j.framer, j.stray = framer{}, nil }

// complain reports a breach for the addressed chip, or else for the bus.
func (j *bd2808Checker) complain(kind, text string) {
	name := j.bus.name
	for _, c := range j.bus.chips {
		if j.address == deviceControl|byte(c.address) {
			name = c.name
		}
	}
	j.bus.board.report(j.bus.start(), name, kind, text)
}

func (j *bd2808Checker) take(value byte) field {
	switch j.framer.field {
	case inAddress:
		j.takeAddress(value)
		return inRegister
	case inRegister:
		return j.takeRegister(value)
	case inData:
		return j.takeData(value)
	default:
		return asleep
	}
}

func (j *bd2808Checker) takeAddress(value byte) {
	j.address = value
	if value != 0 && value&deviceControl == 0 {
		j.complain(BreachBroadcast, fmt.Sprintf("the address byte %02X reaches every chip: send 00 for all, or %02X for one", value, value|deviceControl))
	}
	for _, c := range j.bus.chips {
		if isCalled(c.address, value) && j.bus.start() < j.readyAt[c.address] {
			j.complain(BreachTooSoon, fmt.Sprintf("a command came within %v of a software reset", softResetTime))
		}
	}
}

func (j *bd2808Checker) takeRegister(value byte) field {
	j.register, j.hasData = value, false
	switch {
	case value == endOfCommand:
		return asleep
	case value > bd2808Enable:
		j.complain(BreachReserved, fmt.Sprintf("register %02X is not defined on a BD2808", value))
		return asleep
	case value >= bd2808Mode:
		return inData
	case j.address&deviceControl == 0 && j.sdo && len(j.bus.chips) > 1:
		j.complain(BreachBroadcast, "a read went to every chip, and they all answer at once")
	}
	return inAnswer
}

func (j *bd2808Checker) takeData(value byte) (next field) {
	if value == endOfCommand {
		j.stray = afterFF
		if !j.hasData {
			j.complain(BreachFF, fmt.Sprintf("FF came as the data for register %02X, and ended the command", j.register))
		}
		return asleep
	}
	j.hasData = true
	j.checkValue(value)
	if j.register == bd2808Mode {
		j.setMode(value)
	}
	if j.register == bd2808Mode && value&bitSFTRST != 0 {
		next = asleep
	} else {
		j.register, next = bd2808Next(j.register, j.mode())
	}
	if next == asleep {
		j.stray = afterLast
	}
	return next
}

func (j *bd2808Checker) checkValue(value byte) {
	switch {
	case value&^bd2808Bits(j.register) != 0:
		j.complain(BreachReserved, fmt.Sprintf("%02X sets bits that register %02X does not have", value, j.register))
	case j.register == bd2808Mode && value&bitsMD == mdProhibited:
		j.complain(BreachReserved, fmt.Sprintf("mode %02X has MD = 11, which is prohibited", value))
	case j.register >= bd2808Brightness && j.register < bd2808Enable:
		for _, c := range j.bus.chips {
			if isCalled(c.address, j.address) {
				j.bus.checkBrightness(c, int(j.register-bd2808Brightness), value)
			}
		}
	}
}

func (j *bd2808Checker) setMode(value byte) {
	for address := range bd2808Addresses {
		switch {
		case !isCalled(address, j.address):
		case value&bitSFTRST != 0:
			j.modes[address], j.readyAt[address] = 0, j.bus.start()+softResetTime
		default:
			j.modes[address] = value
		}
	}
}

// mode returns the addressed chip's; for a broadcast, the first chip's.
func (j *bd2808Checker) mode() byte {
	if j.address&deviceControl == 0 {
		return j.modes[j.bus.chips[0].address]
	}
	return j.modes[j.address&^deviceControl]
}

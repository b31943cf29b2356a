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
	afterFF   = &breachReason{kind: ViolationFF, text: "data follows an FF, which ended the command: full brightness is FE"}
	afterLast = &breachReason{kind: ViolationWordCount, text: "data follows register 1E or a software reset, where the chip stops listening"}
)

func (k *bd2808Checker) see(sent byte) {
	if k.stray != nil && sent != endOfCommand {
		k.complain(k.stray.kind, k.stray.text)
	}
	k.stray = nil
	for bit := bitsPerByte - 1; bit >= 0; bit-- {
		if k.framer.clock(sent >> bit & 1) {
			k.framer.field = k.take(k.framer.value)
		}
	}
}

func (k *bd2808Checker) endTransfer() { k.stray = nil }

func (k *bd2808Checker) forgetCommand() { k.framer, k.stray = framer{}, nil }

func (k *bd2808Checker) complain(kind, text string) {
	k.bus.complainAt(int(k.address)-deviceControl, kind, text)
}

func (k *bd2808Checker) take(value byte) field {
	switch k.framer.field {
	case inAddress:
		k.takeAddress(value)
		return inRegister
	case inRegister:
		return k.takeRegister(value)
	case inData:
		return k.takeData(value)
	default:
		return asleep
	}
}

func (k *bd2808Checker) takeAddress(value byte) {
	k.address = value
	if value != 0 && value&deviceControl == 0 {
		k.complain(ViolationBroadcast, fmt.Sprintf("the address byte %02X reaches every chip: send 00 for all, or %02X for one", value, value|deviceControl))
	}
	for _, c := range k.bus.chips {
		if isCalled(c.address, value) && k.bus.start() < k.readyAt[c.address] {
			k.complain(ViolationTooSoon, fmt.Sprintf("a command came within %v of a software reset", softResetTime))
		}
	}
}

func (k *bd2808Checker) takeRegister(value byte) field {
	k.register, k.hasData = value, false
	switch {
	case value == endOfCommand:
		return asleep
	case value > bd2808Enable:
		k.complain(ViolationReserved, fmt.Sprintf("register %02X is not defined on a BD2808", value))
		return asleep
	case value >= bd2808Mode:
		return inData
	case k.address&deviceControl == 0 && k.sdo && len(k.bus.chips) > 1:
		k.complain(ViolationBroadcast, "a read went to every chip, and they all answer at once")
	}
	return inAnswer
}

func (k *bd2808Checker) takeData(value byte) (next field) {
	if value == endOfCommand {
		k.stray = afterFF
		if !k.hasData {
			k.complain(ViolationFF, fmt.Sprintf("FF came as the data for register %02X, and ended the command", k.register))
		}
		return asleep
	}
	k.hasData = true
	k.checkValue(value)
	if k.register == bd2808Mode {
		k.setMode(value)
	}
	if k.register == bd2808Mode && value&bitSFTRST != 0 {
		next = asleep
	} else {
		k.register, next = bd2808Next(k.register, k.mode())
	}
	if next == asleep {
		k.stray = afterLast
	}
	return next
}

func (k *bd2808Checker) checkValue(value byte) {
	switch {
	case value&^bd2808Bits(k.register) != 0:
		k.complain(ViolationReserved, fmt.Sprintf("%02X sets bits that register %02X does not have", value, k.register))
	case k.register == bd2808Mode && value&bitsMD == mdProhibited:
		k.complain(ViolationReserved, fmt.Sprintf("mode %02X has MD = 11, which is prohibited", value))
	case k.register >= bd2808Brightness && k.register < bd2808Enable:
		for _, c := range k.bus.chips {
			if isCalled(c.address, k.address) {
				k.bus.checkBrightness(c, int(k.register-bd2808Brightness), value)
			}
		}
	}
}

func (k *bd2808Checker) setMode(value byte) {
	for address := range bd2808Addresses {
		switch {
		case !isCalled(address, k.address):
		case value&bitSFTRST != 0:
			k.modes[address], k.readyAt[address] = 0, k.bus.start()+softResetTime
		default:
			k.modes[address] = value
		}
	}
}

// mode returns the addressed chip's; for a broadcast, the first chip's.
func (k *bd2808Checker) mode() byte {
	if k.address&deviceControl == 0 {
		return k.modes[k.bus.chips[0].address]
	}
	return k.modes[k.address&^deviceControl]
}

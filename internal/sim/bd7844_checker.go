package sim

import "fmt"

// bd7844Checker reads each message as the driver hands it over, acknowledged or not.
// It sees no noise and no chip's reset, so neither counts against the driver.
type bd7844Checker struct {
	bus       *bus
	broadcast bool // the user allows the shared addresses

	// Since the last stop.
	address   int
	register  byte
	pointed   bool // address was sent register and no data
	needsStop bool
}

func (k *bd7844Checker) stop() { k.pointed, k.needsStop = false, false }

func (k *bd7844Checker) see(address int, read bool, data []byte) {
	if k.needsStop {
		k.complain(ViolationProtocol, "MODE1 or a software reset was followed by a repeated start: it needs a stop")
	}
	pointed := k.pointed && k.address == address
	k.address, k.pointed, k.needsStop = address, false, false

	shared := address == allCallAddress || address == resetAddress
	switch {
	case shared && !k.broadcast:
		k.complain(ViolationBroadcast, fmt.Sprintf("address %02X was used without being enabled: another device may have it", address))
	case shared && read:
		k.complain(ViolationBroadcast, fmt.Sprintf("address %02X was read, though every chip has it", address))
	case address == resetAddress:
		k.needsStop = true
		if string(data) != resetKey {
			k.complain(ViolationReserved, fmt.Sprintf("a software reset is A5 5A, not [% X]", data))
		}
	case !shared && k.bus.chipAt(k.address) == nil, len(data) == 0: // for another device, or a probe
	case read:
		k.seeRead(pointed, len(data))
	default:
		k.seeWrite(data[0], data[1:])
	}
}

func (k *bd7844Checker) complain(kind, text string) { k.bus.complainAt(k.address, kind, text) }

func (k *bd7844Checker) seeRead(pointed bool, count int) {
	switch {
	case k.bus.chipAt(k.address).writeOnly:
		k.complain(ViolationProtocol, "was read, but its I2CSEL is low")
	case !pointed:
		k.complain(ViolationProtocol, "a read must follow the register number after a repeated start")
	case isPWMRegister(k.register):
		k.seeLength(count)
	}
}

func (k *bd7844Checker) seeWrite(register byte, values []byte) {
	k.register, k.pointed = register, len(values) == 0
	switch {
	case isPWMRegister(register):
		k.seeLength(len(values))
		k.seeBrightness(values)
	case register != bd7844Mode1:
		k.complain(ViolationReserved, fmt.Sprintf("the register byte %02X is not 00 to 0F, 20 to 2F or 1A", register))
	case len(values) > 1:
		k.complain(ViolationWordCount, "MODE1 takes one byte and must be written alone")
	case len(values) == 1:
		k.needsStop = true
		if !isMode1(values[0]) || values[0]&mode1Reserved != 0 {
			k.complain(ViolationReserved, fmt.Sprintf("MODE1 = %02X: bit 1 must be set, and bits 6, 5, 3 and 2 clear", values[0]))
		}
	}
}

func (k *bd7844Checker) seeLength(count int) {
	room := 1
	if k.register&autoIncrement != 0 {
		room = bd7844Outputs - int(k.register&^autoIncrement)
	}
	if count > room {
		k.complain(ViolationWordCount, fmt.Sprintf("%d bytes follow the register byte %02X, which has room for %d", count, k.register, room))
	}
}

func (k *bd7844Checker) seeBrightness(values []byte) {
	for _, c := range k.bus.chips {
		if k.address != c.address && k.address != allCallAddress {
			continue
		}
		output := int(k.register &^ autoIncrement)
		for _, value := range values {
			k.bus.checkBrightness(c, output%bd7844Outputs, value)
			if k.register&autoIncrement != 0 {
				output++
			}
		}
	}
}

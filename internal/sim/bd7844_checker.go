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

func (j *bd7844Checker) stop() { j.pointed, j.needsStop = false, false }

func (j *bd7844Checker) see(address int, read bool, data []byte) {
	if j.needsStop {
		j.complain(BreachProtocol, "MODE1 or a software reset was followed by a repeated start: it needs a stop")
	}
	pointed := j.pointed && j.address == address
	j.address, j.pointed, j.needsStop = address, false, false

	shared := address == allCallAddress || address == resetAddress
	switch {
	case shared && !j.broadcast:
		j.complain(BreachBroadcast, fmt.Sprintf("address %02X was used unasked: another device may have it", address))
	case shared && read:
		j.complain(BreachBroadcast, fmt.Sprintf("address %02X was read, though every chip has it", address))
	case address == resetAddress:
		j.needsStop = true
		if string(data) != resetKey {
			j.complain(BreachReserved, fmt.Sprintf("a software reset is A5 5A, not [% X]", data))
		}
	case !shared && j.chip() == nil, len(data) == 0: // for another device, or a probe
	case read:
		j.seeRead(pointed, len(data))
	default:
		j.seeWrite(data[0], data[1:])
	}
}

func (j *bd7844Checker) chip() *chip {
	for _, c := range j.bus.chips {
		if c.address == j.address {
			return c
		}
	}
	return nil
}

// complain reports a breach for the addressed chip, or else for the bus.
func (j *bd7844Checker) complain(kind, text string) {
	name := j.bus.name
	if c := j.chip(); c != nil {
		name = c.name
	}
	j.bus.board.report(j.bus.start(), name, kind, text)
}

func (j *bd7844Checker) seeRead(pointed bool, count int) {
	switch {
	case j.chip().writeOnly:
		j.complain(BreachProtocol, "was read, but its I2CSEL is low")
	case !pointed:
		j.complain(BreachProtocol, "a read must follow the register number after a repeated start")
	case isPWMRegister(j.register):
		j.seeLength(count)
	}
}

func (j *bd7844Checker) seeWrite(register byte, values []byte) {
	j.register, j.pointed = register, len(values) == 0
	switch {
	case isPWMRegister(register):
		j.seeLength(len(values))
		j.seeBrightness(values)
	case register != bd7844Mode1:
		j.complain(BreachReserved, fmt.Sprintf("the register byte %02X is not 00 to 0F, 20 to 2F or 1A", register))
	case len(values) > 1:
		j.complain(BreachWordCount, "MODE1 takes one byte and must be written alone")
	case len(values) == 1:
		j.needsStop = true
		if !isMode1(values[0]) || values[0]&mode1Reserved != 0 {
			j.complain(BreachReserved, fmt.Sprintf("MODE1 = %02X: bit 1 must be set, and bits 6, 5, 3 and 2 clear", values[0]))
		}
	}
}

func (j *bd7844Checker) seeLength(count int) {
	room := 1
	if j.register&autoIncrement != 0 {
		room = bd7844Outputs - int(j.register&^autoIncrement)
	}
	if count > room {
		j.complain(BreachWordCount, fmt.Sprintf("%d bytes follow the register byte %02X, which has room for %d", count, j.register, room))
	}
}

func (j *bd7844Checker) seeBrightness(values []byte) {
	for _, c := range j.bus.chips {
		if j.address != c.address && j.address != allCallAddress {
			continue
		}
		output := int(j.register &^ autoIncrement)
		for _, value := range values {
			j.bus.checkBrightness(c, output%bd7844Outputs, value)
			if j.register&autoIncrement != 0 {
				output++
			}
		}
	}
}

package campaign

import (
	"fmt"
	"time"
)

// The messages that the gateway receives.
const (
	protectedMessage = iota // has a checksum and a counter
	plainMessage
	eventMessage // has no timeout, and is sent only on a change or never
	carMessage
	messages
)

const (
	lampMessages = 2 // the first two carry the lamps' commands
	maxLamps     = 24
	cycle        = 50 * ms
	timeout      = 3 * cycle

	firstMessageID = 0x100
	feedbackID     = 0x200 // has lamps.NAME.failed in the lamp's bit
	faultID        = 0x501
)

// signal is an index into layouts, or a wired input. The first maxLamps are the lamps' commands.
type signal int

const (
	firstFlag  signal = maxLamps // one flag and one level in each message but the car's
	firstLevel        = firstFlag + carMessage
	ignition          = firstLevel + carMessage
	moving            = ignition + 1
	ambient           = moving + 1
	syncTick          = ambient + 1 // only in the pattern campaign
	signals           = syncTick + 1
)

// A lamp's commands.
const (
	dark = iota
	full
	dimmed
	flashing
)

type layout struct {
	name               string
	message, bit, bits int
	offset             int
	low, high          int // the range in the DBC
}

// notAvailable is the value that the DBC calls SNA.
func (l *layout) notAvailable() int { return 1<<l.bits - 1 + l.offset }

// layouts leaves the first two bytes to the checksum and the counter.
var layouts = func() (all [signals]layout) {
	for lamp := range maxLamps {
		all[lamp] = layout{fmt.Sprint("S", lamp), lamp % lampMessages, 16 + 3*(lamp/lampMessages), 3, 0, 0, flashing}
	}
	for message := range carMessage {
		all[firstFlag+signal(message)] = layout{fmt.Sprint("F", message), message, 52, 2, 0, 0, 1}
		all[firstLevel+signal(message)] = layout{fmt.Sprint("V", message), message, 56, 8, 0, 0, 100}
	}
	all[ignition] = layout{"Ignition", carMessage, 16, 2, 0, 0, 1}
	all[moving] = layout{"Moving", carMessage, 18, 2, 0, 0, 1}
	all[syncTick] = layout{"Tick", carMessage, 20, 2, 0, 0, 1}
	all[ambient] = layout{"Ambient", carMessage, 24, 8, -80, -40, 125}
	return all
}()

func (s signal) String() string {
	if s >= line {
		return "inputs." + wireNames[s-line]
	}
	return layouts[s].name
}

func (s signal) message() int { return layouts[s].message }

// inRange is what each form of check under can.signals comes to, for the values that are sent.
func (s signal) inRange(value int) bool { return layouts[s].low <= value && value <= layouts[s].high }

var lampsDBC = func() (text []byte) {
	for message := range messages {
		text = fmt.Appendf(text, "BO_ %d M%d: 8 BCM\n", firstMessageID+message, message)
		for _, l := range layouts {
			if l.message == message {
				text = fmt.Appendf(text, " SG_ %s : %d|%d@1+ (1,%d) [%d|%d] \"\" LGW\n", l.name, l.bit, l.bits, l.offset, l.low, l.high)
			}
		}
	}
	text = fmt.Appendf(text, "BO_ %d Feedback: 3 LGW\n", feedbackID)
	for lamp := range maxLamps {
		text = fmt.Appendf(text, " SG_ Failed%d : %[1]d|1@1+ (1,0) [0|1] \"\" BCM\n", lamp)
	}
	for _, l := range layouts {
		text = fmt.Appendf(text, "VAL_ %d %s %d \"SNA\" ;\n", firstMessageID+l.message, l.name, 1<<l.bits-1)
	}
	return text
}()

const ms = time.Millisecond

var signalsOf = func() (of [messages][]signal) {
	for s := range signals {
		of[s.message()] = append(of[s.message()], s)
	}
	return of
}()

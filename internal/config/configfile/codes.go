package configfile

import (
	"fmt"
	"hash/crc32"
	"math"
	"regexp"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// The DIDs outside these are the gateway's own, or standard ones.
const firstFreeDID, lastFreeDID = 0x0200, 0xEFFF

// codeRange holds the derived codes of one kind of thing.
type codeRange struct {
	thing       string
	first, size uint32
	hasDID      bool
}

// Workshops keep these numbers, so neither the ranges nor derive may ever change.
var (
	lampCodes    = codeRange{"lamp", 0x1000, 0x9600, true}
	wiredCodes   = codeRange{"input", 0xB000, 0x1000, true}
	busCodes     = codeRange{"bus", 0xC100, 0x0700, false}
	lineCodes    = codeRange{"PWM line", 0xC800, 0x0800, false}
	chipCodes    = codeRange{"chip", 0xD000, 0x1000, true}
	messageCodes = codeRange{"message", 0xE000, 0x1000, true}

	lastNumber = regexp.MustCompile(`^(.*?)([0-9]+)([^0-9]*)$`)
)

// derive adds a name's last number to a hash of the rest. Hashing 300 whole names
// into 16 bits would clash more often than not, but so many lamps come in
// numbered rows, and this way the members of a row never clash.
func (r codeRange) derive(name string) uint16 {
	var number uint32
	if parts := lastNumber.FindStringSubmatch(name); parts != nil {
		name = parts[1] + "#" + parts[3]
		for _, digit := range parts[2] {
			number = (10*number + uint32(digit-'0')) % r.size
		}
	}
	return uint16(r.first + (crc32.ChecksumIEEE([]byte(name))%r.size+number)%r.size)
}

// claim is one thing's codes, and where they come from.
type claim struct {
	config.Codes
	of     codeRange
	name   string
	at     config.Position
	fields yamlfile.Fields
}

func (l *loader) codes(of codeRange, name string, at config.Position, fields yamlfile.Fields) config.Codes {
	codes := config.Codes{DTC: of.derive(name)}
	if of.hasDID {
		codes.DID = codes.DTC
	}
	if dtc, given := readDTC(fields.Get("dtc")); given {
		codes.DTC = dtc
	}
	if did, given := fields.Get("did").Integer(firstFreeDID, lastFreeDID); given {
		codes.DID = uint16(did)
	}
	l.claims = append(l.claims, claim{codes, of, name, at, fields})
	return codes
}

func readDTC(v yamlfile.Value) (uint16, bool) {
	number, ok := v.Integer(0, math.MaxUint32)
	switch {
	case !ok:
	case number > 0xFFFF && number <= 0xFFFFFF:
		v.Errorf("dtc takes two bytes, since the failure type becomes the third; write 0x%04X", number>>8)
	case number == 0 || number >= 0xFFFF:
		v.Errorf("0x%X cannot start a DTC; use 0x0001 to 0xFFFE", number)
	case number == config.InterfaceDTC:
		v.Errorf("0x%X starts the DTCs of the CAN interface; choose another", number)
	default:
		return uint16(number), true
	}
	return 0, false
}

// checkCodes refuses a clash, rather than move a number that a workshop may know.
func (l *loader) checkCodes() {
	if l.cfg.Diagnostics == nil || l.file.Failed() {
		return
	}
	l.checkUnique("dtc", func(c *claim) uint16 { return c.DTC })
	l.checkUnique("did", func(c *claim) uint16 { return c.DID })
}

func (l *loader) checkUnique(key string, number func(*claim) uint16) {
	owners := map[uint16]*claim{}
	var clashes []*claim
	for i := range l.claims {
		switch c := &l.claims[i]; {
		case number(c) == 0:
		case owners[number(c)] == nil:
			owners[number(c)] = c
		default:
			clashes = append(clashes, c)
		}
	}
	for _, c := range clashes[:min(len(clashes), yamlfile.MaxErrors)] {
		other, free, at := owners[number(c)], uint16(c.of.first), c.at
		for owners[free] != nil {
			free++
		}
		owners[free] = c
		if c.fields.Has(key) {
			at = c.fields.Get(key).Position()
		}
		l.file.Report(at.Problem(fmt.Sprintf("the %s %s has the same %s, 0x%04X, as the %s %s on line %d; give the newer one a different value, such as %[3]s: 0x%04[8]X",
			c.of.thing, c.name, key, number(c), other.of.thing, other.name, other.at.Line, free)))
	}
}

// Package e2e protects CAN messages end to end with a checksum and a rolling
// counter, in the manner of AUTOSAR's profiles 1, 2, 5 and 11 and of four car makers.
//
// Describe a message in a [Config], and validate that. A [Sender] then fills in
// each frame before it is sent, and a [Receiver] checks each one that arrives.
//
// It is checked against example frames of open implementations, not against the
// AUTOSAR specification. Timeouts and debouncing are left to the caller.
package e2e

import (
	"fmt"
	"slices"
	"strings"
)

// Profile is a checksum and counter scheme. The zero value is not a profile.
type Profile int

// The profiles.
const (
	AUTOSAR1  Profile = iota + 1 // CRC-8 (1D) over DataID and the message; counter 0 to 14
	AUTOSAR2                     // CRC-8 (2F) over the message and DataIDs[counter]; counter 0 to 15
	AUTOSAR5                     // CRC-16 (1021) over the message and DataID; counter 0 to 255
	AUTOSAR11                    // as AUTOSAR1, in the modes Both and Nibble only
	Toyota                       // byte sum of the CAN id, the length and the message
	Tesla                        // byte sum of the CAN id's low 16 bits and the message
	Honda                        // negated nibble sum of the CAN id and the message
	VWMQB                        // as AUTOSAR2
)

var profileNames = []string{
	"autosar-1", "autosar-2", "autosar-5", "autosar-11", "toyota", "tesla", "honda", "vw-mqb",
}

// Profiles lists every profile.
func Profiles() []Profile {
	all := make([]Profile, len(profileNames))
	for i := range all {
		all[i] = AUTOSAR1 + Profile(i)
	}
	return all
}

// ParseProfile is the inverse of [Profile.String].
func ParseProfile(name string) (Profile, error) {
	i := slices.Index(profileNames, name)
	if i < 0 {
		return 0, fmt.Errorf("unknown profile %q: use one of %s", name, strings.Join(profileNames, ", "))
	}
	return AUTOSAR1 + Profile(i), nil
}

// String returns a name such as autosar-11.
func (p Profile) String() string {
	return nameOf("Profile", profileNames, int(AUTOSAR1), int(p))
}

// DefaultLayout says where the profile usually keeps its fields in a message of
// length bytes. Toyota, Tesla and Honda have no default counter.
func (p Profile) DefaultLayout(length int) (crc, counter Field) {
	lastByte := 8 * max(length-1, 0)
	switch p {
	case AUTOSAR1, AUTOSAR2, AUTOSAR11, VWMQB:
		return Field{Start: 0, Bits: 8}, Field{Start: 8, Bits: 4}
	case AUTOSAR5:
		return Field{Start: 0, Bits: 16}, Field{Start: 16, Bits: 8}
	case Toyota, Tesla:
		return Field{Start: lastByte, Bits: 8}, Field{}
	case Honda:
		return Field{Start: lastByte, Bits: 4}, Field{}
	default:
		return Field{}, Field{}
	}
}

// IDMode says how profiles 1 and 11 mix the 16-bit data id into the CRC.
type IDMode int

// The data id modes.
const (
	Both        IDMode = iota // both bytes
	Nibble                    // the low byte; bits 8 to 11 are sent in the other half of the counter's byte
	Low                       // the low byte only; profile 1
	Alternating               // the low byte at even counters, the high byte at odd ones; profile 1
)

var idModeNames = []string{"both", "nibble", "low", "alt"}

// ParseIDMode is the inverse of [IDMode.String].
func ParseIDMode(name string) (IDMode, error) {
	i := slices.Index(idModeNames, name)
	if i < 0 {
		return 0, fmt.Errorf("unknown data id mode %q: use one of %s", name, strings.Join(idModeNames, ", "))
	}
	return IDMode(i), nil
}

// String returns both, nibble, low or alt.
func (m IDMode) String() string {
	return nameOf("IDMode", idModeNames, int(Both), int(m))
}

// nameOf names a constant of a list that starts at first.
func nameOf(kind string, names []string, first, value int) string {
	if value < first || value >= first+len(names) {
		return fmt.Sprintf("%s(%d)", kind, value)
	}
	return names[value-first]
}

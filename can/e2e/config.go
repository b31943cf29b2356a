package e2e

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lightgw/lightgw/can"
)

// Field is a run of bits in a message. One that spans bytes is little-endian,
// so it cannot describe a big-endian signal that does.
type Field struct {
	Start int // the least significant bit, numbered byte*8+bit
	Bits  int // 0 means absent
}

func (f Field) end() int { return f.Start + f.Bits }

func (f Field) get(data []byte) (value uint) {
	for i := range f.Bits {
		at := f.Start + i
		value |= uint(data[at/8]>>(at%8)&1) << i
	}
	return value
}

func (f Field) set(data []byte, value uint) {
	for i := range f.Bits {
		at := f.Start + i
		data[at/8] = data[at/8]&^(1<<(at%8)) | byte(value>>i&1)<<(at%8)
	}
}

// Config describes the protection of one message.
type Config struct {
	Profile      Profile
	DataID       uint16   // profiles 1, 5 and 11
	IDMode       IDMode   // profiles 1 and 11
	DataIDs      [16]byte // profile 2 and VW MQB, indexed by the counter
	Length       int      // the message's bytes
	CRC, Counter Field    // see [Profile.DefaultLayout]
	MaxDelta     int      // the largest good step of the counter; 0 means 1, which tolerates no lost frame
}

// Validate says what is wrong with c and how to fix it, or returns nil.
func (c *Config) Validate() error {
	if c.Profile < AUTOSAR1 || c.Profile > VWMQB {
		return fmt.Errorf("no profile is chosen: use one of %s", strings.Join(profileNames, ", "))
	}
	if c.Length < 1 || c.Length > can.MaxFDLen {
		return fmt.Errorf("a message of %d bytes cannot be protected: it needs 1 to %d", c.Length, can.MaxFDLen)
	}
	if err := c.validateLayout(); err != nil {
		return err
	}
	return cmp.Or(c.validateIDMode(), c.validateMaxDelta())
}

func (c *Config) validateLayout() error {
	crc, counter := c.Profile.DefaultLayout(c.Length)
	if err := c.validateField("checksum", c.CRC, crc.Bits); err != nil {
		return err
	}
	if err := c.validateField("counter", c.Counter, counter.Bits); err != nil {
		return err
	}
	if c.Counter.Bits > 0 && c.CRC.Start < c.Counter.end() && c.Counter.Start < c.CRC.end() {
		return fmt.Errorf("the checksum at bit %d and the counter at bit %d overlap: give each its own signal",
			c.CRC.Start, c.Counter.Start)
	}
	return nil
}

// validateField checks a field that must be bits wide; with 0, the profile leaves it open.
func (c *Config) validateField(name string, f Field, bits int) error {
	switch {
	case bits == 0 && f.Bits == 0:
		return nil
	case bits == 0 && (f.Bits < 0 || f.Bits > 8):
		return fmt.Errorf("the %s has %d bits: choose a signal of 1 to 8", name, f.Bits)
	case bits > 0 && f.Bits != bits:
		return fmt.Errorf("the %s has %d bits: for %v, choose a signal of %d", name, f.Bits, c.Profile, bits)
	case f.Start < 0 || f.Start > 8*c.Length-f.Bits:
		return fmt.Errorf("the %s at bit %d lies outside the message's %d bytes: move it, or correct the length",
			name, f.Start, c.Length)
	case bits > 0 && f.Start%min(bits, 8) != 0:
		return fmt.Errorf("the %s starts at bit %d: for %v, choose a signal that starts at a multiple of %d",
			name, f.Start, c.Profile, min(bits, 8))
	}
	return nil
}

func (c *Config) validateIDMode() error {
	switch {
	case c.IDMode < Both || c.IDMode > Alternating:
		return fmt.Errorf("unknown data id mode %d: use one of %s", c.IDMode, strings.Join(idModeNames, ", "))
	case c.IDMode != Both && c.Profile != AUTOSAR1 && c.Profile != AUTOSAR11:
		return fmt.Errorf("%v has no data id modes: leave the mode out", c.Profile)
	case c.IDMode > Nibble && c.Profile == AUTOSAR11:
		return fmt.Errorf("%v has no data id mode %v: use both or nibble, or the profile %v", c.Profile, c.IDMode, AUTOSAR1)
	case c.IDMode == Nibble && c.DataID > 0xFFF:
		return fmt.Errorf("data id 0x%X does not fit the mode nibble: use at most 0xFFF, or the mode both", c.DataID)
	}
	return nil
}

func (c *Config) validateMaxDelta() error {
	largest := int(c.counterValues()) - 1
	switch {
	case c.MaxDelta < 0:
		return fmt.Errorf("the largest counter step is %d: use 1 or more", c.MaxDelta)
	case c.Counter.Bits > 0 && c.MaxDelta > largest:
		return fmt.Errorf("the counter cannot step by %d: use 1 to %d", c.MaxDelta, largest)
	}
	return nil
}

// counterValues returns how many values the counter runs through.
func (c *Config) counterValues() uint {
	if c.Profile == AUTOSAR1 || c.Profile == AUTOSAR11 {
		return 15
	}
	return 1 << c.Counter.Bits
}

// idNibble returns where part of the data id is sent, if anywhere, and that part.
func (c *Config) idNibble() (Field, uint) {
	if c.IDMode != Nibble {
		return Field{}, 0
	}
	return Field{Start: c.Counter.Start ^ 4, Bits: 4}, uint(c.DataID >> 8)
}

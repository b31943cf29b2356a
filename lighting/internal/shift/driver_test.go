package shift_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/internal/shift"
)

// chip holds a BD18377's registers as Table 3 of its datasheet addresses them, and nothing else.
type chip struct {
	*shift.Driver
	now       time.Duration
	registers map[uint16]uint16 // by the command that reads them
	damage    func(sent, echo uint16) uint16
	repairs   int
}

func (c *chip) echo(word uint16) uint16 {
	const read, status = 0x8000, 0xF000
	switch address := word & 0xF000; {
	case address < 0x7000: // CAL and MASK
		c.registers[address+read] = word & 0xFFF
	case word == 0x7000, word == 0x7200: // lock CAL, lock MASK
		c.registers[status] |= 0x04 << (word >> 9 & 1)
	case word == 0x7100, word == 0x7300:
		c.registers[status] &^= 0x04 << (word >> 9 & 1)
	case word == 0x7400, word == 0x7500: // reset POR, reset status
		c.registers[status] = 0
	case word&0xFE00 == 0x7600: // SHORT_MASK
		c.registers[word&0xFF00+read] = word & 0xFF
	}
	return word | c.registers[word]
}

// run returns the commands of so many milliseconds, without the reads.
func (c *chip) run(milliseconds int) string {
	var sent []string
	for range milliseconds {
		c.now += time.Millisecond
		c.Wake(c.now)
		for word, ok := c.Next(); ok; word, ok = c.Next() {
			if word < 0x8000 {
				sent = append(sent, fmt.Sprintf("%04X", word))
			}
			c.Echo(c.now, c.damage(word, c.echo(word)))
		}
		if report, _ := c.Report(); report.Repaired {
			c.repairs++
		}
	}
	return strings.Join(sent, " ")
}

// litChip has output 2 on at full scale.
func litChip() *chip {
	model := bd18377.Chip{RExt: 20e3, Used: 0xFF}.Model()
	c := &chip{
		Driver: shift.New(shift.Sealed(model).Open()), registers: map[uint16]uint16{0xF000: 0x40, 0xF600: 0xFF},
		damage: func(_, echo uint16) uint16 { return echo },
	}
	c.Set(2, lighting.Drive{Lit: true, Amps: 0.030})
	c.Resume(false)
	c.run(100)
	return c
}

// flipEchoes flips bit 0 in the next few echoes of a word.
func (c *chip) flipEchoes(word uint16, times int) {
	c.damage = func(sent, echo uint16) uint16 {
		if sent == word && times > 0 {
			times--
			return echo ^ 1
		}
		return echo
	}
}

func expect(t *testing.T, c *chip, milliseconds int, want string, repairs int) {
	t.Helper()
	if got := c.run(milliseconds); got != want || c.repairs != repairs || !c.Settled() {
		t.Errorf("sent %q with %d repairs, settled %t; want %q with %d", got, c.repairs, c.Settled(), want, repairs)
	}
}

func TestAChipAtRestIsOnlyRead(t *testing.T) { expect(t, litChip(), 1000, "", 0) }

func TestAWriteWithABadEchoIsSentAgain(t *testing.T) {
	c := litChip()
	c.flipEchoes(0x6000, 1)
	c.Set(2, lighting.Drive{Amps: 0.030})
	expect(t, c, 5, "7300 6000 7300 6000 7000 7200", 0) // and both locks are closed, as neither is known
}

func TestTwoWrongAnswersAreNoise(t *testing.T) {
	c := litChip()
	c.flipEchoes(0x9000, 2) // read CAL2 and CAL3
	expect(t, c, 1000, "", 0)
}

func TestAChangedRegisterIsRewrittenOnce(t *testing.T) {
	c := litChip()
	c.registers[0x9000] ^= 1
	expect(t, c, 1000, "7100 103F 7000", 1) // unlock CAL, CAL2 = 63, lock
}

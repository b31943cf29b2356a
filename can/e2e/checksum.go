package e2e

import "github.com/lightgw/lightgw/can"

// crcTable is for an unreflected CRC. Eight-bit ones run in the register's high byte.
type crcTable [256]uint16

var (
	crc8x1D    = newCRCTable(0x1D << 8)
	crc8x2F    = newCRCTable(0x2F << 8)
	crc16x1021 = newCRCTable(0x1021)
)

func newCRCTable(polynomial uint16) *crcTable {
	var t crcTable
	for i := range t {
		crc := uint16(i) << 8
		for range 8 {
			crc = crc<<1 ^ (crc>>15)*polynomial
		}
		t[i] = crc
	}
	return &t
}

func (t *crcTable) update(crc uint16, data ...byte) uint16 {
	for _, b := range data {
		crc = crc<<8 ^ t[byte(crc>>8)^b]
	}
	return crc
}

// checksum returns what the frame's checksum field should hold, whatever it holds now.
func (c *Config) checksum(f *can.Frame) uint {
	data := f.Data[:c.Length]
	before, after := data[:c.CRC.Start/8], data[(c.CRC.end()+7)/8:]
	over := func(t *crcTable, crc uint16) uint16 { return t.update(t.update(crc, before...), after...) }
	counter := c.Counter.get(data)

	switch c.Profile {
	case AUTOSAR1, AUTOSAR11:
		// Start and final XOR are 00. Stock SAE J1850 has the same polynomial, but FF.
		return uint(over(crc8x1D, c.dataIDCRC(counter)) >> 8)
	case AUTOSAR2, VWMQB:
		return uint(crc8x2F.update(over(crc8x2F, 0xFF00), c.DataIDs[counter])>>8) ^ 0xFF
	case AUTOSAR5:
		return uint(crc16x1021.update(over(crc16x1021, 0xFFFF), byte(c.DataID), byte(c.DataID>>8)))
	case Toyota:
		return (digitSum(f.ID, 8) + uint(c.Length) + c.messageSum(data, 8)) & 0xFF
	case Tesla:
		return (digitSum(f.ID&0xFFFF, 8) + c.messageSum(data, 8)) & 0xFF
	default:
		sum := 8 - digitSum(f.ID, 4) - c.messageSum(data, 4)
		if f.ID > can.MaxStandardID {
			sum += 3
		}
		return sum & 0xF
	}
}

// dataIDCRC starts the CRC of profiles 1 and 11.
func (c *Config) dataIDCRC(counter uint) uint16 {
	low, high := byte(c.DataID), byte(c.DataID>>8)
	switch {
	case c.IDMode == Both:
		return crc8x1D.update(0, low, high)
	case c.IDMode == Nibble:
		return crc8x1D.update(0, low, 0)
	case c.IDMode == Alternating && counter%2 == 1:
		return crc8x1D.update(0, high)
	default:
		return crc8x1D.update(0, low)
	}
}

// messageSum adds up the bytes or nibbles of data, all but the checksum.
func (c *Config) messageSum(data []byte, digitBits int) (sum uint) {
	for _, b := range data {
		sum += digitSum(uint32(b), digitBits)
	}
	return sum - c.CRC.get(data)
}

func digitSum(value uint32, digitBits int) (sum uint) {
	for ; value != 0; value >>= digitBits {
		sum += uint(value) & (1<<digitBits - 1)
	}
	return sum
}

package e2e

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/can"
)

// withDefaultLayout completes c with a length of 8 and the profile's default layout.
func withDefaultLayout(c Config) Config {
	if c.Length == 0 {
		c.Length = 8
	}
	c.CRC, c.Counter = c.Profile.DefaultLayout(c.Length)
	return c
}

func frame(t *testing.T, id uint32, data string) can.Frame {
	t.Helper()
	f := can.Frame{ID: id, Extended: id > can.MaxStandardID}
	n, err := hex.Decode(f.Data[:], []byte(data))
	if err != nil {
		t.Fatal(err)
	}
	f.Len, f.FD = uint8(n), n > can.MaxClassicLen
	return f
}

// frameWithCounter returns an otherwise empty frame with a right checksum over any counter.
func frameWithCounter(c Config, counter uint) can.Frame {
	f := can.Frame{ID: 0x2E4, Len: uint8(c.Length)}
	(&Sender{config: c, counter: counter}).Protect(&f)
	return f
}

func TestCRCCheckValues(t *testing.T) {
	text := []byte("123456789")
	got := []uint16{crc8x1D.update(0, text...) >> 8, crc8x2F.update(0xFF00, text...)>>8 ^ 0xFF, crc16x1021.update(0xFFFF, text...)}
	if want := []uint16{0x37, 0xDF, 0x29B1}; !slices.Equal(got, want) {
		t.Errorf("got %X, want %X", got, want)
	}
}

// The AUTOSAR frames follow zariiii9003/autosar-e2e, the others the formulas of commaai/opendbc.
func TestExampleFrames(t *testing.T) {
	both := []string{"CC00000000000000", "9101000000000000", "DC0E112233445566"}
	nibble := []string{"2A10000000000000", "7711000000000000", "3A1E112233445566"}
	rising := [16]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}
	for _, tc := range []struct {
		config Config
		id     uint32
		frames []string
	}{
		{Config{Profile: AUTOSAR1, DataID: 0x123}, 1, both},
		{Config{Profile: AUTOSAR11, DataID: 0x123}, 1, both},
		{Config{Profile: AUTOSAR1, DataID: 0x123, IDMode: Nibble}, 1, nibble},
		{Config{Profile: AUTOSAR11, DataID: 0x123, IDMode: Nibble}, 1, nibble},
		{Config{Profile: AUTOSAR1, DataID: 0x123, IDMode: Low}, 1, []string{"CE00000000000000", "9301000000000000"}},
		{Config{Profile: AUTOSAR1, DataID: 0x123, IDMode: Alternating}, 1, []string{"CE00000000000000", "0201000000000000"}},
		{Config{Profile: AUTOSAR2, DataIDs: rising}, 1, []string{"6101020304050607", "BC02020304050607"}},
		{Config{Profile: AUTOSAR5, DataID: 0x1234}, 1, []string{"1CCA000000000000", "CF8D010000000000"}},
		{Config{Profile: Toyota}, 0x2E4, []string{"11223344556677CA"}},
		{Config{Profile: Tesla}, 0x2E4, []string{"11223344556677C2"}},
		{Config{Profile: Honda}, 0x2E4, []string{"112233445566770C"}},
		// The id's added bytes 01 and 02 count for Toyota and not for Tesla.
		{Config{Profile: Toyota}, 0x010202E4, []string{"11223344556677CD"}},
		{Config{Profile: Tesla}, 0x010202E4, []string{"11223344556677C2"}},
		// C, less the added nibble 1, plus 3 for a long id.
		{Config{Profile: Honda}, 0x12E4, []string{"112233445566770E"}},
		{Config{Profile: VWMQB, DataIDs: [16]byte(slices.Repeat([]byte{0xDA}, 16))}, 0x126, []string{"EC01020304050607"}},
	} {
		c := withDefaultLayout(tc.config)
		t.Run(c.Profile.String()+"/"+c.IDMode.String(), func(t *testing.T) {
			if err := c.Validate(); err != nil {
				t.Fatal(err)
			}
			for _, data := range tc.frames {
				checkExample(t, c, frame(t, tc.id, data))
			}
		})
	}
}

func checkExample(t *testing.T, c Config, want can.Frame) {
	t.Helper()
	if got := NewReceiver(c).Check(&want); got != OK {
		t.Errorf("%v: %v", want, got)
	}
	sender, got := NewSender(c), want
	nibble, _ := c.idNibble()
	for _, field := range []Field{c.CRC, c.Counter, nibble} {
		field.set(got.Data[:], ^field.get(got.Data[:]))
	}
	for range c.Counter.get(want.Data[:]) + 1 {
		sender.Protect(&got)
	}
	if got != want {
		t.Errorf("sent %v, want %v", got, want)
	}
	for bit := range 8 * c.Length {
		damaged := want
		damaged.Data[bit/8] ^= 1 << (bit % 8)
		if got := NewReceiver(c).Check(&damaged); got != BadChecksum {
			t.Errorf("%v with bit %d flipped: %v", want, bit, got)
		}
	}
}

func TestCounterSequences(t *testing.T) {
	const ok, bad = OK, BadCounter
	twoBits := Config{Profile: Honda, Length: 8, CRC: Field{56, 4}, Counter: Field{60, 2}}
	for name, tc := range map[string]struct {
		config   Config
		counters []uint
		want     []Result
	}{
		"wraps after 14":    {withDefaultLayout(Config{Profile: AUTOSAR11}), []uint{13, 14, 0}, []Result{ok, ok, ok}},
		"15 moves nothing":  {withDefaultLayout(Config{Profile: AUTOSAR1}), []uint{15, 7, 15, 8}, []Result{bad, ok, bad, ok}},
		"wraps after 15":    {withDefaultLayout(Config{Profile: AUTOSAR2}), []uint{14, 15, 0}, []Result{ok, ok, ok}},
		"wraps after 255":   {withDefaultLayout(Config{Profile: AUTOSAR5}), []uint{255, 0}, []Result{ok, ok}},
		"stuck":             {withDefaultLayout(Config{Profile: AUTOSAR2}), []uint{3, 3, 3, 4}, []Result{ok, bad, bad, ok}},
		"resynchronises":    {withDefaultLayout(Config{Profile: AUTOSAR2}), []uint{3, 5, 6, 5}, []Result{ok, bad, ok, bad}},
		"tolerates losses":  {withDefaultLayout(Config{Profile: AUTOSAR1, MaxDelta: 3}), []uint{13, 1, 5, 6}, []Result{ok, ok, bad, ok}},
		"two bits":          {twoBits, []uint{2, 3, 0, 2}, []Result{ok, ok, ok, bad}},
		"without a counter": {withDefaultLayout(Config{Profile: Toyota}), []uint{0, 0}, []Result{ok, ok}},
	} {
		var got []Result
		r := NewReceiver(tc.config)
		for _, counter := range tc.counters {
			f := frameWithCounter(tc.config, counter)
			got = append(got, r.Check(&f))
		}
		if !slices.Equal(got, tc.want) {
			t.Errorf("%s: got %v, want %v", name, got, tc.want)
		}
	}
}

func TestOnlyResetAndIntactFramesMoveTheCounter(t *testing.T) {
	c := withDefaultLayout(Config{Profile: AUTOSAR11})
	r := NewReceiver(c)
	first, corrupt, second := frameWithCounter(c, 1), frameWithCounter(c, 9), frameWithCounter(c, 2)
	corrupt.Data[7] ^= 1
	got := []Result{r.Check(&first), r.Check(&corrupt), r.Check(&second)}
	r.Reset()
	got = append(got, r.Check(&second))
	if want := []Result{OK, BadChecksum, OK, OK}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNibbleOfAnotherDataID(t *testing.T) {
	f := frameWithCounter(withDefaultLayout(Config{Profile: AUTOSAR11, IDMode: Nibble, DataID: 0x223}), 0)
	if got := NewReceiver(withDefaultLayout(Config{Profile: AUTOSAR11, IDMode: Nibble, DataID: 0x123})).Check(&f); got != BadChecksum {
		t.Errorf("got %v", got)
	}
}

func TestLengths(t *testing.T) {
	c := withDefaultLayout(Config{Profile: AUTOSAR5, Length: 10})
	for length, want := range map[uint8]Result{0: BadLength, 8: BadLength, 10: OK, 12: OK, 16: BadLength} {
		f := frameWithCounter(c, 0)
		f.Len = length
		if got := NewReceiver(c).Check(&f); got != want {
			t.Errorf("%d bytes: got %v, want %v", length, got, want)
		}
	}
}

func TestMovedFields(t *testing.T) {
	// Both CRCs skip their own bytes, so moving them to the end leaves the value as it is.
	checkExample(t, Config{Profile: AUTOSAR11, DataID: 0x123, Length: 8, CRC: Field{56, 8}, Counter: Field{0, 4}},
		frame(t, 1, "0E112233445566DC"))
	checkExample(t, Config{Profile: AUTOSAR5, DataID: 0x1234, Length: 8, CRC: Field{48, 16}, Counter: Field{0, 8}},
		frame(t, 1, "010000000000CF8D"))
	// The counter 5 spans two bytes: 02 + E4 + 40 + 01 = 127.
	checkExample(t, Config{Profile: Tesla, Length: 3, CRC: Field{0, 8}, Counter: Field{14, 3}}, frame(t, 0x2E4, "274001"))
}

func TestLongRunWithoutAllocating(t *testing.T) {
	for _, p := range Profiles() {
		c := withDefaultLayout(Config{Profile: p, Length: 64})
		s, r, f := NewSender(c), NewReceiver(c), can.Frame{FD: true, Len: 64}
		allocations := testing.AllocsPerRun(600, func() {
			s.Protect(&f)
			if got := r.Check(&f); got != OK {
				t.Fatalf("%v: %v: %v", p, f, got)
			}
		})
		if allocations != 0 {
			t.Errorf("%v: %v allocations", p, allocations)
		}
	}
}

func TestValidate(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"no profile is chosen":              func(c *Config) { c.Profile = 0 },
		"it needs 1 to 64":                  func(c *Config) { c.Length = 65 },
		"checksum has 16 bits":              func(c *Config) { c.CRC.Bits = 16 },
		"counter has 0 bits":                func(c *Config) { c.Counter = Field{} },
		"choose a signal of 1 to 8":         func(c *Config) { c.Profile, c.Counter.Bits = Toyota, 9 },
		"counter at bit 8 lies outside":     func(c *Config) { c.Length = 1 },
		"checksum at bit -8 lies outside":   func(c *Config) { c.CRC.Start = -8 },
		"starts at a multiple of 8":         func(c *Config) { c.CRC.Start = 20 },
		"starts at a multiple of 4":         func(c *Config) { c.Counter.Start = 10 },
		"overlap":                           func(c *Config) { c.Counter.Start = 4 },
		"unknown data id mode":              func(c *Config) { c.IDMode = 4 },
		"autosar-2 has no data id modes":    func(c *Config) { c.Profile, c.IDMode = AUTOSAR2, Nibble },
		"has no data id mode low":           func(c *Config) { c.IDMode = Low },
		"0x1000 does not fit":               func(c *Config) { c.IDMode, c.DataID = Nibble, 0x1000 },
		"cannot step by 15: use 1 to 14":    func(c *Config) { c.MaxDelta = 15 },
		"counter step is -1: use 1 or more": func(c *Config) { c.MaxDelta = -1 },
	} {
		c := withDefaultLayout(Config{Profile: AUTOSAR11})
		change(&c)
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNames(t *testing.T) {
	for name, want := range map[string]Profile{
		"autosar-1": AUTOSAR1, "autosar-2": AUTOSAR2, "autosar-5": AUTOSAR5, "autosar-11": AUTOSAR11,
		"toyota": Toyota, "tesla": Tesla, "honda": Honda, "vw-mqb": VWMQB,
	} {
		if got, err := ParseProfile(name); got != want || err != nil || got.String() != name || !slices.Contains(Profiles(), got) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for name, want := range map[string]IDMode{"both": Both, "nibble": Nibble, "low": Low, "alt": Alternating} {
		if got, err := ParseIDMode(name); got != want || err != nil || got.String() != name {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	if _, err := ParseProfile("autosar-4"); err == nil || !strings.Contains(err.Error(), "autosar-11") {
		t.Errorf("unknown profile: %v", err)
	}
	if _, err := ParseIDMode("high"); err == nil || !strings.Contains(err.Error(), "nibble") {
		t.Errorf("unknown mode: %v", err)
	}
}

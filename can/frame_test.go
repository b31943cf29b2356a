package can

import (
	"bytes"
	"strings"
	"testing"
)

// examples maps cansend's notation to frames. The kernel tests hand the text to can-utils.
var examples = map[string]Frame{
	"123#11AA":                  {ID: 0x123, Len: 2, Data: [64]byte{0x11, 0xAA}},
	"000#":                      {},
	"7FF#0102030405060708":      {ID: 0x7FF, Len: 8, Data: [64]byte{1, 2, 3, 4, 5, 6, 7, 8}},
	"00000123#FF":               {ID: 0x123, Extended: true, Len: 1, Data: [64]byte{0xFF}},
	"123#R":                     {ID: 0x123, Remote: true},
	"1FFFFFFF#R8":               {ID: MaxExtendedID, Extended: true, Remote: true, Len: 8},
	"123##0":                    {ID: 0x123, FD: true},
	"123##111":                  {ID: 0x123, FD: true, BitRateSwitch: true, Len: 1, Data: [64]byte{0x11}},
	"123##2" + zeros(11) + "EE": {ID: 0x123, FD: true, ErrorPassive: true, Len: 12, Data: [64]byte{11: 0xEE}},
	"18DAF110##3" + zeros(63) + "EE": {
		ID: 0x18DAF110, Extended: true, FD: true, BitRateSwitch: true, ErrorPassive: true, Len: 64, Data: [64]byte{63: 0xEE},
	},
}

func zeros(n int) string { return strings.Repeat("00", n) }

func TestString(t *testing.T) {
	for want, f := range examples {
		if got := f.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if got := string(f.Append([]byte("can0 "))); got != "can0 "+want {
			t.Errorf("appended %s, want %s", got, want)
		}
		if err := f.Validate(); err != nil {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestValidate(t *testing.T) {
	for _, tc := range []struct {
		frame Frame
		want  string
	}{
		{Frame{ID: 0x20000000, Extended: true}, "more than 29 bits"},
		{Frame{ID: 0x800}, "more than 11 bits"},
		{Frame{FD: true, Remote: true}, "no remote frames"},
		{Frame{FD: true, Len: 9}, "cannot carry 9 bytes"},
		{Frame{FD: true, Len: 255}, "cannot carry 255 bytes"},
		{Frame{Len: 12}, "classic frame cannot carry 12"},
		{Frame{BitRateSwitch: true}, "only CAN FD"},
		{Frame{ErrorPassive: true}, "only CAN FD"},
	} {
		if err := tc.frame.Validate(); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%v: got %v, want %q", tc.frame, err, tc.want)
		}
	}
}

func TestPaddedLen(t *testing.T) {
	n := 0
	for _, want := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64} {
		for ; n <= want; n++ {
			if got := PaddedLen(n); got != want {
				t.Errorf("PaddedLen(%d) = %d, want %d", n, got, want)
			}
		}
	}
	if got := PaddedLen(65); got != MaxFDLen {
		t.Errorf("PaddedLen(65) = %d", got)
	}
}

func TestPayload(t *testing.T) {
	f := Frame{Len: 2, Data: [64]byte{1, 2, 3}}
	f.Payload()[0] = 9
	if got := f.Payload(); !bytes.Equal(got, []byte{9, 2}) {
		t.Errorf("got %v", got)
	}
	f.Len = 200
	if len(f.Payload()) != MaxFDLen {
		t.Errorf("an overlong frame has %d bytes", len(f.Payload()))
	}
	f.Remote = true
	if len(f.Payload()) != 0 {
		t.Errorf("a remote frame has %v", f.Payload())
	}
}

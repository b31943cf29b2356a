package socketcand

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
)

var sends = []struct{ text, want string }{
	{"123 2 1 ab", "123#01AB"},
	{"5 0", "005#"},
	{"00000123 1 0", "00000123#00"},
	{"800 0", "00000800#"},
	{"18DA40F1 1 FF", "18DA40F1#FF"},
	{"80000123 1 -55", "00000123#AB"}, // SavvyCAN
	{"123 C" + strings.Repeat(" 1", 12), "123##0" + strings.Repeat("01", 12)},
	{"123 12" + strings.Repeat(" 1", 12), "123##0" + strings.Repeat("01", 12)},

	{"123", "send needs an id, a length and the bytes"},
	{"123 3 1 2", "the length is not that of the 2 bytes after it"},
	{"123 1 100", "byte 0 is not 00 to FF"},
	{"123 2 0 -81", "byte 1 is not 00 to FF"},
	{"12G 0", "the id is not a hexadecimal number of up to 29 bits"},
	{"40000123 0", "id 40000123 needs more than 29 bits"},
	{"123 9" + strings.Repeat(" 1", 9), "CAN FD cannot carry 9 bytes"},
	{"123 65" + strings.Repeat(" 1", 65), "no frame can carry 65 bytes"},
}

func TestParseSend(t *testing.T) {
	for _, test := range sends {
		frame, err := parseSend(strings.Fields(test.text))
		got := frame.String()
		if err != nil {
			got = err.Error()
		}
		if got != test.want {
			t.Errorf("%s: %s, want %s", test.text, got, test.want)
		}
	}
}

func TestAppendFrame(t *testing.T) {
	for want, frame := range map[string]can.Frame{
		" < frame 023 12.000345 01AB >":  {ID: 0x23, Len: 2, Data: [can.MaxFDLen]byte{0x01, 0xAB}},
		" < frame 00000023 12.000345  >": {ID: 0x23, Extended: true}, // python-can needs both spaces
	} {
		if got := string(appendFrame(nil, &frame, time.Unix(12, 345_678))); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

// Whatever is accepted must be a valid frame that survives both directions.
func FuzzMessages(f *testing.F) {
	for _, test := range sends {
		f.Add([]byte("< send " + test.text + " >\r\n< frame 123 1.5 01AB >"))
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		in := newScanner(bytes.NewReader(stream))
		for words, err := in.next(); err == nil; words, err = in.next() {
			for _, parse := range []func([]string) (can.Frame, error){parseSend, parseFrame} {
				frame, err := parse(words[1:])
				if err != nil {
					if strings.ContainsAny(err.Error(), "<>") {
						t.Fatalf("%q would break out of its message", err)
					}
					continue
				}
				checkRoundTrip(t, frame, appendSend(nil, &frame), parseSend)
				checkRoundTrip(t, frame, appendFrame(nil, &frame, time.Unix(1, 0)), parseFrame)
			}
		}
	})
}

func checkRoundTrip(t *testing.T, frame can.Frame, text []byte, parse func([]string) (can.Frame, error)) {
	words, err := newScanner(bytes.NewReader(text)).next()
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	if again, err := parse(words[1:]); err != nil || again != frame || frame.Validate() != nil {
		t.Fatalf("%v became %s and then %v, %v", frame, text, again, err)
	}
}

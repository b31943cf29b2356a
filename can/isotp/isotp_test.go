package isotp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
)

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(text)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

var errorNames = map[error]string{ErrTimeout: "timeout", ErrSequence: "sequence", ErrOverflow: "overflow", ErrFlow: "flow"}

// play runs a script. Each line is "send MESSAGE", "take FRAME" or "wait TIME",
// and after "->" all that follows: frames, "=MESSAGE" and errors.
func play(t *testing.T, cfg Config, script string) {
	t.Helper()
	var now time.Duration
	var got []string
	conn := New(cfg, func(f *can.Frame) { got = append(got, fmt.Sprintf("%X", f.Payload())) })
	for line := range strings.Lines(strings.TrimSpace(script)) {
		action, want, _ := strings.Cut(line, "->")
		verb, argument, _ := strings.Cut(strings.TrimSpace(action), " ")
		var message []byte
		var err error
		got = nil
		switch verb {
		case "send":
			conn.Send(now, unhex(t, argument))
		case "take":
			var frame can.Frame
			frame.Len = uint8(copy(frame.Data[:], unhex(t, argument)))
			message, err = conn.Receive(now, &frame)
		default:
			span, _ := time.ParseDuration(argument)
			now += span
		}
		if err == nil && conn.Due() <= now {
			err = conn.Update(now)
		}
		if message != nil {
			got = append(got, fmt.Sprintf("=%X", message))
		}
		if err != nil {
			got = append(got, errorNames[err])
		}
		if strings.Join(got, " ") != strings.TrimSpace(want) {
			t.Errorf("%s: got %v", strings.TrimSpace(line), got)
		}
	}
}

func TestReceiving(t *testing.T) {
	play(t, Config{Pad: true, Padding: 0xCC, BlockSize: 2, STmin: 250 * time.Microsecond, MaxLen: 30}, `
		take 023E00                   -> =3E00
		take 023E00AAAAAAAAAA         -> =3E00
		take 0009010203040506070809CC -> =010203040506070809
		take 0209010203040506070809CC
		take 000B010203040506070809CC
		take 033E00
		take 0000
		take 4001
		take 2101
		take 1007010203040506
		take 100901020304
		take 1000000000090102
		take 101F010203040506         -> 320000CCCCCCCCCC overflow
		take 1000FFFFFFFF0102         -> 320000CCCCCCCCCC overflow

		take 1015010203040506         -> 3002F3CCCCCCCCCC
		take 210708
		take 210708090A0B0C0D
		wait 999ms
		take 220E0F1011121314         -> 3002F3CCCCCCCCCC
		take 2315                     -> =0102030405060708090A0B0C0D0E0F101112131415

		take 1008010203040506         -> 3002F3CCCCCCCCCC
		take 220708                   -> sequence
		take 210708
		take 1008010203040506         -> 3002F3CCCCCCCCCC
		wait 1s                       -> timeout
		take 210708
		take 1008010203040506         -> 3002F3CCCCCCCCCC
		take 0111                     -> =11
		take 210708`)
}

func TestSending(t *testing.T) {
	const long = "0102030405060708090A0B0C0D0E0F101112131415"
	play(t, Config{}, `
		send 01020304050607 -> 0701020304050607
		take 300000
		send `+long+`       -> 1015010203040506
		take 30
		wait 900ms
		take 310000
		wait 900ms
		take 3002F5         -> 210708090A0B0C0D
		wait 499us
		wait 1us            -> 220E0F1011121314
		take 300080
		wait 126ms
		wait 1ms            -> 2315

		send `+long+`       -> 1015010203040506
		wait 1s             -> timeout
		take 300000
		send `+long+`       -> 1015010203040506
		take 320000         -> overflow
		send `+long+`       -> 1015010203040506
		take 330000         -> flow
		send `+long+`       -> 1015010203040506`+strings.Repeat("\ntake 310000", 16)+`
		take 310000         -> timeout`)
	play(t, Config{MinGap: time.Millisecond}, `
		send `+long+` -> 1015010203040506
		take 300000   -> 210708090A0B0C0D
		wait 1ms      -> 220E0F1011121314`)
	play(t, Config{FD: true, Padding: 0xAA}, `
		send 01020304050607   -> 0701020304050607
		send 0102030405060708 -> 00080102030405060708AAAA`)
	play(t, Config{}, "send "+strings.Repeat("11", 4096)+" -> 1000000010001111")
}

// transfer sends a message between two Conns, and returns what arrives.
func transfer(t *testing.T, cfg Config, message []byte) (arrived []byte) {
	t.Helper()
	var wires [2][]can.Frame
	var conns [2]*Conn
	for i := range conns {
		conns[i] = New(cfg, func(f *can.Frame) {
			if err := f.Validate(); err != nil || cfg.Pad && f.Len < can.MaxClassicLen {
				t.Fatalf("bad frame %v: %v", f, err)
			}
			wires[1-i] = append(wires[1-i], *f)
		})
	}
	conns[0].Send(0, message)
	for now := time.Duration(0); now != never; now = conns[0].Due() {
		err := conns[0].Update(now)
		for _, i := range []int{1, 0} {
			for _, frame := range wires[i] {
				got, receiveErr := conns[i].Receive(now, &frame)
				arrived, err = append(arrived, got...), errors.Join(err, receiveErr)
			}
			wires[i] = nil
		}
		if err != nil {
			t.Fatalf("%d bytes with %+v: %v", len(message), cfg, err)
		}
	}
	return arrived
}

func FuzzRoundTrip(f *testing.F) {
	for _, length := range []uint16{1, 7, 8, 13, 14, 62, 63, 125, 126, 300, 4095, 4096} {
		f.Add(length, false, false, uint8(0), uint32(0))
		f.Add(length, true, true, uint8(3), uint32(200_000))
	}
	f.Fuzz(func(t *testing.T, length uint16, fd, pad bool, blockSize uint8, gap uint32) {
		message := make([]byte, length)
		for i := range message {
			message[i] = byte(i * i >> 3)
		}
		cfg := Config{FD: fd, Pad: pad, BlockSize: blockSize, STmin: time.Duration(gap), MaxLen: 1 << 16}
		if got := transfer(t, cfg, message); !bytes.Equal(got, message) {
			t.Errorf("sent %d bytes, and %d others came", length, len(got))
		}
	})
}

// FuzzFrames feeds frames, each after a pause and its length, to a Conn that is also sending.
func FuzzFrames(f *testing.F) {
	f.Add([]byte("\x00\x08\x10\x09abcdef\x01\x03\x30\x02\xF1\x01\x04\x21ghi\xFF\x0C\x10\x00\x00\x01\x00\x00abcdef"))
	f.Fuzz(func(t *testing.T, data []byte) {
		const limit = 100
		conn := New(Config{BlockSize: 2, MaxLen: limit}, func(f *can.Frame) {
			if err := f.Validate(); err != nil {
				t.Fatal(err)
			}
		})
		conn.Send(0, make([]byte, 200))
		var now time.Duration
		for len(data) > 1 {
			frame := can.Frame{Len: data[1] % (can.MaxFDLen + 1)}
			now += time.Duration(data[0]) * 5 * time.Millisecond
			data = data[2+copy(frame.Payload(), data[2:]):]
			if message, _ := conn.Receive(now, &frame); len(message) > limit || len(conn.in.message) > limit {
				t.Fatalf("holds %d bytes", len(conn.in.message))
			}
			_ = conn.Update(now)
			if conn.Due() <= now {
				t.Fatalf("still due at %v after an Update at %v", conn.Due(), now)
			}
		}
		for range 40 {
			if conn.Due() == never {
				return
			}
			_ = conn.Update(conn.Due())
		}
		t.Fatal("never comes to rest")
	})
}

package campaign

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/lightgw/lightgw/can"
)

const (
	requestID  = 0x740
	responseID = 0x748
	secret     = "the campaign's own secret"
)

// The bytes of docs/reference/diagnostics.md.
const (
	sessionControl, extendedSession     = 0x10, 0x03
	securityAccess, askSeed, sendKey    = 0x27, 0x01, 0x02
	outputControl, release, adjust      = 0x2F, 0x00, 0x03
	positive, negative, conditionsWrong = 0x40, 0x7F, 0x22
)

// tester unlocks the gateway, and then holds and releases lamps at random.
type tester struct {
	next      []byte // of the login; nil once unlocked
	asked     []byte // and not answered yet
	lamp      int    // that it was about
	allowed   bool   // by control_when, then
	overrides map[int]float64
}

func newTester() tester {
	return tester{next: []byte{sessionControl, extendedSession}, overrides: map[int]float64{}}
}

func (w *world) test() {
	t := &w.tester
	if t.asked != nil {
		w.fail(w.now, "no answer to % X", t.asked)
	}
	t.allowed = w.supervision.allowsControl(w.now)
	if !t.allowed {
		w.cover.note(overrideEndsByCondition, len(t.overrides) > 0)
		clear(t.overrides)
	}
	switch {
	case !w.hasTester || w.now >= w.vehicle.steadyAt:
		return
	case t.next != nil:
		t.asked = t.next
	case w.random.IntN(30) == 0:
		t.asked = w.randomControl()
	default:
		return
	}
	// A single frame of CAN FD, which is padded to one of its lengths.
	frame := can.Frame{ID: requestID, FD: true, Len: 8}
	header := []byte{byte(len(t.asked))}
	if len(t.asked) >= 8 {
		frame.Len, header = 48, []byte{0, header[0]}
	}
	copy(frame.Data[:], append(header, t.asked...))
	w.rig.Receive(&frame)
}

func (w *world) randomControl() []byte {
	t := &w.tester
	t.lamp = w.random.IntN(len(w.Lamps))
	request := binary.BigEndian.AppendUint16([]byte{outputControl}, didOf(t.lamp))
	if _, held := t.overrides[t.lamp]; held && w.random.IntN(3) > 0 {
		return append(request, release)
	}
	return append(request, adjust, pick[byte](w.random, 0, 15, 65, 100))
}

func didOf(lamp int) uint16 { return 0x1000 + uint16(lamp) }

func (w *world) takeResponse(frame []byte) {
	t, response := &w.tester, frame[1:1+frame[0]]
	if frame[0] == 0 {
		response = frame[2 : 2+frame[1]]
	}
	asked := t.asked
	t.asked = nil
	w.logf("% X is answered % X", asked, response)
	switch {
	case asked == nil:
		w.fail(w.now, "an answer without a request: % X", response)
	case asked[0] == outputControl && !t.allowed:
		if !slices.Equal(response, []byte{negative, outputControl, conditionsWrong}) {
			w.fail(w.now, "% X is not refused: % X", asked, response)
		}
	case response[0] != asked[0]+positive:
		w.fail(w.now, "% X is refused: % X", asked, response)
	case asked[0] == sessionControl:
		t.next = []byte{securityAccess, askSeed}
	case asked[0] == securityAccess && asked[1] == askSeed:
		key := hmac.New(sha256.New, []byte(secret))
		key.Write(response[2:])
		t.next = key.Sum([]byte{securityAccess, sendKey})
	case asked[0] == securityAccess:
		t.next = nil
	case asked[3] == release:
		w.cover.note(overrideReleased, true)
		delete(t.overrides, t.lamp)
	default:
		t.overrides[t.lamp] = float64(asked[4]) / 100
	}
}

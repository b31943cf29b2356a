package ecu_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

func (c *car) script(lines string) {
	c.t.Helper()
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		request, want, _ := strings.Cut(line, "->")
		c.expect(strings.TrimSpace(request), strings.TrimSpace(want))
	}
}

func TestDefaultSession(t *testing.T) {
	newCar(t).script(`
		23 00          -> 7F 23 11
		10             -> 7F 10 13
		10 02          -> 7F 10 12
		10 02 00       -> 7F 10 12
		10 01 00       -> 7F 10 13
		10 82          -> 7F 10 12
		10 81          ->
		3E 00          -> 7E 00
		3E 80          ->
		3E 01          -> 7F 3E 12
		3E 80 00       -> 7F 3E 13
		11 01          -> 7F 11 7F
		27 01          -> 7F 27 7F
		28 01 01       -> 7F 28 7F
		2F A177 03 00  -> 7F 2F 7F
		31 01 0200     -> 7F 31 7F
		85 02          -> 7F 85 7F
		22             -> 7F 22 13
		22 F186 F1     -> 7F 22 13
		22 F190        -> 7F 22 31
		22 0101        -> 7F 22 31
		22 F190 F186   -> 62 F186 01
		22 F197 F186   -> 62 F197 6C69676874 6777 F186 01
		22 F189        -> 62 F189 7265706C6179 (20){42}
		22 0100        -> 62 0100 00 0000 0000 00 00000001 00000000
		19             -> 7F 19 13
		19 03          -> 7F 19 12
		19 02          -> 7F 19 13
		19 0A 00       -> 7F 19 13
		19 01 08       -> 59 01 7F 01 0000
		19 01 80       -> 59 01 7F 01 0000
		19 02 08       -> 59 02 7F
		19 0A          -> 59 0A 7F (........){64}
		19 04 A17713 FF -> 59 04 A17713 00
		19 04 A17713 03 -> 7F 19 31
		19 04 A17714 FF -> 7F 19 31
		19 06 A17713 FF -> 59 06 A17713 00 01 00 02 00
		19 06 A17713 00 -> 7F 19 31
		14 FFFF        -> 7F 14 13
		14 123456      -> 7F 14 31
		14 FFFFFF      -> 54`)
}

func TestExtendedSession(t *testing.T) {
	c := newCar(t)
	c.extend()
	c.script(`
		22 F186        -> 62 F186 03
		2F A177 03 00  -> 7F 2F 33
		31 01 0200     -> 7F 31 33
		27 03          -> 7F 27 12
		27 01 00       -> 7F 27 13
		27 02 00       -> 7F 27 13
		28 04 01       -> 7F 28 12
		28 01          -> 7F 28 13
		28 01 00       -> 7F 28 31
		28 01 04       -> 7F 28 31
		85 03          -> 7F 85 12
		11 02          -> 7F 11 12`)
	c.unlock()
	c.script(`
		27 01            -> 67 01 (00){16}
		2F A177          -> 7F 2F 13
		2F A177 03       -> 7F 2F 13
		2F A177 00 00    -> 7F 2F 13
		2F A177 03 65    -> 7F 2F 31
		2F A177 04       -> 7F 2F 31
		2F D768 03 00    -> 7F 2F 31
		31 01 02         -> 7F 31 13
		31 04 0201       -> 7F 31 31
		31 04 0200       -> 7F 31 12
		31 01 0200 00    -> 7F 31 13
		31 02 0200       -> 7F 31 24
		31 03 0200       -> 7F 31 24
		31 01 0200       -> 71 01 0200 01 0000 0020
		31 01 0200       -> 7F 31 24
		31 02 0200       -> 71 02 0200 03 0000 0020`)
}

func TestFunctionalRequests(t *testing.T) {
	c := newCar(t)
	for _, unanswered := range []string{"23 00", "10 02", "22 1234", "11 01", "3E 80"} {
		c.expectFunctional(unanswered, "")
	}
	c.expectFunctional("3E", "7F 3E 13")
	c.expectFunctional("22 F189", "62 F189 (..){48}")

	// One within a long physical request does not disturb it.
	c.tester.Send(c.Now(), c.bytes("22 F186 F186 F186 F186"))
	c.expectFunctional("3E 80", "62 (F186 01){4}")
}

func TestFDAnd29Bits(t *testing.T) {
	c := newCar(t, "request_id: 0x740", "request_id: 0x18DA40F1\n  fd: true", "0x748", "0x18DAF140")
	c.tester.Send(c.Now(), c.bytes("22 F189"))
	c.run(ms)
	if f := c.responses[0]; !f.FD || !f.Extended || f.Len != 64 || f.Data[1] != 51 {
		t.Errorf("got %v, want one FD frame of 51 bytes", f)
	}
	c.responses = nil
	c.expect("19 0A", "59 0A 7F (........){64}")
}

func TestSessionTimer(t *testing.T) {
	c := newCar(t)
	c.extend()
	for range 3 {
		c.run(4900 * ms)
		c.expectFunctional("3E 80", "")
	}
	c.expect("22 F186", "62 F186 03")
	c.run(5000 * ms)
	c.expect("22 F186", "62 F186 01")
}

func TestWrongKeys(t *testing.T) {
	c := newCar(t)
	wrongKey := "27 02" + strings.Repeat("00", uds.KeyLen)
	c.extend()
	c.expect(wrongKey, "7F 27 24")
	var seeds []string
	for _, nrc := range []string{"35", "35", "36"} {
		seeds = append(seeds, fmt.Sprintf("%X", c.ask([]byte{0x27, 0x01})))
		c.expect(wrongKey, "7F 27"+nrc)
		c.expect(wrongKey, "7F 27 24")
		c.expect("11 01", "51 01")
		c.extend()
	}
	if len(slices.Compact(seeds)) != 3 {
		t.Errorf("a seed came twice: %v", seeds)
	}
	c.expect("27 01", "7F 27 37")

	c.run(time.Second)
	if err := c.Restart(0); err != nil {
		t.Fatal(err)
	}
	c.run(9900 * ms)
	c.extend()
	c.expect("27 01", "7F 27 37")
	c.run(100 * ms)
	c.expect("27 01", "67 01 (..){16}")
	c.expect(wrongKey, "7F 27 36")

	c.run(uds.KeyDelay)
	c.unlock()
	c.extend()
	c.expect("27 01", "67 01 (..){16}")
	c.expect(wrongKey, "7F 27 35")
}

func TestARestartRightAfterAWrongKeyBeginsTheDelay(t *testing.T) {
	c := newCar(t)
	c.Board.Inject(c.fault("open", "left.3")) // its write begins a gap
	c.run(100 * ms)
	c.extend()
	c.expect("27 01", "67 01 .*")
	c.expect("27 02"+strings.Repeat("00", uds.KeyLen), "7F 27 35")
	if err := c.Restart(0); err != nil {
		t.Fatal(err)
	}
	c.extend()
	c.expect("27 01", "7F 27 37")
	c.run(uds.KeyDelay)
	c.unlock()
}

func TestNothingIsAllowedByDefault(t *testing.T) {
	c := newCar(t, "secret_file: uds.key", "", "control_when: VehicleSpeed < 5", "")
	c.extend()
	c.script(`
		27 01         -> 7F 27 22
		2F A177 03 00 -> 7F 2F 33
		11 01         -> 7F 11 22
		28 01 01      -> 7F 28 22
		85 02         -> 7F 85 22`)

	c = newCar(t, "VehicleSpeed < 5", "true")
	c.extend()
	c.expect("11 01", "51 01")
}

func TestControlWhenGuardsEveryControl(t *testing.T) {
	c := newCar(t)
	c.set("VehicleSpeed", 5)
	c.unlock()
	c.script(`
		11 01         -> 7F 11 22
		28 01 01      -> 7F 28 22
		2F A177 03 00 -> 7F 2F 22
		31 01 0200    -> 7F 31 22
		85 82         -> 7F 85 22
		14 FFFFFF     -> 54`)
}

func TestOverride(t *testing.T) {
	c := newCar(t)
	c.set("Brake", 1)
	c.unlock()
	for _, step := range []struct {
		request, response string
		level             float64
	}{{"03 28", "03 28", 40}, {"02", "02 28", 40}, {"01", "01 28", 40}, {"00", "00 64", 100}, {"02", "02 64", 100}} {
		c.expect("2F"+stopLeft+step.request, "6F"+stopLeft+step.response)
		c.run(15 * ms)
		c.expectLevel("stop_left", step.level)
		c.expectLevel("stop_right", 100)
	}
	c.set("Brake", 0)
	c.expectLevel("stop_left", 100)
	c.expect("22"+stopLeft, "62"+stopLeft+"64 03 00 00")

	// The default is the limp_home level, where that is not hold.
	c.expect("2F 5A5D 01", "6F 5A5D 01 1E")
	c.run(15 * ms)
	c.expectLevel("tail", 30)
}

func TestWhatEndsOverridesAndTheSelfTest(t *testing.T) {
	endings := map[string]func(*car){
		"default session":  func(c *car) { c.expect("10 01", "50 01 .*") },
		"session again":    (*car).extend,
		"reset":            func(c *car) { c.expect("11 03", "51 03") },
		"session timeout":  func(c *car) { c.run(uds.S3) },
		"driving off":      func(c *car) { c.set("VehicleSpeed", 6) },
		"speed lost":       func(c *car) { c.silent["ESC_Brake"] = true; c.run(150 * ms) },
		"lost when parked": func(c *car) { c.set("Ignition", 0); c.silent["ESC_Brake"] = true; c.run(150 * ms) },
		"exit":             func(c *car) { c.Gateway().Stop() },
	}
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			c := newCar(t, "on_exit: limp_home", "on_exit: hold")
			c.set("RearFog", 1)
			c.unlock()
			c.expect("2F"+fog+"03 00", "6F .*")
			c.expect("31 01 0200", "71 .*")
			c.run(15 * ms)
			c.expectLevel("fog", 0)
			c.expectLevel("tail", 25)
			end(c)
			c.run(15 * ms)
			c.expectLevel("fog", 100)
			for _, lamp := range []string{"tail", "stop_left", "stop_right"} {
				c.expectLevel(lamp, 0)
			}

			c.silent["ESC_Brake"] = false // nothing comes back with the condition
			c.set("VehicleSpeed", 0)
			c.run(300 * ms)
			c.expectLevel("fog", 100)
		})
	}
}

func TestResetTouchesNoLamp(t *testing.T) {
	c := newCar(t)
	c.set("Brake", 1)
	c.extend()
	c.Board.Watch(func(at time.Duration, chip int) { t.Errorf("chip %d changed at %v", chip, at) })
	c.expect("11 01", "51 01")
	c.run(time.Second)
	c.expect("22 F186 0100", "62 F186 01 0100 00 0000 0000 00 00000002 00000001")
}

func TestCommunicationControl(t *testing.T) {
	c := newCar(t)
	sendsStatus := func() bool {
		c.others = 0
		c.run(400 * ms)
		return c.others > 0
	}
	c.extend()
	if c.expect("28 03 02", "68 03"); !sendsStatus() {
		t.Error("network management silenced the status")
	}
	if c.expect("28 03 01", "68 03"); sendsStatus() {
		t.Error("transmit is not off")
	}
	c.set("Brake", 1)
	c.expectLevel("stop_left", 100)

	c.silent["BCM_Lights"] = true
	c.run(400 * ms)
	c.expectLevel("tail", 30)
	c.expect("19 02 08", "59 02 7F")

	if c.set("VehicleSpeed", 30); !sendsStatus() {
		t.Error("still silent while driving")
	}
	c.expect("19 02 08", "59 02 7F E83687 2F")
}

// The brake frames fall on different phases of the flood and of the chips' polls.
func TestAFloodDelaysNoLamp(t *testing.T) {
	changes := func(flood bool) (times []time.Duration) {
		c := newCar(t)
		c.Board.Watch(func(at time.Duration, _ int) { times = append(times, at) })
		for i := range 4000 {
			if i%173 == 0 {
				c.signals["Brake"] = 1 - c.signals["Brake"]
				c.sendSignals()
			}
			for _, request := range []string{"02 19 0A", "30 00 00", "04 14 FFFFFF", "02 10 03", "10 20 22 F186 F186 F1"} {
				if frame := (can.Frame{ID: 0x740, Len: 8}); flood {
					copy(frame.Data[:], c.bytes(request))
					c.Receive(&frame)
				}
			}
			c.run(100 * time.Microsecond)
		}
		return times
	}
	if quiet, flooded := changes(false), changes(true); len(quiet) < 20 || !slices.Equal(quiet, flooded) {
		t.Errorf("the outputs changed at\n%v, but in a flood at\n%v", quiet, flooded)
	}
}

func TestEveryServiceIsServed(t *testing.T) {
	c := newCar(t)
	for sid := range 256 {
		response := c.ask([]byte{byte(sid)})
		if known := uds.SID(sid).Service() != nil; len(response) != 3 || known == (uds.NRC(response[2]) == uds.UnknownService) {
			t.Errorf("%02X: got %X", sid, response)
		}
	}
}

// FuzzRequests sends requests, each after its length, to an unlocked gateway.
func FuzzRequests(f *testing.F) {
	f.Add([]byte("\x05\x2F\xA1\x77\x03\x00\x04\x31\x01\x02\x00\x04\x31\x03\x02\x00"))
	f.Add([]byte("\x06\x19\x04\xA1\x77\x13\xFF\x04\x14\xFF\xFF\xFF\x03\x28\x03\x01\x02\x85\x02\x02\x11\x01"))
	f.Add([]byte("\x02\x10\x03\x02\x27\x01\x07\x22\xD7\x68\xE6\x97\x01\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := newCar(t)
		c.set("Brake", 1)
		c.unlock()
		for turns := 0; len(data) > 1 && turns < 16; turns++ {
			request := data[1 : 1+min(max(int(data[0]), 1), len(data)-1)]
			data = data[1+len(request):]
			checkResponse(t, request, c.ask(request))
		}
		c.set("VehicleSpeed", 50)
		c.run(15 * ms)
		c.expectLevel("stop_left", 100)
		c.expectLevel("reverse", 0)
	})
}

func checkResponse(t *testing.T, request, response []byte) {
	t.Helper()
	switch {
	case response == nil && len(request) > 1 && request[1]&uds.Suppress != 0:
	case len(response) == 3 && response[0] == uds.Negative && response[1] == request[0]:
	case len(response) > 0 && response[0] == request[0]+uds.Positive:
	default:
		t.Errorf("%X got %X", request, response)
	}
}

// FuzzFrames sends raw frames, each after its id's choice and length, to a locked gateway.
func FuzzFrames(f *testing.F) {
	f.Add([]byte("\x03\x02\x10\x03\x08\x10\x09\x22\xF1\x89\xF1\x86\xF1\x04\x21\x86\xF1\x86\x03\x30\x01\xF1\x84\x03\x28\x03\x01"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := newCar(t)
		c.set("Brake", 1)
		c.Board.Watch(func(at time.Duration, chip int) { t.Errorf("chip %d changed at %v", chip, at) })
		for turns := 0; len(data) > 0 && turns < 200; turns++ {
			frame := can.Frame{ID: []uint32{0x740, 0x7DF}[data[0]>>7], Len: uint8(can.PaddedLen(int(data[0] & 0x7F)))}
			frame.FD = frame.Len > can.MaxClassicLen
			data = data[1+copy(frame.Payload(), data[1:]):]
			c.Receive(&frame)
			c.run(700 * time.Microsecond)
		}
		c.run(1100 * ms)
		c.responses = nil
		c.expect("3E 00", "7E 00")
	})
}

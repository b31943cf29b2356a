package gateway_test

import (
	"math"
	"testing"
)

const (
	numberedInputs = "inputs: {brake: {gpio: GPIO5, dtc: 0xB001, did: 0xB001}, temp: {hwmon: ntc/temp1, dtc: 0xB002, did: 0xB002}}\n" +
		"lamps: {stop: {outputs: [c.0], limp_home: 50%, rules: [{when: inputs.brake, level: 100%}]}}" + workshopDiagnostics

	brakeDTC, sensorDTC = "B00129", "B00229"
)

func TestAnInputsDIDHasItsLastValidValue(t *testing.T) {
	w := newWorkshop(t, numberedInputs)
	w.wantAnswer("22 B001 B002", "62 B001 00000000 00 00 B002 7FC00000 01 00")
	w.SetInput(brakeWire, 1)
	w.SetInput(sensor, -12.5)
	w.wait("20ms")
	w.wantAnswer("22 B001 B002", "62 B001 3F800000 00 00 B002 C1480000 00 00")
	w.SetInput(sensor, math.Inf(1))
	w.wantAnswer("22 B002", "62 B002 C1480000 02 00")
	w.wait("30ms")
	w.wantAnswer("22 B002", "62 B002 C1480000 02 17")
}

func TestTheDTCOfAnInput(t *testing.T) {
	w := newWorkshop(t, numberedInputs)
	w.wantStatus(brakeDTC, "00")
	w.wantStatus(sensorDTC, "50") // it has not been read
	w.SetInput(sensor, unreadable)
	w.wait("50ms")
	w.wantSnapshot(sensorDTC, "00000000 00 0000 FF FF") // no lamp needs it
	w.SetInput(brakeWire, unreadable)
	w.wait("2s")
	w.wantStatus(brakeDTC, "2F")
	w.wantSnapshot(brakeDTC, "00000000 01 0000 FF FF")

	w.wantAnswer("14 FFFFFF", "54")
	w.wantStatus(brakeDTC, "2F")
	w.wantSnapshot(brakeDTC, "00000002 01 0000 FF FF")
	w.SetInput(brakeWire, 0)
	w.wait("50ms")
	w.wantStatus(brakeDTC, "2E")
}

func TestAnInputThatDoesNotChangePassesAgain(t *testing.T) {
	for name, requests := range map[string][]string{
		"a clear":             {"14 FFFFFF"},
		"a reset":             {"10 03", "11 01"},
		"a clear with 85 off": {"10 03", "85 02", "14 FFFFFF", "85 01"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkshop(t, numberedInputs, "when: inputs.brake, ", "")
			w.wait("10s")
			for _, request := range requests {
				w.ask(request)
			}
			w.wantStatus(brakeDTC, "00")
		})
	}
}

// The wire is the only thing that wakes this gateway.
func wokenByAWire(t *testing.T) (w *workshop, key int) {
	t.Helper()
	w, key = newWorkshop(t, numberedInputs+"\nsafety: {supervise_when: inputs.key}", "}}\nlamps", "}, key: {gpio: GPIO6}}\nlamps"), 2
	for _, on := range []float64{1, 0} {
		w.SetInput(key, on)
		w.wait("5s")
	}
	return w, key
}

func TestAnInputIsTestedInANewOperationCycle(t *testing.T) {
	w, key := wokenByAWire(t)
	w.SetInput(sensor, unreadable)
	w.wait("1s")
	w.SetInput(key, 1)
	w.wait("20ms")
	w.wantAnswer("22 0100", "62 0100 00 0001 0000 00 00000002 ????????")
	w.wantStatus(brakeDTC, "00")
	w.wantStatus(sensorDTC, "2F")
}

func TestASnapshotOfALostInputHasTheModeThatFollows(t *testing.T) {
	for wakeAfter, want := range map[string]string{"20ms": "00000002 0000000A 01", "21ms": "00000001 0000000A 00"} {
		w, key := wokenByAWire(t)
		w.SetInput(brakeWire, unreadable)
		w.wait(wakeAfter) // with 20 ms, the car wakes just as the fault is confirmed
		w.SetInput(key, 1)
		w.wait("20ms")
		w.wantAnswer("19 04"+brakeDTC+"01", "59 04"+brakeDTC+"2F 01 01 0101"+want+"0000 FF FF")
	}
}

package gateway_test

import (
	"math"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/internal/core/status"
)

const (
	brakeWire, sensor = 0, 1

	wiredInputs = "inputs: {brake: {gpio: GPIO5}, temp: {hwmon: ntc/temp1, valid: [-40, 125]}}\n"
	wiredStop   = wiredInputs + "lamps: {stop: {outputs: [c.0], limp_home: 50%, rules: [{when: inputs.brake, level: 100%}]}}\n"
)

var unreadable = math.NaN()

func TestALineIsDebounced(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	for _, step := range []struct {
		level float64
		lasts string
	}{{1, "9ms"}, {0, "2ms"}, {1, "9900us"}} {
		w.SetInput(brakeWire, step.level)
		w.wait(step.lasts)
	}
	w.wantLight("c.0", 0)
	w.wait("1ms")
	w.wantLight("c.0", 0, 100)
}

func TestALineThatNeverRestsGoesByItsUsualLevel(t *testing.T) {
	for times, want := range map[[2]string][]float64{{"4ms", "1ms"}: {0, 100}, {"5ms", "5ms"}: {0}, {"1ms", "4ms"}: {0}} {
		w := newWorkshop(t, wiredStop)
		for range 20 {
			w.SetInput(brakeWire, 1)
			w.wait(times[0])
			w.SetInput(brakeWire, 0)
			w.wait(times[1])
		}
		w.wantLight("c.0", want...)
	}
}

func TestAnUnreadableInputIsLostAndComesBack(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	w.SetInput(brakeWire, unreadable)
	w.wait("50ms")
	w.wantLight("c.0", 0, 50)
	w.wantFaults("input_error brake")
	if mode := w.Gateway().State().Mode; mode != status.LimpHome {
		t.Errorf("the mode is %v", mode)
	}
	w.SetInput(brakeWire, 1)
	w.wait("2ms")
	w.wantLight("c.0", 50, 100)
	w.wait("50ms")
	w.wantFaults("healed input_error brake")
}

func TestAnInputThatKeepsFailingDoesNotFlashItsLamp(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	for range 10 {
		w.SetInput(brakeWire, unreadable)
		w.wait("200ms")
		w.SetInput(brakeWire, 0)
		w.wait("200ms")
	}
	w.wait("790ms")
	w.wantLight("c.0", 0, 50, 0, 50)
	w.wantFaults("input_error brake", "healed input_error brake", "input_error brake")
	w.wait("50ms")
	w.wantLight("c.0", 50, 0)
	w.wantFaults("healed input_error brake")
}

func TestAHeldLampEndsWithALiveSignalWhileItsWireIsLost(t *testing.T) {
	w := newWorkshop(t, wiredStop, "limp_home: 50%", "limp_home: hold", "when: inputs.brake", "when: inputs.brake || Brake")
	w.repeat("Brake", 1)
	w.SetInput(brakeWire, unreadable)
	w.wait("100ms")
	w.repeat("Brake", 0)
	w.wait("100ms")
	w.wantLight("c.0", 0, 100, 0)
}

func TestAReloadHoldsALampByTheLastValueOfALostInput(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	w.SetInput(brakeWire, 1)
	w.wait("100ms")
	w.SetInput(brakeWire, unreadable)
	w.wait("100ms")
	w.wantLight("c.0", 0, 100, 50)
	w.reload("limp_home: 50%", "limp_home: hold", "when: inputs.brake", "when: inputs.brake == 1")
	w.wait("3s")
	w.wantLight("c.0", 50, 100)
}

func TestAnInputThatHasWorkedForASecondIsTrustedAtItsNextReturn(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	for _, works := range []string{"100ms", "1s", "10ms"} {
		w.SetInput(brakeWire, unreadable)
		w.wait("100ms")
		w.SetInput(brakeWire, 0)
		w.wait(works)
	}
	w.wantLight("c.0", 0, 50, 0, 50, 0)
}

func TestALostInputDoesNotLightAParkedCar(t *testing.T) {
	w := newWorkshop(t, wiredStop+"safety: {supervise_when: Ignition}")
	w.repeat("Ignition", 0)
	w.SetInput(brakeWire, unreadable)
	w.wait("1s")
	w.wantLight("c.0", 0)
	w.wantFaults("input_error brake")
	w.repeat("Ignition", 1)
	w.wait("10ms")
	w.wantLight("c.0", 0, 50)
}

func TestALostIgnitionWireCountsAsOn(t *testing.T) {
	w := newWorkshop(t, "inputs: {key: {gpio: GPIO5}}\nsafety: {supervise_when: inputs.key}\n"+workshopStopLamp, "[c.0]", "[c.0], limp_home: 50%")
	w.wait("1s")
	w.wantLight("c.0", 0)
	w.SetInput(0, unreadable)
	w.wait("200ms")
	w.wantLight("c.0", 0, 50)
	w.wantFaults("input_error key", "timeout ESC")
}

func TestASensorOutsideItsRangeIsLostUntilAReloadWidensThat(t *testing.T) {
	w := newWorkshop(t, wiredStop, "when: inputs.brake", "when: inputs.temp > 100")
	w.SetInput(sensor, 125)
	w.wait("10ms")
	w.SetInput(sensor, 126)
	w.wait("50ms")
	w.wantLight("c.0", 0, 100, 50)
	w.wantFaults("input_error temp")
	w.reload("when: inputs.brake", "when: inputs.temp > 100", "125]", "150]")
	w.wait("50ms")
	w.wantLight("c.0", 50, 100)
	w.wantFaults("healed input_error temp")
}

func TestAWiredLampIsUnchangedByAReloadAndARestart(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	w.SetInput(brakeWire, 1)
	w.wait("3s")
	w.reload("brake", "pedal")
	w.wait("100ms")
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.wait("3s")
	w.wantLight("c.0", 0, 100)
	if err := w.Reload(w.edited("GPIO5", "GPIO6")); err == nil || !strings.Contains(err.Error(), "how the input brake is read") {
		t.Errorf("another line: %v", err)
	}
}

func TestMemorySeesEachEdgeOfALine(t *testing.T) {
	w := newWorkshop(t, wiredStop, "GPIO5", "GPIO5, debounce: 0s", "when: inputs.brake", "when: 'latch(inputs.brake, false)'")
	w.SetInput(brakeWire, 1)
	w.SetInput(brakeWire, 0)
	w.wait("10ms")
	w.wantLight("c.0", 0, 100)
}

func TestAWireEndsATestersControl(t *testing.T) {
	w := newWorkshop(t, wiredStop+workshopDiagnostics, "control_when: true", "control_when: not inputs.brake", "[c.0]", "[c.0], did: 0x4000")
	w.unlock()
	w.wantAnswer("2F 4000 03 19", "6F 4000 03 19")
	w.SetInput(brakeWire, 1)
	w.wait("12ms")
	w.wantLight("c.0", 0, 25, 100)
}

func TestAThermistorIsAnAmbient(t *testing.T) {
	w := newWorkshop(t, "buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k, theta_ja: 40}]}]\nsafety: {ambient: inputs.temp}\n"+
		wiredInputs+"lamps: {a: {outputs: [c.0-11], rules: [{level: 100%}]}}")
	for _, step := range []struct {
		celsius float64
		derated bool
	}{{25, false}, {110, true}, {unreadable, false}} {
		w.SetInput(sensor, step.celsius)
		w.wait("60s")
		if got := w.Gateway().State().Chips[0].Derated; got != step.derated {
			t.Errorf("at %v C, derated is %v", step.celsius, got)
		}
	}
}

func TestAnInputThatKeepsFailingDoesNotFlashAParkedCar(t *testing.T) {
	w := newWorkshop(t, "inputs: {key: {gpio: GPIO5}}\nsafety: {supervise_when: inputs.key}\n"+workshopStopLamp, "[c.0]", "[c.0], limp_home: 50%")
	for range 10 {
		w.SetInput(0, unreadable)
		w.wait("400ms")
		w.SetInput(0, 0)
		w.wait("400ms")
	}
	w.wantLight("c.0", 0, 50, 0, 50)
	w.wait("1s")
	w.wantLight("c.0", 50, 0)
}

func TestExchangingTheNamesOfTwoLinesIsNoEdge(t *testing.T) {
	w := newWorkshop(t, "inputs: {a: {gpio: GPIO5}, b: {gpio: GPIO6}}\nlamps: {x: {outputs: [c.0], rules: [{when: 'pulse(inputs.a, 1s)', level: 100%}]}}")
	w.SetInput(1, 1)
	w.wait("100ms")
	w.reload("{a: {", "{b: {", ", b: {", ", a: {")
	w.wait("100ms")
	w.wantLight("c.0", 0)
}

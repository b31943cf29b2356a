package gateway_test

import (
	"slices"
	"testing"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/safety"
)

// The DTC and DID of the lamp stop are 1001, those of the chips D001 and D002, and those of ESC E001.
const workshopNumbered = `can: {dbc: car.dbc, messages: {ESC: {dtc: 0xE001, did: 0xE001}}, signals: {}}
buses:
  - spi: /dev/spidev0.0
    dtc: 0xC101
    chips: [{name: c, type: bd18378, rext: 20k, dtc: 0xD001, did: 0xD001}, {name: d, type: bd18378, rext: 20k, dtc: 0xD002, did: 0xD002}]
lamps:
  stop: {outputs: [c.0, d.3], dtc: 0x1001, did: 0x1001, rules: [{when: Brake, level: 100%}]}` + workshopDiagnostics

// Statuses of a DTC.
const dtcUntested, dtcPassed = "50", "00"

func (w *workshop) wantStatus(dtc, status string) {
	w.t.Helper()
	w.wantAnswer("19 06"+dtc+"01", "59 06"+dtc+status+"01 ??")
}

func TestOnlyARequestToARunningGatewayIsServed(t *testing.T) {
	w := newWorkshop(t, workshopNumbered)
	foreign := can.Frame{ID: 0x741, Len: 8, Data: [can.MaxFDLen]byte{2, 0x3E, 0}}
	if w.Serves(&foreign) || !w.Serves(&can.Frame{ID: 0x740}) {
		t.Error("it does not tell its own id from another")
	}
	w.Receive(&foreign)
	w.wait("10ms")
	w.Gateway().Stop()
	w.ask("3E 00")
	if len(w.frames) > 0 {
		t.Errorf("it answered with %v", w.frames)
	}
}

func TestTheGatewaysDTCsPassWithAnyFrame(t *testing.T) {
	const canDown = "C00131"
	w := newWorkshop(t, workshopNumbered)
	w.wantStatus(canDown, dtcPassed) // by this very request

	// A message alone makes a cycle clean, which ends "pending".
	for _, kind := range []safety.FaultKind{safety.CANDown, safety.NoFault} {
		w.Gateway().SetInterfaceFault(kind)
		w.wait("100ms")
	}
	w.reload("lamps:", "safety: {supervise_when: Ignition}\nlamps:")
	for _, ignition := range []float64{1, 0, 1, 0, 1} {
		w.send("Ignition", ignition)
		w.wait("10ms")
	}
	w.wantStatus(canDown, "28")
}

func TestAMessagesDTCsPassOnlyOnceTheirTestsHaveRun(t *testing.T) {
	const checksum, counter, invalid = "E00183", "E00182", "E00186"
	w := newWorkshop(t, workshopNumbered, "ESC: {", "ESC: {timeout: 1s, e2e: {profile: autosar-11, data_id: 7}, ")
	sender := w.e2eSender(w.cfg)
	for _, status := range []string{dtcUntested, dtcPassed} {
		frame := w.frame("Brake")
		sender.Protect(frame)
		w.Receive(frame)
		w.wantStatus(checksum, dtcPassed)
		w.wantStatus(counter, status)
	}

	w = newWorkshop(t, workshopNumbered, "ESC: {", "Paged: {", "signals: {}", "signals: {Fog: {invalid: 1}}")
	w.send("Dome", 0)
	w.wantStatus(invalid, dtcUntested)
	w.send("Fog", 0)
	w.wantStatus(invalid, dtcPassed)
}

func TestALinesDTCPassesOnceItsOwnChipsHaveAnswered(t *testing.T) {
	w := coldWorkshop(t, `pwm: {near: {chip: 0, channel: 0, dtc: 0xC801}, far: {chip: 0, channel: 1, dtc: 0xC802}}
buses:
  - {spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k, pwm: near}]}
  - {spi: /dev/spidev1.0, chips: [{name: d, type: bd18378, rext: 20k, pwm: far}]}
lamps: {stop: {outputs: [c.0, d.0], rules: [{level: 100%}]}}`+workshopDiagnostics)
	w.inject("bus_hang", "d")
	w.wait("200ms")
	w.wantStatus("C80104", dtcPassed)
	w.wantStatus("C80204", dtcUntested)
}

func TestAnOverrideEndsWhenAValueOfControlWhenIsTooOld(t *testing.T) {
	for name, test := range map[string]struct{ when, checks, stopped, remaining string }{
		"its message":               {"Speed < 5 && not Fog", "", "Speed", "140ms"},
		"its page":                  {"Speed < 5 && not Fog", "Fog: {timeout: 120ms}", "Fog", "110ms"},
		"not a page that it leaves": {"not Fog", "Dome: {timeout: 120ms}, Fog: {timeout: 1s}", "Dome", ""},
	} {
		t.Run(name, func(t *testing.T) {
			// In a parked car nothing else times out.
			w := newWorkshop(t, workshopNumbered+"\nsafety: {supervise_when: Ignition}", append(signalChecks(test.checks), "control_when: true", "control_when: "+test.when)...)
			for _, signal := range []string{"Ignition", "Speed", "Fog", "Dome"} {
				w.repeat(signal, 0)
			}
			w.unlock()
			w.wantAnswer("2F 1001 03 32", "6F 1001 03 32")
			w.wait("1s")
			w.send(test.stopped, 0)
			w.stop(test.stopped)
			if test.remaining == "" {
				w.wait("1s")
				w.wantLight("c.0", 0, 50)
				return
			}
			w.wait(test.remaining)
			w.wantLight("c.0", 0, 50)
			w.wait("20ms")
			w.wantLight("c.0", 50, 0)
		})
	}
}

func TestAValueIsTooOldForControlWhenAtItsTimeoutExactly(t *testing.T) {
	for age, answer := range map[string]string{"149ms": "C5 02", "150ms": "7F 85 22"} {
		w := newWorkshop(t, workshopNumbered+"\nsafety: {supervise_when: Ignition}", "control_when: true", "control_when: Speed < 5")
		w.send("Ignition", 0)
		w.ask("10 03")
		w.send("Speed", 0)
		w.wait(age)
		w.wantAnswer("85 02", answer)
	}
}

func TestControlWhenGoesOnHoldingOnItsOtherValue(t *testing.T) {
	w := newWorkshop(t, workshopNumbered+"\nsafety: {supervise_when: Ignition}", "control_when: true", "control_when: Speed < 5 || not Ignition")
	w.repeat("Ignition", 0)
	w.send("Speed", 0)
	w.unlock()
	w.wantAnswer("2F 1001 03 32", "6F 1001 03 32")
	w.wait("1s")
	w.wantLight("c.0", 0, 50)
}

func TestTheSearchForAnOpenLEDSparesALampWithAFloor(t *testing.T) {
	w := newWorkshop(t, workshopBD2808+`lamps:
  broken: {outputs: [c.r0], rules: [{level: 100%}]}
  sound: {outputs: [c.r1], rules: [{level: 100%}]}
  stop: {outputs: [c.r2], derate_floor: 50%, rules: [{level: 100%}]}`+workshopDiagnostics)
	w.inject("open", "c.r0")
	w.unlock()
	w.forget()
	w.wantAnswer("31 01 0200", "71 01 0200 01 0000 0003")
	w.wait("4s")
	if sound := w.takeLight("c.r1"); !slices.Contains(sound, 0) {
		t.Errorf("c.r1 was never darkened: %v", sound)
	}
	w.wantLight("c.r2", 100)
}

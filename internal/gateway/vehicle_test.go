package gateway_test

import "testing"

func TestAChipsDIDHasItsOwnFaultsAndFailedOutputs(t *testing.T) {
	w := brakingWorkshop(t, workshopNumbered)
	w.inject("open", "d.3")
	w.inject("reset", "c")
	w.wait("300ms")
	w.wantAnswer("22 D001", "62 D001 01 00 00000200 00000000") // kind 9
	w.wantAnswer("22 D002", "62 D002 01 00 00000002 00000008") // kind 1, output 3
}

func TestAMessagesDIDHasItsAge(t *testing.T) {
	w := newWorkshop(t, workshopNumbered)
	w.wantAnswer("22 E001", "62 E001 01 00 FFFF")
	w.send("Brake", 0)
	w.wait("100ms")
	w.wantAnswer("22 E001", "62 E001 00 00 0064")
	w.wait("66s")
	w.wantAnswer("22 E001", "62 E001 02 0F FFFF")
}

// wantSnapshot takes that of the first occurrence, from its uptime on.
func (w *workshop) wantSnapshot(dtc, snapshot string) {
	w.t.Helper()
	w.wantAnswer("19 04"+dtc+"01", "59 04"+dtc+"?? 01 01 0101 00000001"+snapshot)
}

func TestASnapshotNamesAnOutputOnlyForAPWMInput(t *testing.T) {
	w := brakingWorkshop(t, workshopNumbered+"\npwm: {one: {chip: 0, channel: 0}, two: {chip: 0, channel: 1}}", "name: c,", "name: c, pwm: [one, two],", "[c.0, d.3],", "[c.0], pwm: two,")
	w.inject("pwm_missing", "c.pwm1")
	w.inject("reset", "d")
	w.wait("500ms")
	w.wantSnapshot("D00131", "00000003 00 D001 01 FF")
	w.wantSnapshot("D00249", "00000003 00 D002 FF FF")
}

func TestASnapshotOfALostMessageHasTheModeThatFollows(t *testing.T) {
	for when, mode := range map[string]string{"when: Brake, ": "01", "": "00"} {
		w := newWorkshop(t, workshopNumbered, "when: Brake, ", when)
		w.wait("100ms")
		w.wantSnapshot("E00187", "00000000"+mode+"0000 FF FF")
	}
}

func TestASnapshotAfterAClearHasTheTimeOfTheNextTest(t *testing.T) {
	w := brakingWorkshop(t, workshopNumbered)
	w.inject("open", "c.0")
	w.wait("500ms")
	w.stop("Brake")
	w.reload("ESC: {", "ESC: {timeout: none, ")
	w.wait("360ms")
	hang := w.inject("bus_hang", "c")
	w.wait("25ms")
	w.wantAnswer("14 FFFFFF", "54")
	w.wait("10ms") // into the next second
	w.Board.Remove(hang)
	w.wait("100ms")
	w.wantSnapshot("100113", "00000004 00 D001 00 64")
}

func TestALampThatAFailureHasDarkenedIsHeldDark(t *testing.T) {
	w := brakingWorkshop(t, workshopNumbered, "did: 0x1001,", "did: 0x1001, on_failure: all_off,")
	w.inject("open", "c.0")
	w.wait("200ms")
	w.unlock()
	w.wantAnswer("2F 1001 02", "6F 1001 02 00")
}

package gateway_test

import (
	"encoding/binary"
	"testing"
	"time"
)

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
	for when, mode := range map[string]string{"when: Brake,": "01", "": "00"} {
		w := newWorkshop(t, workshopNumbered, "when: Brake,", when)
		w.wait("100ms")
		w.wantSnapshot("E00187", "00000000"+mode+"0000 FF FF")
	}
}

func TestASnapshotAfterAClearHasTheTimeOfTheNextTest(t *testing.T) {
	w := newWorkshop(t, workshopNumbered, "when: Brake, ", "")
	w.inject("open", "c.0")
	w.wait("500ms")
	w.request("14 FFFFFF")
	w.stall(time.Second) // so that a transfer's start and its end can be told apart
	for range 20 {
		uptime := uint32(w.Now() / time.Second)
		w.forget()
		w.request("19 04 100113 01")
		w.stall(time.Second)
		if answer := w.frames[0]; answer.Len > 8 {
			if got := binary.BigEndian.Uint32(answer.Data[16:]); got != uptime {
				t.Errorf("the uptime is %d, want %d", got, uptime)
			}
			return
		}
	}
	t.Error("the fault has not come back")
}

func TestALampThatAFailureHasDarkenedIsHeldDark(t *testing.T) {
	w := brakingWorkshop(t, workshopNumbered, "did: 0x1001,", "did: 0x1001, on_failure: all_off,")
	w.inject("open", "c.0")
	w.wait("200ms")
	w.unlock()
	w.wantAnswer("2F 1001 02", "6F 1001 02 00")
}

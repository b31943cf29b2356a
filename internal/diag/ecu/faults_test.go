package ecu_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

func TestEachFaultSetsItsDTCAndNoOther(t *testing.T) {
	for _, test := range []struct{ kind, target, dtc string }{
		{"open", "left.3", stopLeft + "13"},
		{"short", "left.3", stopLeft + "12"},
		{"ground_short", "left.3", stopLeft + "11"},
		{"open", "centre.0", stopCentre + "13"},
		{"weak_supply", "left", leftChip + "16"},
		{"weak_supply", "centre", "DA75 16"},
		{"rext", "left", leftChip + "1E"},
		{"pwm_missing", "left.pwm1", leftChip + "31"},
		{"register", "left", leftChip + "44"},
		{"reset", "left", leftChip + "49"},
		{"overheat", "left", leftChip + "98"},
		{"chain_broken", "right", "C... 31"},
		{"bus_error", "left", "C... 04"},
	} {
		t.Run(test.kind+" "+test.target, func(t *testing.T) {
			c := newCar(t)
			c.set("Brake", 1)
			f := c.fault(test.kind, test.target)
			c.Board.Inject(f)
			c.run(700 * ms)
			c.expect("19 02 08", "59 02 7F"+test.dtc+"2F")
			c.Board.Remove(f)
			c.run(3 * time.Second)
			c.expect("19 02 08", "59 02 7F"+test.dtc+"2E")
		})
	}
}

func TestFaultsOfTheCANSide(t *testing.T) {
	c := newCar(t)
	c.silent["ESC_Brake"] = true
	for range 4 {
		c.Receive(&can.Frame{ID: 0x0A0, Len: 8})
		c.run(20 * ms)
	}
	c.expect("19 02 01", "59 02 7F"+brakeMessage+"83 2F")
	c.run(400 * ms)
	c.expect("22"+brakeMessage, "62"+brakeMessage+"02 0F 0...")

	// A fault that is merely excused has not passed.
	c.set("Ignition", 0)
	c.run(time.Second)
	c.expectStatus(brakeMessage+"87", "2F")
	c.silent["ESC_Brake"] = false
	c.run(200 * ms)
	c.expect("19 02 08", "59 02 7F"+brakeMessage+"83 2E"+brakeMessage+"87 2E")

	c.Gateway().SetInterfaceFault(safety.BusOff)
	c.run(100 * ms)
	c.Gateway().SetInterfaceFault(safety.NoFault)
	c.run(100 * ms)
	c.expectStatus("C00188", "2E")
}

func TestOnlyATestThatHasRunPasses(t *testing.T) {
	c := newCar(t)
	c.run(time.Second)
	// The BD18377 tests nothing while dark.
	c.expect("19 02 40", "59 02 7F (2791.. 50){2} (615B.. 50){2} DA7516 50")

	c.set("Brake", 1)
	open := c.fault("open", "centre.5")
	c.Board.Inject(open)
	c.run(200 * ms)
	c.set("Brake", 0)
	c.Board.Remove(open)
	c.run(time.Second)
	c.expectStatus(stopCentre+"13", "2F")

	c.expect("14 FFFFFF", "54")
	c.run(time.Second)
	c.expectStatus(stopCentre+"13", "50")
	c.set("Brake", 1)
	c.run(200 * ms)
	c.expectStatus(stopCentre+"13", "00")
	c.expectStatus(plate+"13", "50")
}

func TestALampPassesOnlyWithAllItsOutputs(t *testing.T) {
	c := newCar(t, "[left.10-11]", "[left.10]", "[centre.6-7]", "[left.11, centre.6]")
	c.expectStatus(plate+"13", "50")
	c.set("Position", 1)
	c.run(100 * ms)
	c.expectStatus(plate+"13", "00")

	c.Board.Inject(c.fault("open", "left.2"))
	c.Board.Inject(c.fault("open", "left.3"))
	c.run(200 * ms)
	c.Board.Remove(c.fault("open", "left.2"))
	c.run(200 * ms)
	c.expect("19 06"+stopLeft+"13 01", "59 06"+stopLeft+"13 2F 01 01")
}

func TestLifeOfADTC(t *testing.T) {
	c, dtc := newCar(t), stopLeft+"13"
	occur := func(target string) {
		c.Board.Inject(c.fault("open", target))
		c.run(time.Second)
		c.Board.Remove(c.fault("open", target))
		c.run(200 * ms)
	}
	restartEngine := func() {
		c.set("Ignition", 0)
		c.set("Ignition", 2)
		c.run(100 * ms)
	}
	occur("left.3")
	c.set("Brake", 1)
	occur("left.5")
	c.expect("19 04"+dtc+"FF", "59 04"+dtc+"2E  01 01 0101 00000001 00000000 00 D768 03 00  02 01 0101 00000001 00000001 00 D768 05 64")

	restartEngine()
	c.expect("19 06"+dtc+"FF", "59 06"+dtc+"2C 01 02 02 00")
	for range 39 {
		restartEngine()
	}
	c.expect("19 06"+dtc+"FF", "59 06"+dtc+"28 01 02 02 27")
	restartEngine()
	c.expect("19 04"+dtc+"FF", "59 04"+dtc+"20")
}

func TestAFaultThatStaysComesBack(t *testing.T) {
	c := newCar(t)
	c.Board.Inject(c.fault("open", "left.3"))
	c.silent["TCU_Gear"] = true
	c.extend()
	c.expect("85 02", "C5 02")
	c.run(time.Second)
	c.expect("19 01 08", "59 01 7F 01 0000")
	for _, request := range []string{"85 01", "14 FFFFFF", "14" + stopLeft + "13", "11 01"} {
		c.expect(request, "[5C].*")
		c.run(100 * ms)
		c.expect("19 02 02", "59 02 7F"+stopLeft+"13 2F E... 87 2F")
	}
	c.expect("22"+leftChip, "62"+leftChip+"01 00 00000002 00000008")
}

func TestAFaultIsSavedWithinHalfASecond(t *testing.T) {
	c := newCar(t)
	c.set("Brake", 1)
	for _, target := range []string{"left.3", "centre.0"} {
		c.Board.Inject(c.fault("open", target))
		c.run(150 * ms)
		c.Board.Remove(c.fault("open", target))
	}
	c.signals["Brake"] = 0
	c.run(450 * ms)
	if err := c.Restart(10 * ms); err != nil {
		t.Fatal(err)
	}
	c.run(300 * ms)
	c.expect("19 02 08", "59 02 7F"+stopLeft+"13 2C"+stopCentre+"13 ..")
}

func (c *car) runSelfTest(meanwhile func()) (results []byte) {
	c.t.Helper()
	c.unlock()
	c.expect("31 01 0200", "71 01 0200 01 .*")
	for range 200 {
		for range 200 {
			c.run(ms)
			meanwhile()
		}
		if response := c.ask(c.bytes("31 03 0200")); response[4] == uds.TestFinished {
			for record := range slices.Chunk(response[9:], 6) {
				results = append(results, record[5])
			}
			return results
		}
	}
	c.t.Fatal("the self-test does not end")
	return nil
}

func TestSelfTestNamesEachFaultyOutput(t *testing.T) {
	c := newCar(t)
	for target, kind := range map[string]string{"left.3": "open", "right.2": "ground_short", "centre.1": "open", "left.6": "short", "centre.7": "short"} {
		c.Board.Inject(c.fault(kind, target))
	}
	c.match("results", c.runSelfTest(func() {}), "00000000 00010000 03000000 000100000000 02000000 00000000 0000 0000 0002")
	c.expect("19 02 08", "59 02 7F (......2F){5}")
	if violations := c.Board.Violations(); len(violations) > 0 {
		t.Error(violations)
	}
}

func TestSelfTestLightsOneOutputAtATime(t *testing.T) {
	c := newCar(t)
	everLit, together := map[[2]int]bool{}, 0
	results := c.runSelfTest(func() {
		lit := 0
		for _, lamp := range c.cfg.Lamps {
			for _, o := range lamp.Outputs {
				if c.Board.Current(o.Chip, o.Channel) > 0 {
					everLit[[2]int{o.Chip, o.Channel}] = true
					lit++
				}
			}
		}
		if together++; lit <= 1 {
			together = 0
		} else if together > 3 { // one may come on a latch before the other goes off
			t.Fatalf("%d outputs are lit at %v", lit, c.Now())
		}
	})
	if c.match("results", results, "(00){32}"); len(everLit) != 32 {
		t.Errorf("%d outputs were lit, want 32", len(everLit))
	}
	c.expect("19 02 10", "59 02 7F")
}

func TestSelfTestNeverHidesTheStopLamps(t *testing.T) {
	c := newCar(t)
	c.set("Brake", 1)
	results := c.runSelfTest(func() {
		for _, lamp := range []string{"stop_left", "stop_right", "stop_centre"} {
			c.expectLevel(lamp, 100)
		}
	})
	c.match("results", results, "(00){32}")
}

func TestSelfTestPassesNothingWithoutReports(t *testing.T) {
	c := newCar(t)
	c.Board.Inject(c.fault("chain_broken", "centre"))
	c.run(200 * ms)
	c.match("results", c.runSelfTest(func() {}), "(FE){32}")
}

// On a weak supply the chip still answers, but cannot judge its outputs.
func TestSelfTestPassesNoOutputThatWasNotTested(t *testing.T) {
	c := newCar(t)
	c.Board.Inject(c.fault("weak_supply", "right"))
	c.run(200 * ms)
	c.match("results", c.runSelfTest(func() {}), "0000FEFE (00){4} (FE){4} (00){6} (00){4} (FE){4} 0000 FEFE 0000")
}

func TestSelfTestFailsTheOutputsOfAFaultyChip(t *testing.T) {
	for _, test := range []struct{ kind, target, results string }{
		{"rext", "right", "00000505 (00){4} (05){4} (00){6} (00){4} (05){4} 0000 0505 0000"},
		{"bus_error", "right", "(0D){32}"},
	} {
		c := newCar(t)
		c.Board.Inject(c.fault(test.kind, test.target))
		c.run(700 * ms)
		c.match(test.kind, c.runSelfTest(func() {}), test.results)
	}
}

func TestABootAndItsFirstDriveAreOneCycle(t *testing.T) {
	c, dtc := newCar(t), stopLeft+"13"
	c.Board.Inject(c.fault("open", "left.3"))
	c.run(time.Second)
	c.Board.Remove(c.fault("open", "left.3"))
	c.set("Ignition", 0)
	if err := c.Restart(10 * ms); err != nil {
		t.Fatal(err)
	}
	c.run(time.Second)
	c.set("Ignition", 2)
	c.run(time.Second)
	c.expect("19 06"+dtc+"02", "59 06"+dtc+"2C 02 00")

	c.set("Ignition", 0)
	c.set("Ignition", 2)
	c.run(time.Second)
	c.expect("19 06"+dtc+"02", "59 06"+dtc+"28 02 01")
}

func TestTheSnapshotOfATimeoutShowsItsLimpHome(t *testing.T) {
	c := newCar(t)
	c.silent["ESC_Brake"] = true
	c.run(400 * ms)
	c.expect("19 04"+brakeMessage+"87 01", "59 04"+brakeMessage+"87 2F 01 01 0101 00000001 00000000 01 0000 FF FF")
}

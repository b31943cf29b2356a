package gateway_test

import (
	"math"
	"testing"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/lighting"
)

// signalChecks returns the edit that fills a workshop's can.signals.
func signalChecks(checks string) []string {
	return []string{"signals: {}", "signals: {" + checks + "}"}
}

func TestAChangedSignalIsReadAnewFromTheLastFrame(t *testing.T) {
	const (
		lamp    = "lamps: {any: {outputs: [c.0], rules: [{when: Speed > 1 || Ratio > 1 || Fog, level: 100%}]}}"
		speed   = "Speed : 24|8@1+ (1,0)"
		missing = -1
	)
	for name, test := range map[string]struct {
		edit   []string
		signal string
		want   float64
	}{
		"length":                {[]string{speed, "Speed : 24|4@1+ (1,0)"}, "Speed", 200 & 0xF},
		"byte order":            {[]string{speed, "Speed : 24|8@0+ (1,0)"}, "Speed", 0},
		"sign":                  {[]string{speed, "Speed : 24|8@1- (1,0)"}, "Speed", 200 - 256},
		"factor":                {[]string{speed, "Speed : 24|8@1+ (2,0)"}, "Speed", 400},
		"offset":                {[]string{speed, "Speed : 24|8@1+ (1,5)"}, "Speed", 205},
		"type":                  {[]string{"SIG_VALTYPE_ 352 Ratio : 1;", ""}, "Ratio", float64(math.Float32bits(1))},
		"page":                  {[]string{"Fog m1", "Fog m3"}, "Fog", missing},
		"multiplexer":           {[]string{"Page M : 0|8", "Page M : 1|7"}, "Fog", 0},
		"no longer multiplexed": {[]string{"Fog m1", "Fog", "Dome m2 : 8", "Dome m2 : 10"}, "Fog", 0},
		"now multiplexed":       {[]string{"Brake :", "Brake M :", "Speed :", "Speed m1 :"}, "Speed", missing},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkshop(t, lamp)
			w.send("Speed", 200)
			w.send("Ratio", 1)
			w.send("Fog", 1)
			w.send("Dome", 0)
			w.reload(test.edit...)
			w.wait("10ms")
			got := w.input(test.signal)
			if known := test.want != missing; got.Known != known || known && (got.Value != test.want || got.Validity != lighting.Valid) {
				t.Errorf("got %+v, want %v", got, test.want)
			}
		})
	}
}

func TestALitLampWaitsForTheOtherPageThatItNowReads(t *testing.T) {
	w := newWorkshop(t, `lamps:
  rear: {outputs: [c.0], rules: [{when: Page == 3, level: 100%}]}
  dome: {outputs: [c.1], rules: [{when: Dome, level: 100%}]}`, "messages: {", "messages: {Paged: {timeout: none}, ")
	w.send("Page", 3)
	w.wait("3s")
	w.reload("Page == 3", "Fog", "messages: {", "messages: {Paged: {timeout: none}, ")
	w.wait("1s")
	w.wantLight("c.0", 0, 100)
	w.send("Fog", 0)
	w.wait("10ms")
	w.wantLight("c.0", 100, 0)
}

const workshopTwoLamps = `lamps:
  stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}
  high: {outputs: [c.1], rules: [{when: not Brake, level: 100%}]}`

func TestALastFrameThatIsNowTooShortIsNotRead(t *testing.T) {
	for length, want := range map[uint8][]float64{3: {0}, 4: {0, 100}} { // Speed is in the fourth byte
		w := newWorkshop(t, workshopTwoLamps)
		frame := w.set("Brake", 1)
		frame.Len = length
		w.Receive(frame)
		w.reload("not Brake", "Brake || Speed > 5")
		w.wait("10ms")
		w.wantLight("c.1", want...)
	}
}

func TestALastFrameIsReadOnlyIfItPassesANewProtection(t *testing.T) {
	protected := func(more ...string) []string {
		return append(more, "messages: {", "messages: {ESC: {e2e: {profile: autosar-11, data_id: 7}}, ")
	}
	protect := func(w *workshop, frame *can.Frame) *can.Frame {
		w.e2eSender(w.edited(protected()...)).Protect(frame)
		return frame
	}
	t.Run("it passes", func(t *testing.T) {
		w := newWorkshop(t, workshopTwoLamps)
		w.Receive(protect(w, w.set("Brake", 1)))
		w.reload(protected("not Brake", "Brake")...)
		w.wait("10ms")
		w.wantLight("c.1", 0, 100)
	})
	t.Run("it fails", func(t *testing.T) {
		w := brakingWorkshop(t, workshopTwoLamps)
		w.stop("Brake")
		w.reload(protected("not Brake", "Brake")...)
		w.wait("10ms")
		w.reload(protected("not Brake", "Speed == 0")...)
		w.wait("10ms")
		w.wantLight("c.0", 100) // as for any message that is awaited
		w.wantLight("c.1", 0)
	})
	t.Run("the protection is removed", func(t *testing.T) {
		w := newWorkshop(t, workshopTwoLamps, protected()...)
		w.Receive(protect(w, w.set("Brake", 1)))
		w.reload("not Brake", "Brake")
		w.wait("10ms")
		w.wantLight("c.1", 0, 100)
	})
	t.Run("the same protection keeps its counter", func(t *testing.T) {
		w := newWorkshop(t, workshopTwoLamps, protected()...)
		w.Receive(protect(w, w.set("Brake", 1)))
		w.reload(protected()...)
		w.Receive(protect(w, w.set("Brake", 0))) // with the same count
		w.wait("10ms")
		w.wantLight("c.0", 0, 100)
	})
}

const workshopLimpingLamps = `safety: {supervise_when: Ignition == "On"}
lamps:
  stop: {outputs: [c.0], limp_home: 50%, rules: [{when: Brake, level: 100%}]}
  fog: {outputs: [c.1], limp_home: 50%, rules: [{when: Fog, level: 100%}]}`

// runningWorkshop has had all its messages and pages for a while, and both lamps are lit.
func runningWorkshop(t *testing.T, checks string) *workshop {
	t.Helper()
	w := newWorkshop(t, workshopLimpingLamps, signalChecks(checks)...)
	for _, signal := range []string{"Ignition", "Brake", "Fog", "Dome"} {
		w.repeat(signal, 1)
	}
	w.wait("3s")
	w.forget()
	return w
}

func TestALostMessageStaysLostUnderAnotherTimeout(t *testing.T) {
	w := runningWorkshop(t, "")
	w.stop("Brake")
	w.wait("200ms")
	w.reload("messages: {", "messages: {ESC: {timeout: 10s}, ")
	w.wait("3s")
	w.wantLight("c.0", 100, 50)
	w.wantFaults("timeout ESC")
}

func TestAReloadJudgesTheLatestValueByItsNewCheck(t *testing.T) {
	const sna, errorOrSNA, onlyError = "Brake: {invalid: SNA}", "Brake: {invalid: [Error, SNA]}", "Brake: {invalid: Error}"
	for name, test := range map[string]struct {
		before, after string
		light         []float64
		faults        []string
	}{
		"added":          {"", sna, []float64{100, 50}, []string{"invalid ESC"}},
		"unchanged":      {sna, sna, []float64{50}, nil},
		"still invalid":  {sna, errorOrSNA, []float64{50}, nil},
		"now valid":      {sna, onlyError, []float64{50, 100}, []string{"healed invalid ESC"}},
		"removed":        {sna, "", []float64{50, 100}, []string{"healed invalid ESC"}},
		"valid all time": {"", onlyError, []float64{100}, nil},
	} {
		for _, parked := range []bool{false, true} {
			t.Run(name, func(t *testing.T) {
				w := runningWorkshop(t, test.before)
				w.send("Ignition", map[bool]float64{false: 1, true: 0}[parked])
				w.wait("1ms")
				w.send("Brake", 3)
				w.wait("9ms")
				w.forget()
				w.reload(signalChecks(test.after)...)
				w.wait("10ms") // and no frame comes
				if !parked {
					w.wantLight("c.0", test.light...)
					w.wantFaults(test.faults...)
					return
				}
				w.wait("3s")
				w.wantFaults()
				if got := w.input("Brake").Validity; (got == lighting.Pending) != (test.light[len(test.light)-1] == 50) || got == lighting.Lost {
					t.Errorf("in a parked car the value is %v", got)
				}
			})
		}
	}
}

func TestProbationOutlastsAReloadUnlessItsCheckChanges(t *testing.T) {
	const check = "Brake: {invalid: SNA}"
	for after, ends := range map[string]bool{check: false, "Brake: {valid: dbc}": true, "": true} {
		w := runningWorkshop(t, check)
		for _, brake := range []float64{3, 0, 3, 0} {
			w.send("Brake", brake)
			w.wait("100ms")
		}
		w.forget()
		w.reload(signalChecks(after)...)
		w.wait("800ms")
		if !ends {
			w.wantLight("c.0", 50)
			w.wantFaults()
			w.wait("200ms")
		}
		w.wantLight("c.0", 50, 0)
		w.wantFaults("healed invalid ESC")
	}
}

// Whether silence is a fault shows what supervise_when takes for the last valid Ignition.
func TestANewCheckAlsoJudgesTheLastValidValue(t *testing.T) {
	const off, sna = 0, 3
	for name, test := range map[string]struct {
		before     string
		ignition   []float64
		supervised bool
	}{
		"it is invalid now": {"", []float64{off, sna}, true},
		"it is still valid": {"Ignition: {valid: dbc}", []float64{off, sna}, false},
		"there was none":    {"Ignition: {valid: dbc}", []float64{sna}, true},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkshop(t, workshopLimpingLamps, signalChecks(test.before)...)
			for _, value := range test.ignition {
				w.send("Ignition", value)
			}
			w.reload(signalChecks("Ignition: {invalid: SNA}")...)
			w.wait("1s")
			if test.supervised {
				w.wantLight("c.0", 0, 50)
			} else {
				w.wantLight("c.0", 0)
			}
		})
	}
}

func TestANewCheckDoesNotMakeUpAValue(t *testing.T) {
	w := newWorkshop(t, workshopLimpingLamps)
	w.send("Dome", 1)
	w.reload(signalChecks("Fog: {invalid: 0}")...)
	w.wait("10ms")
	w.wantFaults()
}

func TestAPagesNewTimeoutCountsFromTheReload(t *testing.T) {
	for _, before := range []string{"", "Fog: {timeout: 10s}"} {
		w := runningWorkshop(t, before)
		w.stop("Fog")
		w.wait("2s")
		w.reload(signalChecks("Fog: {timeout: 1s}")...)
		w.wait("990ms")
		w.wantLight("c.1", 100)
		w.wait("20ms")
		w.wantLight("c.1", 100, 50)
		w.wantFaults("timeout Paged")
	}
}

func TestAPageThatHasNeverComeGetsItsWholeNewTimeout(t *testing.T) {
	for _, before := range []string{"", "Fog: {timeout: 10s}"} {
		w := newWorkshop(t, workshopLimpingLamps, signalChecks(before)...)
		for _, signal := range []string{"Ignition", "Brake", "Dome"} {
			w.repeat(signal, 1)
		}
		w.wait("3s")
		w.reload(signalChecks("Fog: {timeout: 1s}")...)
		w.wait("990ms")
		w.wantFaults()
		w.wait("20ms")
		w.wantFaults("timeout Paged")
	}
}

func TestAStoppedPageStaysLostUnderOtherChecks(t *testing.T) {
	for _, after := range []string{"Fog: {timeout: 500ms}", "Fog: {timeout: 10s}", "Fog: {timeout: 500ms, invalid: 0}"} {
		w := runningWorkshop(t, "Fog: {timeout: 500ms}")
		w.stop("Fog")
		w.wait("1s")
		w.reload(signalChecks(after)...)
		w.wait("3s")
		w.wantLight("c.1", 100, 50)
		w.wantFaults("timeout Paged")
		w.repeat("Fog", 1)
		w.wait("200ms")
		w.wantLight("c.1", 50, 100)
		w.wantFaults("healed timeout Paged")
	}
}

func TestAStoppedPageWithoutItsTimeoutIsAwaited(t *testing.T) {
	w := runningWorkshop(t, "Fog: {timeout: 500ms}")
	w.stop("Fog")
	w.wait("1s")
	w.reload()
	w.wait("3s")
	w.wantLight("c.1", 100, 50, 0)
	w.wantFaults("timeout Paged", "healed timeout Paged")
}

func TestAReloadInAParkedCarDoesNotReviveAStoppedPage(t *testing.T) {
	for _, after := range []string{"", "Fog: {timeout: 1s}"} {
		w := runningWorkshop(t, "Fog: {timeout: 500ms}")
		w.stop("Fog")
		w.wait("1s")
		w.send("Ignition", 0)
		w.wait("1s")
		w.reload(signalChecks(after)...)
		w.wait("3s")
		w.wantLight("c.1", 100, 50, 0)
		w.wantFaults("timeout Paged", "healed timeout Paged")
	}
}

func TestAPageThatStoppedOnAnInvalidValueStaysLost(t *testing.T) {
	w := runningWorkshop(t, "Fog: {timeout: 500ms, invalid: 0}")
	w.send("Fog", 0)
	w.stop("Fog")
	w.wait("1s")
	w.forget()
	w.reload(signalChecks("Fog: {timeout: 500ms}")...)
	w.wait("100ms")
	w.wantLight("c.1", 50)
	w.wantFaults("healed invalid Paged")
}

package rig_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

func TestAReloadNeedsNoNewFrame(t *testing.T) {
	g := newGarage(t)
	g.reload("Brake, level: 100%", "Brake, level: 50%", firstLamp, firstLamp+"  spare: {outputs: [a.3, b.g0], current: 15mA, rules: [{when: Spare, level: 100%}]}\n")
	g.wait(2500 * ms)
	g.want("a.0", 15, 8)
	g.want("b.r0", 15, 7)
	g.want("a.2", 30) // on another page than the last frame's
	g.want("a.3", 0, 15)
	g.want("b.g0", 0, 15)
	g.wantFaults("")
}

func TestAReloadReadsTheLastFrameByTheNewDBC(t *testing.T) {
	g := newGarage(t)
	g.reload("Brake : 0|", "Brake : 3|")
	g.wait(10 * ms)
	g.want("a.0", 15, 0)
}

func TestALampStaysLitWhileItsNewMessageIsAwaited(t *testing.T) {
	g := newGarage(t)
	g.wait(time.Second)
	g.reload("when: Brake", "when: Pedal", "current: 15mA,", "current: 15mA, fade: 1s,")
	g.wait(290 * ms)
	g.send(other, 1)
	g.wait(290 * ms)
	g.want("a.0", 15)
	g.want("b.r0", 15)
	g.wantFaults("")
}

func TestANewMessageThatNeverComesTimesOut(t *testing.T) {
	g := newGarage(t)
	g.reload("when: Brake", "when: Pedal")
	g.wait(310 * ms)
	g.want("a.0", 15, 0)
	g.wantFaults("timeout Other true")
}

func TestAReloadDoesNotFreezeALampWhoseFirstRuleNeverHadAMessage(t *testing.T) {
	waiting := []string{"[{when: Brake", "[{when: Pedal, level: 50%}, {when: Brake", "messages: {", "messages: {Other: {timeout: none}, "}
	g := newGarage(t)
	g.reload(waiting...)
	g.reload(append(waiting, firstLamp, firstLamp+"  spare: {outputs: [a.3, b.g0], current: 15mA, rules: [{when: Turn, level: 100%}]}\n")...)
	g.wait(100 * ms)
	g.send(lights, 0)
	g.wait(10 * ms)
	g.want("a.0", 15, 0)
	g.want("b.r0", 15, 0)
}

func TestAHeldLampStaysHeld(t *testing.T) {
	g := newGarage(t)
	g.wait(4 * time.Second)
	g.reload("Fog, level: 100%", "Fog, level: 50%")
	g.wait(time.Minute)
	g.want("a.2", 30, 15)
	g.wantFaults("timeout Pages true")
}

func TestWhatIsRemovedGoesDarkAndItsFaultsHeal(t *testing.T) {
	g := newGarage(t)
	g.inject("open", "a.2")
	g.wait(3 * time.Second)
	g.reload("  fog:", "  # fog:", ", Pages: {timeout: 3s}", "")
	g.wait(time.Second)
	g.want("a.0", 15)
	g.Board.Remove(sim.Fault{Kind: sim.Open, Output: 2})
	g.Board.Refit(rig.SpecOf(g.load())) // the LED is fixed and still there
	g.want("a.2", 30, 0)
	g.wantFaults("open a.2 true, timeout Pages true, open a.2 false, timeout Pages false")
	if state := g.Gateway().State(); state.Mode.String() != "normal" || len(state.Faults) > 0 {
		t.Errorf("%v, with %v", state.Mode, state.Faults)
	}
}

func TestAStandingFaultGetsItsLampsNewNumber(t *testing.T) {
	g := newGarage(t)
	g.inject("open", "a.0")
	g.frames = nil
	g.reload(firstLamp, firstLamp+"  spare: {outputs: [a.3], rules: [{when: Spare, level: 100%}]}\n")
	g.wait(time.Second)
	g.wantFaults("open a.0 true")

	var told []string
	for _, f := range g.frames {
		if f.ID == 0x501 {
			told = append(told, fmt.Sprintf("lamp %d active %d", f.Data[5], f.Data[1]>>4))
		}
	}
	if got := strings.Join(slices.Compact(told), ", "); got != "lamp 0 active 0, lamp 1 active 1" {
		t.Errorf("the bus was told: %s", got)
	}
}

func TestTheFaultMemoryGoesOnInTheSameCycle(t *testing.T) {
	g := newGarage(t)
	g.inject("open", "a.0")
	g.Board.Remove(sim.Fault{Kind: sim.Open})
	g.wait(200 * ms)
	before := g.ask(0x19, 0x02, failedThisCycle)
	g.reload(firstLamp, firstLamp+"  spare: {outputs: [a.3], rules: [{when: Spare, level: 100%}]}\n")
	if after := g.ask(0x19, 0x02, failedThisCycle); before[0] != 7 || !slices.Equal(after, before) {
		t.Errorf("the DTCs were %X, and are %X", before, after)
	}
}

func TestAChangeOfTheBoardIsRefused(t *testing.T) {
	for want, edit := range map[string][]string{
		"can.interface has":                       {"dbc: car", "interface: can1, dbc: car"},
		"can.bitrate has":                         {"dbc: car", "bitrate: 250k, dbc: car"},
		"the device of the bus /dev/spidev1.0":    {"spidev1", "spidev2"},
		"speed of the bus /dev/spidev0.0":         {"0.0,", "0.0, speed: 100kHz,"},
		"the number of chips of the bus":          {"rext: 20k}", "rext: 20k}, {name: c, type: bd18378, rext: 20k}"},
		"vled of the chip a":                      {"bd18378,", "bd18378, vled: 6V,"},
		"address of the chip b":                   {"address: 1", "address: 2"},
		"the reference resistor of the chip a":    {"20k", "15k"},
		"the number of PWM lines":                 {"buses:", "pwm: {rear: {chip: 0, channel: 0}}\nbuses:"},
		"whether there is a diagnostics section ": {"diagnostics:", "# diagnostics:"},
	} {
		g := newGarage(t)
		err := g.Reload(g.load(edit...))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		g.send(lights, 0)
		g.wait(10 * ms)
		g.want("a.0", 15, 0)
	}
}

func TestABlindChainTakesNewRulesButNoNewOutputs(t *testing.T) {
	g := newGarage(t)
	g.inject("chain_broken", "a")
	if err := g.Reload(g.load("[a.1]", "[a.1, a.5]")); err == nil || !strings.Contains(err.Error(), "would blink") {
		t.Errorf("got %v", err)
	}
	g.reload("Fog, level: 100%", "Fog, level: 50%")
	g.wait(time.Second)
	g.want("a.0", 15)
	g.want("a.2", 30, 15)
}

func TestATimeoutCanBeAddedAndRemoved(t *testing.T) {
	g := newGarage(t)
	g.wait(time.Second)
	g.reload("Lights: {timeout: none}", "Lights: {timeout: 1s}")
	g.wait(900 * ms)
	g.want("a.0", 15)
	g.wait(200 * ms)
	g.reload()
	g.wait(100 * ms)
	g.send(lights, 1)
	g.wait(10 * ms)
	g.want("a.0", 15, 0, 15)
	g.wantFaults("timeout Lights true, timeout Lights false")
}

func TestAReleasedBrakeIsNeverBridged(t *testing.T) {
	silentFirst := func(rest string, more ...string) []string {
		return append(more, "rules: [{when: Brake, level: 100%", rest+" {when: Brake, level: 100%", "messages: {", "messages: {Other: {timeout: none}, ")
	}
	const pedal = "rules: [{when: Pedal, level: 50%},"
	for name, edits := range map[string][2][]string{
		"with another level": {silentFirst(pedal), silentFirst(pedal + " {when: Brake, level: 99%},")},
		"held":               {nil, {"rules: [{when: Brake", "limp_home: hold, " + pedal + " {when: Brake, level: 99%}, {when: Brake"}},
		"beside a lamp with nothing to hold": {
			silentFirst(pedal, firstLamp, firstLamp+"  x: {outputs: [b.g0], current: 15mA, limp_home: hold, rules: [{when: Pedal, level: 5%}]}\n"),
			silentFirst(pedal, firstLamp, firstLamp+"  y: {outputs: [b.g0], current: 15mA, limp_home: hold, rules: [{when: Pedal, level: 5%}]}\n"),
		},
	} {
		for _, gap := range []time.Duration{-1, 100 * ms} { // from the reload to the release
			t.Run(name, func(t *testing.T) {
				g := newGarage(t)
				g.reload(edits[0]...)
				g.wait(5 * time.Second)
				if gap < 0 {
					g.send(lights, 0)
				}
				g.reload(edits[1]...)
				if gap > 0 {
					g.wait(gap)
					g.send(lights, 0)
				}
				g.wait(10 * ms)
				g.want("a.0", 15, 0)
				g.want("b.r0", 15, 0)
			})
		}
	}
}

func TestNewAnimationsDoNotStartOnOldLight(t *testing.T) {
	for name, edit := range map[string][]string{
		"a sweep":  {"Brake, level: 100%", "Brake, level: 100%, sweep: 200ms"},
		"a merger": {"  turn:", "  # turn:", "[a.0, b.r0],", "[a.1, a.0, b.r0], fade: 300ms,"},
	} {
		t.Run(name, func(t *testing.T) {
			g := newGarage(t)
			g.reload(edit...)
			g.wait(time.Second)
			g.want("a.0", 15)
			g.want("b.r0", 15)
		})
	}
	g := newGarage(t)
	g.send(lights, 0)
	g.wait(300 * ms)
	g.reload("[a.0, b.r0],", "[a.0, b.r0], fade: 1s,", "[a.1],", "[a.1, a.2], fade: 1s,", "  fog:", "  # fog:")
	g.wait(time.Second)
	g.want("a.0", 15, 0)
	g.want("a.1", 0)
	g.want("a.2", 30, 0)
}

func TestATestersOverrideEnds(t *testing.T) {
	unlockable := []string{"0x748}", "0x748, fd: true, secret_file: key, control_when: '!Turn'}", "hold, rules: [{when: Fog", "hold, did: 0x1234, rules: [{when: Pedal"}
	g := newGarage(t)
	g.reload(unlockable...)
	g.wait(time.Second)
	g.ask(0x10, 0x03)
	key := hmac.New(sha256.New, []byte(secret))
	key.Write(g.ask(0x27, 0x01)[4:20])
	g.ask(key.Sum([]byte{0x27, 0x02})...)
	g.ask(0x2F, 0x12, 0x34, 0x03, 50)
	g.reload(unlockable...)
	g.wait(time.Second)
	g.want("a.2", 30, 15, 0)
}

func TestAClearedDTCStaysClearUntilItsNextTest(t *testing.T) {
	g := newGarage(t)
	g.inject("open", "a.0")
	g.send(lights, 0)
	g.wait(100 * ms)
	g.ask(0x14, 0xFF, 0xFF, 0xFF)
	g.reload()
	cleared := g.ask(0x19, 0x02, confirmed)
	g.send(lights, 1)
	g.wait(200 * ms)
	if tested := g.ask(0x19, 0x02, confirmed); cleared[0] != 3 || tested[0] != 7 {
		t.Errorf("got %X and then %X, want no DTC and then one", cleared, tested)
	}
}

func TestTheDTCOfARenamedLampIsNotFailingForEver(t *testing.T) {
	g := newGarage(t)
	g.inject("open", "a.0")
	g.reload("stop:", "brake:")
	g.Board.Remove(sim.Fault{Kind: sim.Open})
	g.wait(time.Second)
	if answer := g.ask(0x19, 0x02, testFailed); answer[0] != 3 {
		t.Errorf("got %X, want no DTC", answer)
	}
}

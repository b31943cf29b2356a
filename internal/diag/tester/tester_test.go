package tester_test

import (
	"context"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/diag/tester"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

func (b *bench) read(names ...string) error {
	dids, err := tester.FindDIDs(b.cfg, names)
	b.must(err)
	return b.Read(dids)
}

func (b *bench) lightFog(ctx context.Context, secret []byte, duration time.Duration) error {
	fog, err := tester.FindLamp(b.cfg, "fog")
	b.must(err)
	return b.Override(ctx, secret, fog, 100, duration)
}

func (b *bench) selfTest(ctx context.Context) error {
	return b.SelfTest(ctx, secret, func(_, _ uint32) {})
}

func (b *bench) checkReleased() {
	b.t.Helper()
	b.out.Reset()
	b.must(b.read("session"))
	b.printed("F186  session  default\n")
	time.Sleep(50 * time.Millisecond)
	if b.fogIsLit() {
		b.t.Error("the fog lamp is still lit")
	}
}

func TestRead(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startGateway()
		b.setOpen("left.1", true)
		b.must(b.read("software_version", "0xf190", "gateway", "stop", "left"))
		b.printed(`
F189  software_version  1.2.3
F190  vin               TESTBENCH00000017
0100  gateway           mode normal; active_faults 1; failed_lamps 1; derating 0 %; operation_cycle 1; uptime 2 s
1010  lamp stop         level 100 %; source rule; flashing no; failed yes
D100  chip left         link up; derated no; faults open; failed_outputs 1
`)
	})
}

func TestReadInputs(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startGateway(inputs...)
		b.must(b.read("wire", "B002"))
		b.printed(`
B001  input wire  value 0; state valid; fault none
B002  input temp  value none; state pending; fault none
`)
	}, inputs...)
}

var inputs = []string{"lamps:", "inputs: {wire: {gpio: GPIO5, did: 0xB001}, temp: {hwmon: ntc/temp1, did: 0xB002}}\nlamps:"}

func TestDTCs(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startGateway()
		b.must(b.DTCs(false))
		b.printed("no DTC is stored\n")

		b.setOpen("left.1", true)
		b.setOpen("left.1", false)
		b.setOpen("left.0", true)
		b.must(b.DTCs(false))
		b.printed(`
9A1013  lamp stop: open circuit (failing now)
        status       2F: test_failed, failed_this_cycle, pending, confirmed, failed_since_clear
        occurrences  2
        clean cycles 0
        first        cycle 1, 1 s after the start, mode normal, output left.1, lamp at 100 %
        latest       cycle 1, 3 s after the start, mode normal, output left.0, lamp at 100 %
`)
		b.setOpen("left.0", false)
		b.must(b.DTCs(true))
		for _, want := range []string{"9A1013  lamp stop: open circuit (failed earlier)\n", "E10087  message Lights: missing (passed)\n"} {
			if !strings.Contains(b.out.String(), want) {
				b.t.Errorf("no %q in\n%s", want, &b.out)
			}
		}
		b.out.Reset()
		b.fails(b.Clear(0x123456), "request out of range (7F 14 31)", "check that it runs bench.yaml")
		b.must(b.Clear(0x9A1013))
		b.must(b.DTCs(false))
		b.printed("cleared 9A1013; a fault that is still there will come back\nno DTC is stored\n")
	})
}

func TestAnOverrideOutlastsTheSessionTimerAndIsThenReleased(t *testing.T) {
	for until, duration := range map[string]time.Duration{"for 7s": 7 * time.Second, "until Ctrl-C": 0} {
		onBench(t, func(b *bench) {
			b.startGateway()
			ctx, interrupt := context.WithTimeout(b.t.Context(), 8*time.Second)
			defer interrupt()
			lit := make(chan bool, 1)
			time.AfterFunc(uds.S3+time.Second, func() { lit <- b.fogIsLit() })
			b.must(b.lightFog(ctx, secret, duration))
			if !<-lit || (ctx.Err() != nil) != (duration == 0) {
				b.t.Errorf("the lamp was not held %s", until)
			}
			b.printed("holding lamp fog at 100 % " + until + "\nlamp fog follows its rules again\n")
			b.checkReleased()
		})
	}
}

func TestControlEndsWhenTheCarMoves(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startGateway()
		time.AfterFunc(time.Second, func() { b.drive(30) })
		b.fails(b.lightFog(b.t.Context(), secret, time.Minute), "has taken lamp fog back", "control_when (Speed < 5)")
		b.fails(b.lightFog(b.t.Context(), secret, time.Minute), "conditions not correct (7F 2F 22)", "control_when (Speed < 5)")
		b.checkReleased()

		b.drive(0)
		time.AfterFunc(10*time.Millisecond, func() { b.drive(30) })
		time.AfterFunc(20*time.Millisecond, func() { b.drive(0) })
		b.fails(b.selfTest(b.t.Context()), "stopped the self-test", "control_when (Speed < 5)")
	})
}

func TestRefusalsToUnlock(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startGateway()
		for _, hint := range []string{"--secret-file", "--secret-file", "(7F 27 36)", "(7F 27 37); it has had too many wrong keys: wait 10s"} {
			b.fails(b.lightFog(b.t.Context(), []byte("another"), time.Second), hint)
		}
		b.checkReleased()
	})
	onBench(t, func(b *bench) {
		b.startGateway("secret_file: bench.key", "")
		b.fails(b.selfTest(b.t.Context()), "(7F 27 22)", "diagnostics.secret_file")
	})
}

func TestSelfTest(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startGateway()
		b.must(b.selfTest(b.t.Context()))
		b.printed("stop  left.0  passed\nstop  left.1  passed\nfog   left.2  passed\nall 3 outputs passed\n")

		b.setOpen("left.2", true)
		b.fails(b.selfTest(b.t.Context()), "1 of 3 outputs did not pass")
		b.printed("stop  left.0  passed\nstop  left.1  passed\nfog   left.2  FAILED: open circuit\n")

		ctx, interrupt := context.WithTimeout(b.t.Context(), 10*time.Millisecond)
		defer interrupt()
		b.fails(b.selfTest(ctx), "interrupted")
		b.checkReleased()
	})
}

func TestAChipWithoutDiagnosticsDoesNotFailTheSelfTest(t *testing.T) {
	withDash := []string{"0xD100}]}]", "0xD100}]}, {i2c: /dev/i2c-1, chips: [{name: dash, type: bd7844, address: 0x52}]}]", "[left.2]", "[dash.0]"}
	onBench(t, func(b *bench) {
		b.startGateway(withDash...)
		b.must(b.selfTest(b.t.Context()))
		b.printed(`
stop  left.0  passed
stop  left.1  passed
fog   dash.0  cannot be tested; check visually
2 of 3 outputs passed; 1 cannot be tested
`)
		b.setOpen("left.0", true)
		b.fails(b.selfTest(b.t.Context()), "1 of 3 outputs did not pass")
	}, withDash...)
}

// script answers the first request with these frames; "" is a pause of 4 s.
func (b *bench) script(frames ...string) {
	go func() {
		<-b.bus.Frames()
		for _, text := range frames {
			data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
			if err != nil {
				b.t.Error(err)
			}
			if text == "" {
				time.Sleep(4 * time.Second)
				continue
			}
			frame := can.Frame{ID: 0x748, Len: uint8(len(data))}
			copy(frame.Data[:], data)
			b.bus.Send(&frame)
		}
	}()
}

func TestOddAnswers(t *testing.T) {
	for name, test := range map[string]struct {
		did     string
		frames  []string
		outcome string
	}{
		"silence":         {"session", nil, "no answer to ReadDataByIdentifier within 2s; check that the gateway is running on this bus, with request_id 0x740"},
		"half an answer":  {"vin", []string{"10 14 62 F190 414141"}, "was interrupted: ISO-TP: the peer stopped sending"},
		"a lost frame":    {"vin", []string{"10 14 62 F190 414141", "22 41414141414141"}, "a consecutive frame was lost"},
		"too short":       {"session", []string{"03 62 F186"}, "has an unexpected form"},
		"too long":        {"session", []string{"05 62 F186 01 01"}, "has an unexpected form"},
		"pending":         {"session", []string{"03 7F 22 78", "", "03 7F 22 78", "", "04 62 F186 03"}, "session  extended"},
		"pending forever": {"session", strings.Fields(strings.Repeat("037F2278 ", 13)), "keeps delaying"},
		"for others":      {"session", []string{"03 7F 10 12", "04 62 F187 01", "04 62 F186 03"}, "session  extended"},
		"an unknown NRC":  {"session", []string{"03 7F 22 93"}, "NRC 93"},
		"an escape code":  {"vin", []string{"07 62 F190 1B5B324A"}, "vin  ?[2J"},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.script(test.frames...)
				if err := b.read(test.did); err != nil {
					b.fails(err, test.outcome)
				} else if !strings.Contains(b.out.String(), test.outcome) {
					b.t.Errorf("printed %q, want %q", &b.out, test.outcome)
				}
			})
		})
	}
}

func TestADTCOfAnotherConfigurationIsStillListed(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startGateway("0x9A10", "0x9B10")
		b.setOpen("left.0", true)
		b.must(b.DTCs(false))
		if want := "9B1013  not in bench.yaml (failing now)\n"; !strings.HasPrefix(b.out.String(), want) {
			b.t.Errorf("printed\n%swant\n%s", &b.out, want)
		}
	})
}

func TestAnAgedOutDTCIsCalledSo(t *testing.T) {
	onBench(t, func(b *bench) {
		b.script("07 59 02 7F 9A1013 20")
		b.must(b.DTCs(false))
		b.printed("9A1013  lamp stop: open circuit (aged out)\n")
	})
}

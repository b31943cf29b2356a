//go:build kernel

package diagnostics

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/test/guest"
)

// As in testdata/bench.yaml.
const (
	secret = "only for tests, not a secret"
	vin    = "TESTBENCH00000017"
	part   = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789abcdefghijklmnopqr"

	// Full scale is 500 x 1.2 V / 20 kΩ, and a line is active for 99.2 % at most.
	fullAmps  = 0.030 * 0.992
	tolerance = 1e-5
)

// A process is slow to start in the guest, so each gateway also serves for one other test.
func TestKernelISOTPAndDiag(t *testing.T) {
	for _, test := range []struct {
		name string
		addressing
		then func(*bench, isotpSocket)
	}{
		{"classic, 11 bits, an open LED", addressing{0x740, 0x748, 0x7DF, false}, readAnOpenLED},
		{"classic, 29 bits, an override", addressing{0x18DA40F1, 0x18DAF140, 0x18DB33F1, false}, overrideALamp},
		{"FD, 29 bits, diag on an open LED", addressing{0x18DA40F1, 0x18DAF140, 0x18DB33F1, true}, diagAnOpenLED},
		{"FD, 11 bits, diag override", addressing{0x740, 0x748, 0x7DF, true}, diagOverride},
	} {
		t.Run(test.name, func(t *testing.T) {
			b, s := newBench(t, test.addressing), dialISOTP(t, test.addressing)
			s.expect("22 F190", fmt.Sprintf("62 F190 %X", vin))

			// Longer than an FD frame both ways. The gateway leaves out the DIDs that it does not know.
			request := "22" + strings.Repeat("F187 F190", 3) + strings.Repeat("FFFF", 30)
			s.expect(request, "62"+strings.Repeat(fmt.Sprintf("F187 %X F190 %X", part, vin), 3))

			guest.Shell(t, fmt.Sprintf("cansend vcan0 %X#0322F197", test.functional))
			if got, want := string(s.receive()), "\x62\xF1\x97lightgw"; got != want {
				t.Errorf("to a functional request: %X, want %X", got, want)
			}
			b.brake()
			test.then(b, s)
		})
	}
}

func readAnOpenLED(b *bench, s isotpSocket) {
	s.expect("19 02 08", "59 02 7F")
	b.Inject(sim.Open, "left.2")
	guest.Eventually(b.t, "a DTC", func() bool { return len(s.ask("19 02 08")) > 3 })
	s.expect("19 02 08", "59 02 7F 9A1013 2F")
	s.expect("19 06 9A1013 01", "59 06 9A1013 2F 01 01")
	if got := fmt.Sprintf("%X", s.ask("19 04 9A1013 01")); !strings.HasSuffix(got, "D100"+"02"+"64") {
		b.t.Errorf("the snapshot %s does not end in chip left, output 2, 100 %%", got)
	}
}

func overrideALamp(b *bench, s isotpSocket) {
	s.expect("10 03", "50 03 0032 01F4")
	key := hmac.New(sha256.New, []byte(secret))
	key.Write(s.ask("27 01")[2:])
	s.expect(fmt.Sprintf("27 02 %X", key.Sum(nil)), "67 02")
	s.expect("2F 1020 03 64", "6F 1020 03 64")
	b.Await("left.3", fullAmps, tolerance)
	s.expect("10 01", "50 01 0032 01F4")
	b.Await("left.3", 0, tolerance)
}

func diagAnOpenLED(b *bench, s isotpSocket) {
	s.close() // else it would send flow control too
	b.Inject(sim.Open, "left.2")
	b.awaitLog(`fault\s.*open`)
	b.diag(0, "dtcs", `(?s)9A1013  lamp stop: open circuit \(failing now\).*output left.2, lamp at 100 %`)
	b.diag(1, "self-test", `stop  left.2  FAILED: open circuit`)
}

func diagOverride(b *bench, s isotpSocket) {
	s.close()
	override := b.start("diag", "override", "fog", "100%", "--timeout", guest.Timeout.String())
	b.Await("left.3", fullAmps, tolerance)
	b.interrupt(override)
	b.Await("left.3", 0, tolerance)
	b.awaitLog(`(?m)^lamp fog follows its rules again`)
}

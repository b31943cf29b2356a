//go:build kernel && linux

package system

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/lightgw/lightgw/test/guest"
)

// replay runs lightgw replay with a log on standard input.
func replay(t *testing.T, log string, args ...string) (output string, status int) {
	t.Helper()
	guest.Require(t)
	cmd := exec.Command("lightgw", append([]string{"replay"}, args...)...)
	cmd.Stdin = strings.NewReader(log)
	text, err := cmd.CombinedOutput()
	if exit := new(exec.ExitError); err != nil && !errors.As(err, &exit) {
		t.Fatal(err)
	}
	return string(text), cmd.ProcessState.ExitCode()
}

func TestReplayOfAScenarioDrivesARunningGateway(t *testing.T) {
	b := newBench(t)
	path := filepath.Join(b.folder, "s.yaml")
	b.must(os.WriteFile(path, []byte("{duration: 600s, send: [{at: 0s, message: Lights, signals: {Brake: 1, Position: 1}}], expect: [{never: true, fault: open}]}"), 0o600))
	player := b.start("lightgw", "replay", "-c", configuration, "--scenario", path, "--interface", "vcan0")
	b.awaitLamps(stopAmps, tailAmps)
	b.await("lightgw", `not played: expect \(1\)`)
	kill(player)
	b.awaitLamps(0, limpHomeAmps)
}

func TestReplayOfALogKeepsItsFramesAndItsPace(t *testing.T) {
	b := &bench{t: t, folder: t.TempDir()}
	guest.Require(t)
	b.start("candump", "-L", "vcan0")
	guest.Eventually(t, "candump to listen", func() bool {
		guest.Shell(t, "cansend vcan0 7FF#")
		return b.read("candump") != ""
	})

	const frames = 1000
	var log strings.Builder
	for i := range frames {
		fmt.Fprintf(&log, "(%.3f) can0 123#%04X\n", 100+0.004*float64(i), i)
	}
	log.WriteString("(104.0) can0 12345678##100112233445566778899AABB\n")
	if output, status := replay(t, log.String(), "-", "--interface", "vcan0"); status != 0 || !strings.Contains(output, "1001 in 4s") {
		t.Fatalf("exit status %d: %s", status, output)
	}
	b.await("candump", "12345678##.00112233445566778899AABB")

	// A frame may be late but never early, so the least delay of each half shows any drift.
	heard := regexp.MustCompile(`\((.*)\) vcan0 123#(.*)`).FindAllStringSubmatch(b.read("candump"), -1)
	if len(heard) != frames {
		t.Fatalf("candump heard %d frames of %d", len(heard), frames)
	}
	least := [2]float64{math.Inf(1), math.Inf(1)}
	for i, match := range heard {
		at, err := strconv.ParseFloat(match[1], 64)
		if err != nil || match[2] != fmt.Sprintf("%04X", i) {
			t.Fatalf("frame %d is %s", i, match[0])
		}
		least[2*i/frames] = min(least[2*i/frames], at-0.004*float64(i))
	}
	if drift := least[1] - least[0]; math.Abs(drift) > 0.05 {
		t.Errorf("the second half has drifted by %.4f s", drift)
	} else {
		t.Logf("drift: %.6f s", drift)
	}
}

// addSerialAdapter makes can0 with a real CAN driver, slcan, whose hardware is a pseudo-terminal.
func addSerialAdapter(b *bench) {
	guest.Require(b.t)
	adapter, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	b.must(err)
	b.must(unix.IoctlSetPointerInt(int(adapter.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(adapter.Fd()), unix.TIOCGPTN)
	b.must(err)
	line, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	b.must(err)
	wire, err := os.Create(filepath.Join(b.folder, "adapter"))
	b.must(err)
	b.t.Cleanup(func() { line.Close(); adapter.Close(); wire.Close() })
	const slcanDiscipline = 17
	b.must(unix.IoctlSetPointerInt(int(line.Fd()), unix.TIOCSETD, slcanDiscipline))
	go func() { _, _ = io.Copy(wire, adapter) }()
	guest.Shell(b.t, "ip link set can0 up type can bitrate 500000")
}

func TestReplayRefusesARealBusUnlessToldTo(t *testing.T) {
	b := &bench{t: t, folder: t.TempDir()}
	addSerialAdapter(b)
	if output, status := replay(t, "(0.0) can0 111#AA\n", "-", "--interface", "can0"); status != 2 || !strings.Contains(output, "can0 is not a virtual interface") {
		t.Errorf("exit status %d: %s", status, output)
	}
	if output, status := replay(t, "(0.0) can0 222#BB\n", "-", "--interface", "can0", "--allow-real-bus"); status != 0 {
		t.Errorf("exit status %d: %s", status, output)
	}
	if b.await("adapter", "t2221BB"); strings.Contains(b.read("adapter"), "t111") {
		t.Error("the refused frame was sent")
	}
}

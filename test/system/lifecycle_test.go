//go:build kernel

package system

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

// newLitBench runs a copy of the configuration, with both lamps lit.
func newLitBench(t *testing.T, flags ...string) *bench {
	folder := t.TempDir()
	guest.Shell(t, "cp testdata/board.* "+folder)
	b := newBenchOf(t, filepath.Join(folder, "board.yaml"), player.Wiring{SPI: []int{0}, PWM: []int{0, 1}, ERR: map[int]int{0: 0}}, flags...)
	b.send("03")
	b.awaitLamps(stopAmps, tailAmps)
	return b
}

func (b *bench) edit(extension, old, replacement string) {
	path := strings.TrimSuffix(b.path, ".yaml") + extension
	text, err := os.ReadFile(path)
	b.must(err)
	b.must(os.WriteFile(path, []byte(strings.Replace(string(text), old, replacement, 1)), 0o600))
}

func (b *bench) signal(s os.Signal) { b.must(b.gateway.Process.Signal(s)) }

func (b *bench) get(path string) string {
	b.await("lightgw", `http://127\.0\.0\.1:\d+`)
	response, err := http.Get(regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(b.read("lightgw")) + path)
	b.must(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	b.must(err)
	return string(body)
}

func TestSIGHUPReloadsWithoutAFlicker(t *testing.T) {
	b := newLitBench(t, "--http", "0")
	lit := b.Now()

	b.edit(".yaml", "when: Brake", "when: Break")
	b.signal(syscall.SIGHUP)
	b.await("lightgw", `(?s)board.yaml:20:.*Brake.*the reload is refused`)
	if health := b.get("/healthz"); !strings.Contains(health, "the last reload was refused") {
		t.Error(health)
	}

	b.edit(".yaml", "when: Break", "when: Brake")
	b.edit(".yaml", "lamps:\n", "lamps:\n  fog: {outputs: [left.11], rules: [{when: Fog, level: 100%}]}\n")
	b.edit(".yaml", "messages:\n", "messages:\n    Weather: {timeout: none}\n")
	b.edit(".dbc", "BO_ 1296", "BO_ 300 Weather: 1 BCM\n SG_ Fog : 0|1@1+ (1,0) [0|1] \"\" LGW\n\nBO_ 1296")
	b.Do(func(board *sim.Board) { board.Refit(rig.SpecOf(load(t, b.path))) })
	b.signal(syscall.SIGHUP)
	b.await("lightgw", `reloaded`)
	guest.Shell(t, "cansend vcan0 12C#01") // which the socket's first filter would drop
	b.Await("left.11", stopAmps, tolerance)
	b.wantSteady(lit, "left.0", "left.7", "centre.5")

	metrics := b.get("/metrics")
	for _, want := range []string{`reloads_total{result="taken"} 1`, `can_frames_total{direction="in"} [1-9]`, `can_frames_total{direction="out"} [1-9]`} {
		if !regexp.MustCompile(want).MatchString(metrics) {
			t.Errorf("%s is not in %s", want, metrics)
		}
	}
}

func TestSIGUSR2HandsOverAndParkEndsIt(t *testing.T) {
	state := t.TempDir()
	b := newLitBench(t, "--state-dir", state)
	lit := b.Now()
	b.signal(syscall.SIGUSR2)
	b.must(b.gateway.Wait())
	b.wantSteady(lit, "left.0", "left.7", "centre.5")

	b.edit(".yaml", "version: 1", "broken")
	park := "lightgw park -c " + b.path + " --state-dir " + state
	guest.Shell(t, park)
	b.awaitLamps(0, limpHomeAmps)
	parked := b.Now()
	guest.Shell(t, park)
	b.wantSteady(parked, "left.0", "left.7", "centre.5")
}

func TestASecondInstanceIsRefused(t *testing.T) {
	b := newLitBench(t)
	lit := b.Now()
	refused := func(device string, args ...string) {
		cmd := exec.Command("lightgw", append(args, "-c", b.path)...)
		output, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(output), device+" is in use by another lightgw") {
			t.Errorf("%s: %v: %s", args, cmd.ProcessState, output)
		}
	}
	refused("/dev/spidev0.0", "run")
	refused("/dev/spidev0.0", "park")
	refused("/dev/spidev0.0", "probe")
	b.edit(".yaml", "spidev0", "spidev1")
	refused("pwm0/period", "run")
	b.wantSteady(lit, "left.0", "left.7", "centre.5")
}

// harmlessWatchdog loads a watchdog that only logs what would have been a reset.
func harmlessWatchdog(t *testing.T) (expired func() bool) {
	guest.Shell(t, "rmmod softdog; insmod /modules/softdog.ko soft_noboot=1; dmesg -C")
	t.Cleanup(func() { guest.Shell(t, "printf V >/dev/watchdog") })
	return func() bool { return strings.Contains(guest.Shell(t, "dmesg -c"), "softdog: Triggered") }
}

func TestTheHardwareWatchdogStaysArmedIfOnExitFails(t *testing.T) {
	expired := harmlessWatchdog(t)
	b := newLitBench(t, "--watchdog", "/dev/watchdog", "--watchdog-timeout", "5s")
	b.Inject(sim.BusError, "left")
	b.signal(syscall.SIGTERM)
	b.must(b.gateway.Wait())
	b.await("lightgw", `(?s)could not be reached: /dev/spidev0.0.*stays armed`)
	guest.Eventually(t, "the watchdog to expire", expired)
}

func TestTheHardwareWatchdog(t *testing.T) {
	const timeout = 2 * time.Second
	expired := harmlessWatchdog(t)
	outlasts := func(what string) {
		if time.Sleep(timeout * 3 / 2); expired() {
			t.Errorf("the watchdog has expired %s", what)
		}
	}

	b := newLitBench(t, "--watchdog", "/dev/watchdog", "--watchdog-timeout", timeout.String())
	outlasts("a live gateway")
	b.signal(syscall.SIGSTOP)
	guest.Eventually(t, "the watchdog to expire under a frozen gateway", expired)
	b.signal(syscall.SIGCONT)
	time.Sleep(timeout / 2)
	b.signal(syscall.SIGUSR2)
	b.must(b.gateway.Wait())
	guest.Eventually(t, "the watchdog to expire after a hand-over with no successor", expired)

	b.startGateway()
	b.await("lightgw", `(?s)running\s.*next gateway.*running\s+{"version`)
	b.signal(syscall.SIGTERM)
	b.must(b.gateway.Wait())
	expired()
	outlasts("after a clean stop")

	output, _ := exec.Command("lightgw", "run", "-c", b.path, "--watchdog", "/dev/null").CombinedOutput()
	if !strings.Contains(string(output), "/dev/null is not a watchdog") {
		t.Errorf("%s", output)
	}
}

func TestAFailedCopyOfTheConfigurationShowsInHealth(t *testing.T) {
	state := t.TempDir()
	obstacle := filepath.Join(state, "configuration.json.new")
	if err := os.Mkdir(obstacle, 0o700); err != nil {
		t.Fatal(err)
	}
	b := newLitBench(t, "--http", "0", "--state-dir", state)
	failing := func() bool { return strings.Contains(b.get("/healthz"), "the copy of the configuration") }
	guest.Eventually(t, "the problem", failing)
	b.must(os.Remove(obstacle))
	guest.Eventually(t, "the retry", func() bool { return !failing() })
}

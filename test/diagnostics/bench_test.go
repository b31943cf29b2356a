//go:build kernel

package diagnostics

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

type addressing struct {
	request, response, functional uint32
	fd                            bool
}

// bench is the binary on vcan0, with the chip models on its wires.
type bench struct {
	*player.Player
	t                  *testing.T
	configuration, log string
}

func newBench(t *testing.T, a addressing) *bench {
	folder := t.TempDir()
	b := &bench{t: t, configuration: filepath.Join(folder, "bench.yaml"), log: filepath.Join(folder, "log")}
	must(t, os.CopyFS(folder, os.DirFS("testdata")))
	hex := func(id uint32) string { return fmt.Sprintf("0x%X", id) }
	text := strings.NewReplacer("0x740", hex(a.request), "0x748", hex(a.response), "0x7DF", hex(a.functional),
		"fd: false", fmt.Sprint("fd: ", a.fd)).Replace(b.read(b.configuration))
	must(t, os.WriteFile(b.configuration, []byte(text), 0o600))

	cfg, problems := configfile.Load(b.configuration)
	if cfg == nil {
		t.Fatal(problems)
	}
	b.Player = player.Start(t, rig.SpecOf(cfg), player.Wiring{SPI: []int{0}, PWM: []int{0}, ERR: map[int]int{0: 0}})
	t.Cleanup(func() {
		for _, violation := range b.Violations() {
			t.Error(violation)
		}
		if t.Failed() {
			t.Log(b.read(b.log))
		}
	})
	b.start("run")
	b.awaitLog("running")
	return b
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (b *bench) command(args ...string) *exec.Cmd {
	return exec.Command("lightgw", append(args, "-c", b.configuration)...)
}

// start runs lightgw until the test ends, and adds its output to the log.
func (b *bench) start(args ...string) *exec.Cmd {
	log, err := os.OpenFile(b.log, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	must(b.t, err)
	defer log.Close()
	cmd := b.command(args...)
	cmd.Stdout, cmd.Stderr = log, log
	must(b.t, cmd.Start())
	b.t.Cleanup(func() {
		if cmd.Process.Kill() == nil {
			_ = cmd.Wait() // it reports the kill
		}
	})
	return cmd
}

func (b *bench) interrupt(cmd *exec.Cmd) {
	b.t.Helper()
	must(b.t, cmd.Process.Signal(os.Interrupt))
	must(b.t, cmd.Wait())
}

func (b *bench) read(path string) string {
	text, err := os.ReadFile(path)
	must(b.t, err)
	return string(text)
}

func (b *bench) awaitLog(pattern string) {
	b.t.Helper()
	wanted := regexp.MustCompile(pattern)
	guest.Eventually(b.t, pattern+" in the log", func() bool { return wanted.MatchString(b.read(b.log)) })
}

// brake lights the stop lamp of a standing car.
func (b *bench) brake() {
	b.t.Helper()
	guest.Shell(b.t, "cansend vcan0 100#0100")
	b.Await("left.0", fullAmps, tolerance)
}

func (b *bench) diag(status int, subcommand, pattern string) {
	b.t.Helper()
	cmd := b.command("diag", subcommand, "--timeout", guest.Timeout.String())
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status || !regexp.MustCompile(pattern).Match(output) {
		b.t.Errorf("diag %s: %v, want status %d and %s\n%s", subcommand, err, status, pattern, output)
	}
}

//go:build kernel

package systemd

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lightgw/lightgw/test/guest"
)

// A step here is several programs, and the emulator takes long to start each.
const stepTimeout = 4 * guest.Timeout

// machine is a system of its own within the guest, with the guest's devices.
type machine struct {
	t    *testing.T
	init *exec.Cmd
}

func boot(t *testing.T) *machine {
	guest.Require(t)
	var console strings.Builder
	m := &machine{t: t, init: exec.Command("./boot")}
	m.init.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWPID | syscall.CLONE_NEWNS}
	m.init.Stderr = &console
	m.must(m.init.Start())
	t.Cleanup(func() {
		if t.Failed() {
			journal, _ := m.try("journalctl --no-pager -o short-monotonic -n 150")
			t.Log(journal)
		}
		if m.init.Process.Kill() == nil && m.init.Wait() != nil && t.Failed() {
			t.Log(console.String())
		}
	})
	m.await("udev", func() bool { return m.has("/run/udev/control") })
	m.run("systemctl start default.target")
	return m
}

func (m *machine) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatal(err)
	}
}

// path leads from the guest to one of the machine's files.
func (m *machine) path(file string) string {
	return fmt.Sprintf("/proc/%d/root%s", m.init.Process.Pid, file)
}

func (m *machine) has(file string) bool {
	_, err := os.Lstat(m.path(file))
	return err == nil
}

// read returns "" for a file that is not there.
func (m *machine) read(file string) string {
	text, _ := os.ReadFile(m.path(file))
	return string(text)
}

func (m *machine) write(file, text string) {
	m.t.Helper()
	m.must(os.MkdirAll(filepath.Dir(m.path(file)), 0o755))
	m.must(os.WriteFile(m.path(file), []byte(text), 0o644))
}

func (m *machine) try(command string) (string, error) {
	output, err := exec.Command("nsenter", "--target", fmt.Sprint(m.init.Process.Pid), "--mount", "--pid", "--root", "--wd",
		"sh", "-ec", command).CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

func (m *machine) run(command string) string {
	m.t.Helper()
	output, err := m.try(command)
	if err != nil {
		m.t.Fatalf("%s: %v\n%s", command, err, output)
	}
	return output
}

func (m *machine) refuses(command string) {
	m.t.Helper()
	if output, err := m.try(command); err == nil {
		m.t.Fatalf("%s has succeeded: %s", command, output)
	}
}

func (m *machine) await(what string, done func() bool) {
	m.t.Helper()
	for end := time.Now().Add(stepTimeout); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(end) {
			m.t.Fatalf("timed out waiting for %s", what)
		}
	}
}

package main

import (
	"bufio"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/daemon/socketcand"
)

const (
	diagBench   = " -c ../../test/diagnostics/testdata/bench.yaml"
	diagTimeout = 30 * time.Second
)

// serveSocketcand runs a gateway until the test ends, and returns the loopback port that it has chosen.
func serveSocketcand(t *testing.T) (port string) {
	cmd := exec.Command("lightgw", strings.Fields("run --sim --interface virtual --socketcand :0"+diagBench)...)
	log, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	first, err := bufio.NewReader(log).ReadString('\n')
	match := regexp.MustCompile(`socketcand is listening.*"127\.0\.0\.1:(\d+)"`).FindStringSubmatch(first)
	if match == nil {
		t.Fatalf("the log begins with %q, %v", first, err)
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return match[1]
}

func TestDiagOverSocketcand(t *testing.T) {
	port := serveSocketcand(t)
	expect := func(status int, args, want string) {
		t.Helper()
		cmd := exec.Command("lightgw", strings.Fields(args+diagBench+" --socketcand "+port)...)
		output, _ := cmd.CombinedOutput()
		if got := cmd.ProcessState.ExitCode(); got != status || !strings.Contains(string(output), want) {
			t.Errorf("%s: status %d\n%swant status %d and %q", args, got, output, status, want)
		}
	}
	diag := "diag --timeout=" + diagTimeout.String()
	expect(1, "run --sim --interface virtual", "choose a free port")
	expect(0, diag+" read", "age over a minute, or never seen")
	expect(0, diag+" clear", "cleared all DTCs")
	expect(0, diag+" dtcs --all", "9A1013  lamp stop: open circuit")
	expect(1, diag+" self-test", "control_when (Speed < 5) must be true")

	car, err := socketcand.Dial("127.0.0.1:"+port, "can0", diagTimeout)
	if err != nil {
		t.Fatal(err)
	}
	defer car.Close()
	if err := car.Write(&can.Frame{ID: 0x100, Len: 2}); err != nil {
		t.Fatal(err)
	}
	expect(0, diag+" override fog on --for 1ms", "holding lamp fog at 100 % for 1ms\nlamp fog follows its rules again\n")
}

//go:build tools && linux

package speed

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/can/e2e"
)

const (
	rear   = "../../configs/rear.yaml"
	frames = 1_000_000
	rounds = 7
)

func build(b *testing.B) string {
	binary := filepath.Join(b.TempDir(), "lightgw")
	cmd := exec.Command("go", "build", "-o", binary, "../../cmd/lightgw")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	must(b, cmd.Run())
	return binary
}

// writeLog makes 2,000 frames a second. One in every so many is for the lamps, whose brake changes every 100 ms.
func writeLog(b *testing.B, every int) string {
	cfg, random := load(b, rear), rand.New(rand.NewPCG(1, 1))
	brake, lights := e2e.NewSender(*cfg.Messages[0].E2E), e2e.NewSender(*cfg.Messages[1].E2E)
	file, err := os.Create(filepath.Join(b.TempDir(), "drive.log"))
	must(b, err)
	writer := canlog.NewWriter(file)
	for i := range frames {
		at, frame := time.Duration(i)*ms/2, can.Frame{Len: 8}
		switch turn := i / every % 5; {
		case i%every != 0:
			frame.ID = 0x200 + random.Uint32N(200)
			for j := range frame.Payload() {
				frame.Data[j] = byte(random.Uint32())
			}
		case turn == 4:
			frame.ID, frame.Len, frame.Data[0] = 0x130, 2, 3
		case turn%2 == 0:
			frame.ID, frame.Data[2] = 0x0A0, byte(at/(100*ms)%2)
			brake.Protect(&frame)
		default:
			frame.ID, frame.Data[2], frame.Data[3] = 0x120, 0x0E, 64
			lights.Protect(&frame)
		}
		must(b, writer.Write(&canlog.Record{Time: 1_790_000_000*time.Second + at, Channel: "can0", Frame: frame}))
	}
	must(b, writer.Flush())
	must(b, file.Close())
	return file.Name()
}

func cpuTime(cmd *exec.Cmd) time.Duration {
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return 1e3 * times[len(times)/2].Seconds()
}

// compareWithLog2long runs a command and log2long in turn on one log. Both write to /dev/null.
func compareWithLog2long(b *testing.B, log string, args ...string) {
	binary := build(b)
	for b.Loop() {
		var ours, theirs []time.Duration
		for range rounds {
			input, err := os.Open(log)
			must(b, err)
			lightgw, log2long := exec.Command(binary, append(args, log)...), exec.Command("log2long")
			log2long.Stdin = input
			must(b, lightgw.Run())
			must(b, log2long.Run())
			must(b, input.Close())
			ours, theirs = append(ours, cpuTime(lightgw)), append(theirs, cpuTime(log2long))
		}
		b.ReportMetric(median(ours), "cpu-ms")
		b.ReportMetric(median(theirs), "log2long-cpu-ms")
		b.ReportMetric(median(ours)/median(theirs), "ratio")
	}
}

func BenchmarkReplay(b *testing.B) {
	compareWithLog2long(b, writeLog(b, 20), "replay", "--json", "-c", rear)
}

func BenchmarkDecodeJSON(b *testing.B) {
	compareWithLog2long(b, writeLog(b, 1), "decode", "--json", "--dbc", "../../configs/rear.dbc")
}

// BenchmarkColdStart adds the whole process's CPU time, simulator included, to the wire time until the last lamp is lit.
func BenchmarkColdStart(b *testing.B) {
	const scenario = `{duration: 30ms, send: [{at: 0s, message: BCM_Lights, signals: {Brake: Pressed, Hazard: 0}},
  {at: 0s, message: Cabin, signals: {DoorOpen: 1, Dimmer: 100}}]}`
	binary, folder := build(b), exampleFolder(b)
	must(b, os.WriteFile(filepath.Join(folder, "start.yaml"), []byte(scenario), 0o600))
	for b.Loop() {
		var cpu []time.Duration
		lit := map[string]float64{}
		for range 3 * rounds {
			cmd := exec.Command(binary, "replay", "--json", "-c", "example.yaml", "--scenario", "start.yaml")
			cmd.Dir = folder
			output, err := cmd.Output()
			must(b, err)
			cpu = append(cpu, cpuTime(cmd))
			for lines := bufio.NewScanner(bytes.NewReader(output)); lines.Scan(); {
				var change struct {
					T    float64
					Lamp string
				}
				must(b, json.Unmarshal(lines.Bytes(), &change))
				lit[change.Lamp] = 1e3 * change.T
			}
		}
		if len(lit) != 4 {
			b.Fatalf("lit: %v", lit)
		}
		b.ReportMetric(median(cpu), "cpu-ms")
		b.ReportMetric(max(lit["tail_left"], lit["stop_centre"], lit["ambient"], lit["switches"]), "wire-ms")
	}
}

// BenchmarkQuietDaemon runs the example on simulated chips. Its floor is a Go program that only wakes every 20 ms.
func BenchmarkQuietDaemon(b *testing.B) {
	const floor = "package main\nimport \"time\"\nfunc main() { for range time.Tick(20 * time.Millisecond) {} }\n"
	binary, folder := build(b), exampleFolder(b)
	must(b, os.WriteFile(filepath.Join(folder, "floor.go"), []byte(floor), 0o600))
	must(b, exec.Command("go", "build", "-o", filepath.Join(folder, "floor"), filepath.Join(folder, "floor.go")).Run())
	for b.Loop() {
		percent, megabytes := idle(b, exec.Command(binary, "run", "-c", filepath.Join(folder, "example.yaml"), "--sim", "--interface", "virtual"))
		b.ReportMetric(percent, "%core")
		b.ReportMetric(megabytes, "MB-resident")
		percent, _ = idle(b, exec.Command(filepath.Join(folder, "floor")))
		b.ReportMetric(percent, "floor-%core")
	}
}

func idle(b *testing.B, cmd *exec.Cmd) (percent, peakMegabytes float64) {
	const span = 30 * time.Second
	must(b, cmd.Start())
	time.Sleep(span)
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	must(b, err)
	must(b, cmd.Process.Kill())
	_ = cmd.Wait() // it reports the kill
	kibibytes, err := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)
	must(b, err)
	return 100 * cpuTime(cmd).Seconds() / span.Seconds(), kibibytes * 1024 / 1e6
}

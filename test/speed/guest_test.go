//go:build kernel

package speed

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/test/guest"
	"github.com/lightgw/lightgw/test/player"
)

const (
	minimal = "../../configs/minimal.yaml"
	mixed   = "../system/testdata/board.yaml"
)

// inChild runs one of this binary's tests in a process of its own, away from the player.
func inChild(test string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], "-test.run", "^"+test+"$")
	cmd.Env = append(os.Environ(), "SPEED_CHILD=1")
	return cmd
}

func onlyInChild(t *testing.T) {
	if os.Getenv("SPEED_CHILD") == "" {
		t.Skip("a part of another test")
	}
	guest.Require(t)
}

func start(t testing.TB, cmd *exec.Cmd) (stop func()) {
	must(t, cmd.Start())
	return func() {
		must(t, cmd.Process.Kill())
		_ = cmd.Wait() // it reports the kill
	}
}

// TestBareLoop reads a frame, and sends the latches that the gateway would: unlock, enable, lock and a filler.
func TestBareLoop(t *testing.T) {
	onlyInChild(t)
	socket, err := can.Dial("vcan0", can.Options{IDs: []can.ID{{ID: 256}}})
	must(t, err)
	bus := board.NewSPI("/dev/spidev0.0", 1_000_000)
	must(t, bus.Open())
	words, echoes := []byte{0x6A, 0x04, 0x56, 0x00, 0x69, 0x04, 0xA8, 0x00}, make([]byte, 8)
	var packets []spi.Packet
	for i := 0; i < len(words); i += 2 {
		packets = append(packets, spi.Packet{W: words[i : i+2], R: echoes[i : i+2]})
	}
	for frame := new(can.Frame); ; {
		must(t, socket.Read(frame))
		words[3] = 0x0F * frame.Data[0]
		must(t, bus.TxPackets(packets))
	}
}

type lampBench struct {
	*player.Player
	b      *testing.B
	socket *can.Socket
	on     int
}

func newLampBench(b *testing.B) *lampBench {
	socket, err := can.Dial("vcan0", can.Options{})
	must(b, err)
	b.Cleanup(func() { must(b, socket.Close()) })
	return &lampBench{Player: player.Start(b, rig.SpecOf(load(b, minimal)), player.Wiring{SPI: []int{0}}), b: b, socket: socket}
}

// toggle returns the time from the frame to the latch, or false if that never comes. It looks after each pause.
func (l *lampBench) toggle(pause time.Duration) (time.Duration, bool) {
	sent := l.Now()
	must(l.b, l.socket.Write(new(switchFrame(1-l.on))))
	for l.Now() < sent+3*time.Second {
		time.Sleep(pause)
		if history := l.History("board.0", sent); len(history) > 1 {
			l.on = 1 - l.on
			return history[1].At - sent, true
		}
	}
	return 0, false
}

// awaitStart gives a program time to start and to read its chip back.
func (l *lampBench) awaitStart() {
	time.Sleep(3 * time.Second)
	guest.Eventually(l.b, "a lamp to follow", func() bool { _, ok := l.toggle(500 * ms); return ok })
}

func gateway() *exec.Cmd {
	return exec.Command("lightgw", "run", "-c", minimal, "--interface", "vcan0")
}

func BenchmarkFrameToLatch(b *testing.B) {
	l, random := newLampBench(b), rand.New(rand.NewPCG(1, 1))
	var times [2][]time.Duration
	for round := 0; b.Loop(); {
		for ; round < 4; round++ {
			stop := start(b, []*exec.Cmd{gateway(), inChild("TestBareLoop")}[round%2])
			l.awaitStart()
			for range 150 {
				took, ok := l.toggle(100*ms + time.Duration(random.Int64N(int64(20*ms))))
				if !ok {
					b.Fatal("a command was lost")
				}
				times[round%2] = append(times[round%2], took)
			}
			stop()
		}
	}
	var medians [2]float64
	for i, name := range []string{"lightgw", "bare"} {
		slices.Sort(times[i])
		medians[i] = 1e3 * times[i][len(times[i])/2].Seconds()
		b.ReportMetric(medians[i], name+"-median-ms")
		b.ReportMetric(1e3*times[i][len(times[i])*99/100].Seconds(), name+"-p99-ms")
	}
	b.ReportMetric(medians[0]/medians[1], "ratio")
}

// BenchmarkFlood has cangen send other ids as fast as the guest can, while the lamp is switched.
func BenchmarkFlood(b *testing.B) {
	l := newLampBench(b)
	defer start(b, gateway())()
	l.awaitStart()
	defer start(b, exec.Command("cangen", "vcan0", "-I", "200", "-g", "0", "-i"))()
	carried := func() (count float64) {
		text, err := os.ReadFile("/sys/class/net/vcan0/statistics/tx_packets")
		must(b, err)
		_, err = fmt.Sscan(string(text), &count)
		must(b, err)
		return count
	}
	for b.Loop() {
		before, began, lost, slowest := carried(), time.Now(), 0.0, time.Duration(0)
		for range 50 {
			took, ok := l.toggle(300 * ms)
			slowest = max(slowest, took)
			if !ok {
				lost++
			}
		}
		b.ReportMetric(1e3*slowest.Seconds(), "slowest-ms")
		b.ReportMetric((carried()-before)/time.Since(began).Seconds(), "frames/s")
		b.ReportMetric(lost, "lost-of-50")
	}
}

// allocationsBySite counts all allocations so far, by the function that asked for them.
func allocationsBySite() map[string]int64 {
	runtime.GC() // the profile lags by two collections
	runtime.GC()
	records := make([]runtime.MemProfileRecord, 1<<14)
	count, _ := runtime.MemProfile(records, true)
	sites := map[string]int64{}
	for _, record := range records[:count] {
		site, measuring := "", false
		for frames, more := runtime.CallersFrames(record.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			if site == "" && !strings.HasPrefix(frame.Function, "runtime.mallocgc") && frame.Function != "runtime.newobject" {
				site = frame.Function
			}
			measuring = measuring || strings.HasSuffix(frame.Function, ".allocationsBySite")
		}
		if !measuring {
			sites[site] += record.AllocObjects
		}
	}
	return sites
}

// TestCountAllocations runs the daemon on the real devices, and prints who allocates in five seconds.
func TestCountAllocations(t *testing.T) {
	onlyInChild(t)
	runtime.MemProfileRate = 1
	cfg, log := load(t, mixed), zap.NewNop()
	link, err := daemon.OpenLink(cfg, false, log)
	must(t, err)
	hardware, err := daemon.OpenBoard(cfg, log)
	must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		defer stop()
		time.Sleep(4 * time.Second)
		before := allocationsBySite()
		time.Sleep(5 * time.Second)
		for site, count := range allocationsBySite() {
			if count > before[site] {
				fmt.Println(count-before[site], site)
			}
		}
	}()
	must(t, daemon.Run(ctx, cfg, hardware, link, log))
}

// BenchmarkAllocations switches lamps ten times a second, with an LED open.
func BenchmarkAllocations(b *testing.B) {
	p := player.Start(b, rig.SpecOf(load(b, mixed)), player.Wiring{SPI: []int{0}, PWM: []int{0, 1}, ERR: map[int]int{0: 0}})
	p.Inject(sim.Open, "left.2")
	defer start(b, exec.Command("cangen", "vcan0", "-I", "100", "-L", "1", "-D", "i", "-g", "100"))()
	for b.Loop() {
		output, err := inChild("TestCountAllocations").CombinedOutput()
		if changes := len(p.History("left.0", 0)); err != nil || changes < 10 {
			b.Fatalf("%v, after %d lamp changes:\n%s", err, changes, output)
		}
		b.Logf("allocations in 5 s, by function:\n%s", strings.TrimSuffix(string(output), "PASS\n"))
	}
}

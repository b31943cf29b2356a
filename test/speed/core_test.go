package speed

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const ms = time.Millisecond

// rows returns a board with four BD18378s on each bus, and on each chip three lamps that follow one bit.
func rows(t testing.TB, buses int) *config.Config {
	text := []byte("version: 1\ncan: {dbc: a.dbc, messages: {M: {timeout: none}}}\nbuses:\n")
	for chip := range 4 * buses {
		if chip%4 == 0 {
			text = fmt.Appendf(text, "  - spi: /dev/spidev%d.0\n    chips:\n", chip/4)
		}
		text = fmt.Appendf(text, "      - {name: c%d, type: bd18378, rext: 20k}\n", chip)
	}
	text = append(text, "lamps:\n"...)
	for lamp := range 12 * buses {
		text = fmt.Appendf(text, "  l%d: {outputs: [c%d.%d-%d], rules: [{when: On, level: 100%%}]}\n", lamp, lamp/3, lamp%3*4, lamp%3*4+3)
	}
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "a.dbc"), []byte("BO_ 256 M: 1 BCM\n SG_ On : 0|1@1+ (1,0) [0|1] \"\" LGW\n"), 0o600))
	must(t, os.WriteFile(filepath.Join(folder, "a.yaml"), text, 0o600))
	return load(t, filepath.Join(folder, "a.yaml"))
}

func switchFrame(on int) can.Frame {
	return can.Frame{ID: 256, Len: 1, Data: [can.MaxFDLen]byte{byte(on)}}
}

func newRig(t testing.TB, cfg *config.Config) *rig.Rig {
	r, err := rig.New(cfg, rig.SpecOf(cfg), rig.Outputs{})
	must(t, err)
	return r
}

func TestNoBusWaitsForAnother(t *testing.T) {
	cfg := rows(t, 10)
	r := newRig(t, cfg)
	r.RunUntil(110 * ms)
	var last time.Duration
	r.Board.Watch(func(at time.Duration, _ int) { last = max(last, at) })
	r.Receive(new(switchFrame(1)))
	r.RunUntil(115 * ms)
	// An unlock and two enable registers, of four words at 1 MHz, with 10 µs for each latch.
	if took, want := last-110*ms, 3*74*time.Microsecond; took != want || rig.Measure(r.Board, &cfg.Lamps[119]).Percent != 100 {
		t.Errorf("40 chips took %v, want %v", took, want)
	}
}

type floodedLink chan can.Frame

func (l floodedLink) Frames() <-chan can.Frame   { return l }
func (floodedLink) States() <-chan canlink.State { return nil }
func (floodedLink) Send(*can.Frame)              {}
func (floodedLink) Drained() bool                { return true }
func (floodedLink) Close() error                 { return nil }

// Every frame is for the lamps, and every 2 ms brings a new command.
func TestASaturatedBusLosesNoCommand(t *testing.T) {
	for _, perSecond := range []int{9000, 90_000} {
		synctest.Test(t, func(t *testing.T) {
			cfg, link := rows(t, 1), make(floodedLink, 64)
			simulation, hardware, err := daemon.Simulate(cfg, zap.NewNop())
			must(t, err)
			defer hardware.Close()
			ctx, stop := context.WithCancel(t.Context())
			result := make(chan error)
			go func() { result <- daemon.Run(ctx, cfg, hardware, link, zap.NewNop()) }()
			time.Sleep(100 * ms)

			for command := 1; command <= 200; command++ {
				for range perSecond / 500 {
					link <- switchFrame(command % 2)
					time.Sleep(time.Second / time.Duration(perSecond))
				}
				simulation.Do(func(board *sim.Board) {
					if got := rig.Measure(board, &cfg.Lamps[11]).Percent; got != float64(command%2*100) {
						t.Errorf("at %d frames a second, command %d gave %v%%", perSecond, command, got)
					}
				})
			}
			stop()
			must(t, <-result)
		})
	}
}

// BenchmarkTenTimesTheChips switches every lamp each 100 ms, for 100 simulated seconds.
func BenchmarkTenTimesTheChips(b *testing.B) {
	cost := func(buses int) time.Duration {
		r, began := newRig(b, rows(b, buses)), time.Now()
		for i := range 1000 {
			r.Receive(new(switchFrame(i % 2)))
			r.RunUntil(r.Now() + 100*ms)
		}
		return time.Since(began)
	}
	for b.Loop() {
		few, many := min(cost(1), cost(1), cost(1), cost(1), cost(1)), min(cost(10), cost(10), cost(10))
		b.ReportMetric(few.Seconds()*1e3, "ms/4chips")
		b.ReportMetric(many.Seconds()*1e3, "ms/40chips")
		b.ReportMetric(many.Seconds()/few.Seconds(), "ratio")
	}
}

// BenchmarkADay drives the example for 24 simulated hours, with an LED that fails every minute.
func BenchmarkADay(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1024
	}
	for b.Loop() {
		cfg := load(b, filepath.Join(exampleFolder(b), "example.yaml"))
		r, protection := newRig(b, cfg), e2e.NewSender(*cfg.Messages[0].E2E)
		for tenth := range 24 * 36_000 {
			lights := can.Frame{ID: 291, Len: 8, Data: [can.MaxFDLen]byte{2: 0x42 | byte(tenth/50%2)*0x11}}
			protection.Protect(&lights)
			r.Receive(&lights)
			r.Receive(&can.Frame{ID: 292, Len: 5, Data: [can.MaxFDLen]byte{byte(tenth / 300 % 2), 50, 255}})
			switch open := (sim.Fault{Kind: sim.Open}); tenth % 600 {
			case 0:
				r.Board.Inject(open)
			case 100:
				r.Board.Remove(open)
			}
			if r.RunUntil(r.Now() + 100*ms); r.Now() == time.Hour {
				b.ReportMetric(heap(), "KiB-heap-after-1h")
			}
		}
		b.ReportMetric(heap(), "KiB-heap-after-24h")
		runtime.KeepAlive(r)
	}
}

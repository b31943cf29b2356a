// Package vcd writes a simulated board's wires as a value change dump, for PulseView, sigrok and GTKWave.
package vcd

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// Attach records the replay that is then run with these options. Call finish once that has succeeded.
func Attach(w io.Writer, cfg *config.Config, options *replay.Options) (finish func() error) {
	var r *recorder
	options.Powered = func(board *sim.Board) {
		r = newRecorder(w, board, rig.SpecOf(cfg), func(bus int) int { return cfg.Buses[bus].ClockHz })
	}
	options.Skipping = func(to time.Duration) { r.skip(to) }
	return func() error { return r.Close() }
}

// recorder streams the wires in order of time. It holds only the edges that
// are ahead of the board's clock, which are those of the transfers under way.
type recorder struct {
	board *sim.Board
	out   *bufio.Writer
	tick  time.Duration

	wires []*wire
	buses []bus
	lines []*wire

	begun   bool
	written int64 // the last time stamp, in ticks
}

type bus struct {
	name                     string
	clock, data, miso, latch *wire // I²C has only the first two
	pins                     map[sim.Pin]*wire
}

// newRecorder taps a board that has carried no transfer yet. No bus may run faster than clockHz says.
func newRecorder(w io.Writer, board *sim.Board, spec sim.Spec, clockHz func(bus int) int) *recorder {
	r := &recorder{board: board, out: bufio.NewWriter(w), tick: time.Microsecond, written: -1}
	for i, b := range spec.Buses {
		r.addBus(b, int64(clockHz(i)))
	}
	for _, line := range spec.Lines {
		r.lines = append(r.lines, r.addWire("pwm_"+line, high))
	}
	board.TapWires(sim.WireTap{SPI: r.drawSPI, I2C: r.drawI2C, PWM: r.drawPWM, Pin: r.drawPin})
	r.writeHeader()
	r.begun = true
	return r
}

func (r *recorder) addBus(spec sim.BusSpec, hz int64) {
	b := bus{name: spec.Name[strings.LastIndexByte(spec.Name, '/')+1:] + "_", pins: map[sim.Pin]*wire{}}
	steps := int64(spiSteps)
	if spec.IsI2C() {
		b.clock, b.data = r.addWire(b.name+"scl", high), r.addWire(b.name+"sda", high)
		steps = i2cSteps
	} else {
		b.clock, b.data = r.addWire(b.name+"clk", low), r.addWire(b.name+"mosi", low)
		b.miso, b.latch = r.addWire(b.name+"miso", low), r.addWire(b.name+"latch", high)
	}
	r.buses = append(r.buses, b)

	// sigrok makes a sample of every tick, so it is the longest that keeps all edges apart.
	for r.tick > time.Nanosecond && r.tick > time.Second/time.Duration(steps*hz) {
		r.tick /= 10
	}
}

// addWire makes the name plain and unique: sigrok ignores scopes, and GTKWave splits names at dots.
func (r *recorder) addWire(name string, idle level) *wire {
	name = strings.Map(func(c rune) rune {
		if c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' {
			return c
		}
		return '_'
	}, name)
	w := &wire{name: name, code: codeOf(len(r.wires)), edges: []edge{{0, idle}}}
	for n := 2; slices.ContainsFunc(r.wires, func(other *wire) bool { return other.name == w.name }); n++ {
		w.name = fmt.Sprintf("%s_%d", name, n)
	}
	r.wires = append(r.wires, w)
	return w
}

// codeOf uses capitals, which no reader can take for a keyword, a time or a value.
func codeOf(index int) string {
	const letters = "ACDEFGIJKMNOPQSTVY"
	if index < len(letters) {
		return letters[index : index+1]
	}
	return codeOf(index/len(letters)) + codeOf(index%len(letters))
}

func (r *recorder) writeHeader() {
	scale := fmt.Sprintf("%d ns", r.tick.Nanoseconds())
	if r.tick == time.Microsecond {
		scale = "1 us"
	}
	fmt.Fprintf(r.out, "$version lightgw $end\n$timescale %s $end\n$scope module board $end\n", scale)
	for _, w := range r.wires {
		fmt.Fprintf(r.out, "$var wire 1 %s %s $end\n", w.code, w.name)
	}
	fmt.Fprint(r.out, "$upscope $end\n$enddefinitions $end\n")
}

// skip marks the PWM lines as unknown from the board's present until a time that the
// replay is about to jump to. Their edges would fill the disk if a log's clock leapt by years.
func (r *recorder) skip(to time.Duration) {
	now := r.board.Now()
	r.flush(now)
	for _, line := range r.lines {
		line.follow(line.wave, to)
		line.edges = slices.Insert(line.edges, 0, edge{now, unknown})
	}
}

// Close writes the rest, up to the board's present or the end of the last transfer.
func (r *recorder) Close() error {
	end := r.board.Now()
	for i := range r.buses {
		end = max(end, r.board.BusyUntil(i))
	}
	end += r.tick
	r.flush(end)
	r.stamp(r.ticks(end)) // a reader shows a level only up to the last time stamp
	return r.out.Flush()
}

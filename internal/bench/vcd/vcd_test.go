package vcd

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim"
)

const us = time.Microsecond

var spec = sim.Spec{Lines: []string{"tail", "a b", "a$b"}, Buses: []sim.BusSpec{
	{Name: "/dev/spidev0.0", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{{Name: "a", Type: "bd18378", RExt: 20e3}}},
	{Name: "/dev/i2c-1", Kind: sim.I2CBus, ResetPin: true, Chips: []sim.ChipSpec{{Name: "b", Type: "bd7844", Address: 0x50}}},
}}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func record(t testing.TB, w io.Writer, spiHz int) (*sim.Board, spi.Conn, *recorder) {
	board, err := sim.New(spec)
	must(t, err)
	conn, err := board.Port(0).Connect(physic.Frequency(spiHz)*physic.Hertz, spi.Mode0, 8)
	must(t, err)
	return board, conn, newRecorder(w, board, spec, func(bus int) int { return []int{spiHz, 100_000}[bus] })
}

// read returns each wire's changes as LEVEL@TICK, and checks that time only goes forward.
func read(t *testing.T, dump string) map[string][]string {
	names, changes, now := map[string]string{}, map[string][]string{}, int64(-1)
	for line := range strings.Lines(dump) {
		switch words := strings.Fields(line); {
		case words[0] == "$var":
			names[words[3]] = words[4]
		case line[0] == '#':
			next, err := strconv.ParseInt(words[0][1:], 10, 64)
			if err != nil || next <= now {
				t.Fatalf("%s follows #%d", words[0], now)
			}
			now = next
		case line[0] != '$':
			name := names[words[0][1:]]
			changes[name] = append(changes[name], fmt.Sprintf("%c@%d", line[0], now))
		}
	}
	return changes
}

func want(t *testing.T, dump string, wires map[string]string) {
	t.Helper()
	all := read(t, dump)
	for name, changes := range wires {
		if got := strings.Join(all[name], " "); got != changes {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, changes)
		}
	}
}

func TestBusesThatOverlapAreMerged(t *testing.T) {
	var dump bytes.Buffer
	board, conn, r := record(t, &dump, 500_000)
	board.Advance(1000 * us)
	if err := board.I2C(1).Tx(0x21, []byte{0}, nil); !errors.Is(err, sim.ErrNACK) {
		t.Fatal(err)
	}
	board.Advance(1010 * us)
	must(t, conn.Tx([]byte{0b1100_0001}, nil))
	must(t, r.Close())
	want(t, dump.String(), map[string]string{
		"spidev0_0_latch": "1@0 0@1010 1@1031",
		"spidev0_0_mosi":  "0@0 1@1010 0@1014 1@1024",
		"spidev0_0_clk":   "0@0 1@1011 0@1012 1@1013 0@1014 1@1015 0@1016 1@1017 0@1018 1@1019 0@1020 1@1021 0@1022 1@1023 0@1024 1@1025 0@1026",
		"i2c_1_sda":       "1@0 0@1005 1@1020 0@1030 1@1070 0@1080 1@1090 0@1100 1@1105", // start, 0x21, write, NACK, stop
		"i2c_1_resetb":    "1@0",
		"pwm_a_b":         "1@0",
		"pwm_a_b_2":       "1@0",
	})
}

func TestAPWMLineShowsItsDutyAndItsFaults(t *testing.T) {
	var dump bytes.Buffer
	board, _, r := record(t, &dump, 500_000)
	stuck := sim.Fault{Kind: sim.PWMStuckOn}
	board.Advance(50 * us)
	must(t, board.PWM(0).Set(100*us, 30*us))
	board.Advance(200 * us)
	must(t, board.PWM(0).Set(100*us, 70*us))
	board.Advance(330 * us)
	board.Inject(stuck)
	board.Advance(530 * us)
	board.Remove(stuck)
	board.Advance(560 * us)

	const year = 365 * 24 * time.Hour
	r.skip(year)
	board.Advance(year + 60*us)
	must(t, r.Close())
	want(t, dump.String(), map[string]string{
		"pwm_tail": "1@0 0@50 1@80 0@150 1@180 0@200 1@220 0@250 1@320 0@330 1@530 0@550 x@560 0@31536000000000 1@31536000000020 0@31536000000050",
	})
}

func TestERRFallsWithAFault(t *testing.T) {
	var dump bytes.Buffer
	cfg, _ := configfile.LoadFS(configs.Files, "rear.yaml")
	hot := scenario.Injection{At: time.Second, Fault: sim.Fault{Kind: sim.Overheat, Value: 140}}
	options := replay.Options{Scenario: &scenario.Scenario{Duration: 1100 * time.Millisecond, Injections: []scenario.Injection{hot}}, Entry: func(*timeline.Entry) {}}
	finish := Attach(&dump, cfg, &options)
	_, err := replay.Run(cfg, options)
	must(t, errors.Join(err, finish()))
	if got := read(t, dump.String())["spidev0_0_err"]; !slices.ContainsFunc(got, regexp.MustCompile(`^0@100\d{4}$`).MatchString) {
		t.Errorf("ERR is %v, want it to fall within 10 ms after 1 s", got)
	}
}

func TestTheTimescaleIsTheLongestThatShowsTheClock(t *testing.T) {
	for hz, scale := range map[int]string{10_000: "1 us", 500_000: "1 us", 500_001: "100 ns", 5_000_000: "100 ns", 20_000_000: "10 ns"} {
		var dump bytes.Buffer
		board, conn, r := record(t, &dump, hz)
		board.Advance(1234567)
		must(t, conn.Tx([]byte{0x55, 0xAA}, nil))
		must(t, r.Close())
		if rises := len(read(t, dump.String())["spidev0_0_clk"]) / 2; rises != 16 || !strings.Contains(dump.String(), "$timescale "+scale) {
			t.Errorf("%d Hz: %d clocks, want 16 at %s, in %.50q", hz, rises, scale, &dump)
		}
	}
}

func TestItStreams(t *testing.T) {
	var dump bytes.Buffer
	board, conn, r := record(t, &dump, 1_000_000)
	must(t, board.PWM(0).Set(time.Millisecond, 300*us))
	for i := range 2000 {
		board.Advance(time.Duration(i) * time.Millisecond)
		must(t, conn.Tx([]byte{1, 2}, nil))
	}
	before := dump.Len()
	must(t, r.Close())
	if held := dump.Len() - before; held > 8<<10 {
		t.Errorf("%d of %d bytes were held back until the end", held, dump.Len())
	}
}

func TestAFailedWriteIsReported(t *testing.T) {
	reader, writer := io.Pipe()
	must(t, reader.Close())
	if _, _, r := record(t, writer, 500_000); !errors.Is(r.Close(), io.ErrClosedPipe) {
		t.Error("the error was lost")
	}
}

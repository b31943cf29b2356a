//go:build tools

package vcd

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"

	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// traffic is what a bus has carried, in the words of sigrok's decoders.
type traffic struct {
	lines      []string
	mosi, miso []byte // since the last latch
	open       bool   // an I²C start has had no stop
}

func (tr *traffic) add(lines ...string) { tr.lines = append(tr.lines, lines...) }

func (tr *traffic) spi(t sim.SPITransfer) {
	tr.mosi, tr.miso = append(tr.mosi, t.MOSI...), append(tr.miso, t.MISO...)
	if t.Latch {
		tr.add(fmt.Sprintf("% X", tr.miso), fmt.Sprintf("% X", tr.mosi))
		tr.mosi, tr.miso = nil, nil
	}
}

func (tr *traffic) i2c(m sim.I2CMessage) {
	direction := map[bool]string{false: "write", true: "read"}[m.Read]
	for i, acked := range m.Acks {
		if i == 0 {
			tr.add(map[bool]string{false: "Start", true: "Start repeat"}[tr.open], fmt.Sprintf("Address %s: %02X", direction, m.Address))
		} else {
			tr.add(fmt.Sprintf("Data %s: %02X", direction, m.Data[i-1]))
		}
		tr.add(map[bool]string{false: "NACK", true: "ACK"}[acked])
	}
	tr.open = !m.Stop
	if m.Stop {
		tr.add("Stop")
	}
}

func capture(board *sim.Board, buses []traffic) {
	board.TapWires(sim.WireTap{
		SPI: func(t sim.SPITransfer) { buses[t.Bus].spi(t) },
		I2C: func(m sim.I2CMessage) { buses[m.Bus].i2c(m) },
	})
}

func decode(t *testing.T, dump []byte, bus sim.BusSpec) (lines []string) {
	file := filepath.Join(t.TempDir(), "wires.vcd")
	must(t, os.WriteFile(file, dump, 0o600))
	decoder, shown := "spi:clk=@clk:mosi=@mosi:miso=@miso:cs=@latch", "spi=mosi-transfer:miso-transfer"
	if bus.IsI2C() {
		decoder, shown = "i2c:scl=@scl:sda=@sda", "i2c=start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write"
	}
	prefix := strings.NewReplacer(".", "_", "-", "_").Replace(path.Base(bus.Name)) + "_"
	out, err := exec.Command("sigrok-cli", "-I", "vcd", "-i", file, "-P", strings.ReplaceAll(decoder, "@", prefix), "-A", shown).CombinedOutput()
	if err != nil {
		t.Fatalf("sigrok-cli: %v: %s", err, out)
	}
	for line := range strings.Lines(string(out)) {
		if _, text, _ := strings.Cut(strings.TrimSpace(line), ": "); text != "Read" && text != "Write" { // it says that twice
			lines = append(lines, text)
		}
	}
	return lines
}

func compare(t *testing.T, dump []byte, buses []sim.BusSpec, sent []traffic) {
	for i, bus := range buses {
		got, want := decode(t, dump, bus), sent[i].lines
		t.Logf("%s: %d lines", bus.Name, len(want))
		if len(want) == 0 || !slices.Equal(got, want) {
			same := 0
			for same < min(len(got), len(want)) && got[same] == want[same] {
				same++
			}
			t.Errorf("%s: after %d of %d lines sigrok has %.20q, want %.20q", bus.Name, same, len(want), got[same:min(same+4, len(got))], want[same:min(same+4, len(want))])
		}
	}
}

func TestSigrokReadsTheWordsOfAReplay(t *testing.T) {
	for name, scene := range map[string]string{"cabin": "cabin", "rear": "led-faults"} {
		t.Run(name, func(t *testing.T) {
			cfg, problems := configfile.LoadFS(configs.Files, name+".yaml")
			if cfg == nil {
				t.Fatal(problems)
			}
			options := replay.Options{Entry: func(*timeline.Entry) {}, Warn: func(string) {}}
			options.Scenario, problems = scenario.LoadFS(configs.Files, "scenarios/"+scene+".yaml", cfg)
			if options.Scenario == nil {
				t.Fatal(problems)
			}
			var dump bytes.Buffer
			finish, sent := Attach(&dump, cfg, &options), make([]traffic, len(cfg.Buses))
			record := options.Powered
			options.Powered = func(board *sim.Board) {
				record(board)
				capture(board, sent)
			}
			_, err := replay.Run(cfg, options)
			must(t, err)
			must(t, finish())
			read(t, dump.String())
			compare(t, dump.Bytes(), rig.SpecOf(cfg).Buses, sent)
		})
	}
}

// Each clock is the fastest that its timescale carries, or one that no tick divides.
func TestSigrokReadsTightClocks(t *testing.T) {
	for _, hz := range [][2]int{{500_000, 250_000}, {333_333, 233_333}, {5_000_000, 1_000_000}, {1_250_000, 400_000}} {
		var dump bytes.Buffer
		board, conn, _ := record(t, &bytes.Buffer{}, hz[0])
		r, sent := newRecorder(&dump, board, spec, func(bus int) int { return hz[bus] }), make([]traffic, 2)
		capture(board, sent)
		board.Advance(20*time.Millisecond + 777)
		i2c := board.I2C(1)
		must(t, i2c.SetSpeed(physic.Frequency(hz[1])*physic.Hertz))
		for i := range byte(32) {
			must(t, conn.Tx([]byte{i, ^i}, nil))
			_ = i2c.Tx(0x50+uint16(i%2), []byte{i % 8}, make([]byte, i%3)) // nobody is at 0x51
		}
		must(t, r.Close())
		compare(t, dump.Bytes(), spec.Buses, sent)
	}
}

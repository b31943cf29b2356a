package campaign

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing/fstest"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

// board is a random configuration.
type board struct {
	*config.Config
	*program
	reloaded [2]*config.Config // for each version of the program; Config is the first
	yaml     string
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

type randomChip struct {
	name  string
	lines []string
	free  []string
}

// randomBoard takes its timers and latches from forMemory and its wired inputs from forInputs, so that they change nothing else in a seed.
func randomBoard(r, forMemory, forInputs *rand.Rand) (*board, error) {
	var text strings.Builder
	text.WriteString("version: 1\n")
	lines := []string{"p0", "p1", "p2"}[:r.IntN(4)]
	if len(lines) > 0 {
		text.WriteString("pwm:\n")
	}
	for i, line := range lines {
		fmt.Fprintf(&text, "  %s: {chip: 0, channel: %d, frequency: %s}\n", line, i, pick(r, "200Hz", "200Hz", "200Hz", "400Hz"))
	}
	wiring := wireLamps(r, writeBuses(r, &text, lines))
	p := randomProgram(r, len(wiring))
	if forMemory.IntN(3) == 0 {
		p.addMemory(forMemory)
	}
	if forInputs.IntN(4) == 0 {
		p.addInputs(forInputs)
	}
	return loadBoard(p, text.String(), wiring)
}

func loadBoard(p *program, hardware string, wiring []string) (*board, error) {
	b := &board{program: p}
	for version := range b.reloaded {
		if version == 0 || b.reloads {
			if err := b.load(version, hardware, wiring); err != nil {
				return nil, err
			}
		}
	}
	b.Config = b.reloaded[0]
	return b, nil
}

func (b *board) load(version int, hardware string, wiring []string) error {
	var text strings.Builder
	text.WriteString(hardware)
	b.write(&text, version, wiring)
	b.yaml += "---\n" + text.String()

	var problems []config.Problem
	files := fstest.MapFS{"board.yaml": {Data: []byte(text.String())}, "lamps.dbc": {Data: lampsDBC}, "uds.key": {Data: []byte(secret)}}
	b.reloaded[version], problems = configfile.LoadFS(files, "board.yaml")
	if b.reloaded[version] == nil {
		return fmt.Errorf("%v in\n%s", problems, &text)
	}
	return nil
}

// thetaJA returns the key that lets a chip be derated ahead of time, or nothing.
func thetaJA(r *rand.Rand) string { return pick(r, "", ", theta_ja: 30", ", theta_ja: 45") }

func writeBuses(r *rand.Rand, text *strings.Builder, lines []string) (chips []*randomChip) {
	text.WriteString("buses:\n")
	for bus := range pick(r, 1, 1, 2) {
		if r.IntN(4-2*bus) == 0 {
			chips = pick(r, writeBD2808s, writeBD7844s)(r, text, bus, chips)
			continue
		}
		fmt.Fprintf(text, "  - spi: /dev/spidev%d.0\n", bus)
		if r.IntN(2) == 0 {
			fmt.Fprintf(text, "    error_pin: GPIO%d\n", bus)
		}
		text.WriteString("    chips:\n")
		for range pick(r, 1, 2, 3, 4, 4) {
			part, inputs := "bd18378", pick(r, 0, 1, 2, 3, 3)
			if r.IntN(3) == 0 {
				part, inputs = "bd18377", min(inputs, 1)
			}
			chip := newRandomChip(r, len(chips), 12, strconv.Itoa)
			fmt.Fprintf(text, "      - {name: %s, type: %s, rext: %dk", chip.name, part, pick(r, 15, 20, 30, 40))
			for _, line := range r.Perm(len(lines))[:min(inputs, len(lines))] {
				chip.lines = append(chip.lines, lines[line])
			}
			if len(chip.lines) > 0 {
				fmt.Fprintf(text, ", pwm: [%s]", strings.Join(chip.lines, ", "))
			}
			text.WriteString(thetaJA(r) + "}\n")
			chips = append(chips, chip)
		}
	}
	return chips
}

func newRandomChip(r *rand.Rand, index, outputs int, name func(int) string) *randomChip {
	chip := &randomChip{name: fmt.Sprint("c", index)}
	for _, output := range r.Perm(outputs)[:1+r.IntN(outputs)] {
		chip.free = append(chip.free, chip.name+"."+name(output))
	}
	return chip
}

func writeBD2808s(r *rand.Rand, text *strings.Builder, bus int, chips []*randomChip) []*randomChip {
	readBack := r.IntN(2) == 0
	fmt.Fprintf(text, "  - spi: /dev/spidev%d.0\n    read_back: %v\n", bus, readBack)
	text.WriteString(pick(r, "", fmt.Sprintf("    enable_pin: GPIO%d\n", bus)))
	addresses := r.Perm(63)[:1+r.IntN(4)]
	if !readBack && addresses[0]%2 == 0 {
		fmt.Fprintf(text, "    error_pin: GPIO1%d\n", bus)
	}
	text.WriteString("    chips:\n")
	for _, address := range addresses {
		chips = append(chips, newRandomChip(r, len(chips), 24, func(n int) string { return fmt.Sprintf("%c%d", "rgb"[n%3], n/3) }))
		fmt.Fprintf(text, "      - {name: %s, type: bd2808, address: %d, riset: %dk%s}\n", chips[len(chips)-1].name, address+1, pick(r, 100, 160), thetaJA(r))
	}
	return chips
}

func writeBD7844s(r *rand.Rand, text *strings.Builder, bus int, chips []*randomChip) []*randomChip {
	fmt.Fprintf(text, "  - i2c: /dev/i2c-%d\n", bus)
	text.WriteString(pick(r, "", fmt.Sprintf("    reset_pin: GPIO%d\n", bus)) + "    chips:\n")
	for _, address := range r.Perm(8)[:1+r.IntN(4)] {
		chips = append(chips, newRandomChip(r, len(chips), 16, strconv.Itoa))
		fmt.Fprintf(text, "      - {name: %s, type: bd7844, address: %#x, write_only: %v, pwm_rate: %s%s}\n",
			chips[len(chips)-1].name, 0x50+address, r.IntN(3) == 0, pick(r, "2kHz", "60kHz"), thetaJA(r))
	}
	return chips
}

// wireLamps returns each lamp's keys that no reload changes.
func wireLamps(r *rand.Rand, chips []*randomChip) (lamps []string) {
	for turn := range 3 * len(chips) {
		chip, other := chips[turn%len(chips)], pick(r, chips...)
		if len(chip.free) == 0 {
			continue
		}
		keys := fmt.Sprintf("    did: %#x\n", didOf(len(lamps)))
		outputs := chip.take(1 + r.IntN(6))
		switch {
		case other != chip && r.IntN(3) == 0:
			outputs = append(outputs, other.take(2)...)
		case len(chip.lines) > 0:
			keys += fmt.Sprintf("    pwm: %s\n", pick(r, chip.lines...))
		}
		keys += fmt.Sprintf("    outputs: [%s]\n", strings.Join(outputs, ", "))
		keys += pick(r, "", "    current: 12mA\n") + pick(r, "", "", "    on_failure: all_off\n") + pick(r, "", "    derate_floor: 60%\n")
		lamps = append(lamps, keys)
	}
	return lamps
}

func (c *randomChip) take(count int) (outputs []string) {
	for ; count > 0 && len(c.free) > 0; count, c.free = count-1, c.free[1:] {
		outputs = append(outputs, c.free[0])
	}
	return outputs
}

func (b *board) isBD18377(chip int) bool { return b.Chips[chip].Part.Name == "bd18377" }

func (b *board) chained(chip int) bool { return b.Chips[chip].Chained() }

// testsDark reports whether a chip can test an output that is switched off.
func (b *board) testsDark(chip int) bool { return !b.isBD18377(chip) && len(b.Chips[chip].Lines) > 0 }

// lampOn returns the lamp of an output, or -1.
func (b *board) lampOn(chip, channel int) int {
	for lamp := range b.Lamps {
		for _, o := range b.Lamps[lamp].Outputs {
			if o.Chip == chip && o.Channel == channel {
				return lamp
			}
		}
	}
	return -1
}

package campaign

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/internal/config"
)

// Every lamp has a two-bit signal of its own, in one of two messages.
const (
	dark = iota
	full
	dimmed
	flashing
)

const (
	messages    = 2
	maxLamps    = 24
	cycle       = 50 * time.Millisecond
	timeout     = 3 * cycle
	flashPeriod = 400 * time.Millisecond
)

// board is a random configuration.
type board struct {
	*config.Config
	yaml      string
	dimLevels []float64 // of each lamp
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

type draftChip struct {
	name  string
	lines []string
	free  []string
}

func randomBoard(r *rand.Rand) (*board, error) {
	var text strings.Builder
	text.WriteString("version: 1\ncan:\n  dbc: lamps.dbc\n  messages:\n")
	fmt.Fprintf(&text, "    M0: {timeout: %v, e2e: {profile: autosar-11, data_id: 0x100}}\n    M1: {timeout: %[1]v}\n", timeout)

	lines := []string{"p0", "p1", "p2"}[:r.IntN(4)]
	if len(lines) > 0 {
		text.WriteString("pwm:\n")
	}
	for i, line := range lines {
		fmt.Fprintf(&text, "  %s: {chip: 0, channel: %d, frequency: %s}\n", line, i, pick(r, "200Hz", "200Hz", "200Hz", "400Hz"))
	}
	b := &board{}
	b.writeLamps(r, &text, writeBuses(r, &text, lines))
	b.yaml = text.String()

	var problems []config.Problem
	files := fstest.MapFS{"board.yaml": {Data: []byte(b.yaml)}, "lamps.dbc": {Data: lampsDBC}}
	if b.Config, problems = config.LoadFS(files, "board.yaml"); b.Config == nil {
		return nil, fmt.Errorf("%v in\n%s", problems, b.yaml)
	}
	return b, nil
}

func writeBuses(r *rand.Rand, text *strings.Builder, lines []string) (chips []*draftChip) {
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
			chip := newDraft(r, len(chips), 12, strconv.Itoa)
			fmt.Fprintf(text, "      - {name: %s, type: %s, rext: %dk", chip.name, part, pick(r, 15, 20, 30, 40))
			for _, line := range r.Perm(len(lines))[:min(inputs, len(lines))] {
				chip.lines = append(chip.lines, lines[line])
			}
			if len(chip.lines) > 0 {
				fmt.Fprintf(text, ", pwm: [%s]", strings.Join(chip.lines, ", "))
			}
			text.WriteString("}\n")
			chips = append(chips, chip)
		}
	}
	return chips
}

func newDraft(r *rand.Rand, index, outputs int, name func(int) string) *draftChip {
	chip := &draftChip{name: fmt.Sprint("c", index)}
	for _, output := range r.Perm(outputs)[:1+r.IntN(outputs)] {
		chip.free = append(chip.free, chip.name+"."+name(output))
	}
	return chip
}

func writeBD2808s(r *rand.Rand, text *strings.Builder, bus int, chips []*draftChip) []*draftChip {
	readBack := r.IntN(2) == 0
	fmt.Fprintf(text, "  - spi: /dev/spidev%d.0\n    read_back: %v\n", bus, readBack)
	text.WriteString(pick(r, "", fmt.Sprintf("    enable_pin: GPIO%d\n", bus)))
	addresses := r.Perm(63)[:1+r.IntN(4)]
	if !readBack && addresses[0]%2 == 0 {
		fmt.Fprintf(text, "    error_pin: GPIO1%d\n", bus)
	}
	text.WriteString("    chips:\n")
	for _, address := range addresses {
		chips = append(chips, newDraft(r, len(chips), 24, func(n int) string { return fmt.Sprintf("%c%d", "rgb"[n%3], n/3) }))
		fmt.Fprintf(text, "      - {name: %s, type: bd2808, address: %d, riset: %dk}\n", chips[len(chips)-1].name, address+1, pick(r, 100, 160))
	}
	return chips
}

func writeBD7844s(r *rand.Rand, text *strings.Builder, bus int, chips []*draftChip) []*draftChip {
	fmt.Fprintf(text, "  - i2c: /dev/i2c-%d\n", bus)
	text.WriteString(pick(r, "", fmt.Sprintf("    reset_pin: GPIO%d\n", bus)) + "    chips:\n")
	for _, address := range r.Perm(8)[:1+r.IntN(4)] {
		chips = append(chips, newDraft(r, len(chips), 16, strconv.Itoa))
		fmt.Fprintf(text, "      - {name: %s, type: bd7844, address: %#x, write_only: %v, pwm_rate: %s}\n",
			chips[len(chips)-1].name, 0x50+address, r.IntN(3) == 0, pick(r, "2kHz", "60kHz"))
	}
	return chips
}

func (b *board) writeLamps(r *rand.Rand, text *strings.Builder, chips []*draftChip) {
	text.WriteString("lamps:\n")
	for turn := range 3 * len(chips) {
		chip, other := chips[turn%len(chips)], pick(r, chips...)
		if len(chip.free) == 0 {
			continue
		}
		lamp, dim := len(b.dimLevels), pick(r, 5, 20, 50)
		b.dimLevels = append(b.dimLevels, float64(dim)/100)
		fmt.Fprintf(text, "  l%d:\n", lamp)

		outputs := chip.take(1 + r.IntN(6))
		switch {
		case other != chip && r.IntN(3) == 0:
			outputs = append(outputs, other.take(2)...)
		case len(chip.lines) > 0:
			fmt.Fprintf(text, "    pwm: %s\n", pick(r, chip.lines...))
		}
		fmt.Fprintf(text, "    outputs: [%s]\n", strings.Join(outputs, ", "))
		text.WriteString(pick(r, "", "    current: 12mA\n"))
		text.WriteString(pick(r, "", "", "    on_failure: all_off\n"))
		text.WriteString(pick(r, "", "    limp_home: 30%\n", "    limp_home: 100%\n"))
		text.WriteString(pick(r, "", "    derate_floor: 60%\n"))
		fmt.Fprintf(text, "    rules: [{when: S%[1]d == 1, level: 100%%}, {when: S%[1]d == 2, level: %[2]d%%}, {when: S%[1]d == 3, level: 100%%, flash: %[3]gHz}]\n",
			lamp, dim, 1/flashPeriod.Seconds())
	}
}

func (c *draftChip) take(count int) (outputs []string) {
	for ; count > 0 && len(c.free) > 0; count, c.free = count-1, c.free[1:] {
		outputs = append(outputs, c.free[0])
	}
	return outputs
}

func messageOf(lamp int) int { return lamp % messages }

// bitOf leaves the first two bytes to the checksum and the counter.
func bitOf(lamp int) int { return 16 + 2*(lamp/messages) }

var lampsDBC = func() (text []byte) {
	for message := range messages {
		text = fmt.Appendf(text, "BO_ %d M%d: 8 BCM\n", 0x100+message, message)
		for lamp := message; lamp < maxLamps; lamp += messages {
			text = fmt.Appendf(text, " SG_ S%d : %d|2@1+ (1,0) [0|3] \"\" LGW\n", lamp, bitOf(lamp))
		}
	}
	return text
}()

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

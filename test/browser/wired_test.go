//go:build tools && linux

package browser

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

const wiredFiles = `-- c.dbc --
VERSION ""
-- c.yaml --
version: 1
can: {dbc: c.dbc}
buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}]
inputs: {brake_wire: {gpio: GPIO5}, board_temp: {hwmon: ntc/temp1, valid: [-40, 125]}}
lamps:
  stop: {outputs: [a.0-1], limp_home: 50%, rules: [{when: inputs.brake_wire, level: 100%}]}
  frost: {outputs: [a.2], rules: [{when: inputs.board_temp < 0, level: 100%}]}
-- s.yaml --
duration: 6s
set:
  - {at: 1s, input: brake_wire, value: 1}
  - {at: 2s, input: brake_wire, value: lost}
  - {at: 3s, input: brake_wire, value: 0}
  - {at: 1s, input: board_temp, value: lost}
  - {at: 2s, input: board_temp, value: 20}
  - {at: 3s, input: board_temp, value: -12.5}
  - {at: 5s, input: board_temp, value: 300}
`

func writeWiredFiles(t *testing.T) (config, scenario string) {
	folder := t.TempDir()
	must(t, txtar.Write(txtar.Parse([]byte(wiredFiles)), folder))
	return filepath.Join(folder, "c.yaml"), filepath.Join(folder, "s.yaml")
}

func TestReportExplainsALampByItsWiredInputs(t *testing.T) {
	config, scenario := writeWiredFiles(t)
	p := openReport(t, makeReport(t, config, "", scenario))
	p.wantTip("stop", 1.5, "0 → 100 %", "inputs.brake_wire = 1")
	p.wantTip("inputs.board_temp", 0.5, "board_temp: pending")
	p.wantTip("inputs.board_temp", 1.5, "board_temp: lost")
	p.wantTip("inputs.board_temp", 5.5, "-12.5 (lost)", "hwmon ntc/temp1")
	p.wantTip("stop", 2.5, "It has lost inputs.brake_wire", "inputs.brake_wire = 1 (lost)")
	p.Screenshot("report-wired")
}

func TestTheLiveViewSetsWiredInputs(t *testing.T) {
	config, _ := writeWiredFiles(t)
	p := openLive(t, "run", "-c", config, "--sim", "--interface", "virtual", "--http", "0")
	press := func(input, button string) {
		p.click(fmt.Sprintf(`[...%s.querySelectorAll("button")].find(e => e.textContent === %q)`, named(".input", input), button))
	}
	awaitInput := func(input, text string) {
		p.Await(fmt.Sprintf(`%s.querySelector(".pill").textContent === %q`, named(".input", input), text))
	}
	awaitInput("board_temp", "pending")
	p.enter("input[aria-label=board_temp]", "-12.5")
	awaitInput("board_temp", "-12.5")
	p.awaitLamp("frost", "100%")

	press("brake_wire", "On")
	p.awaitLamp("stop", "100%")
	press("brake_wire", "Unreadable")
	awaitInput("brake_wire", "lost")
	p.awaitLamp("stop", "limp-home")
	p.awaitText("#faults", "input_error")
	p.screenshot("live-wired")
	press("brake_wire", "Unreadable")
	awaitInput("brake_wire", "1")
}

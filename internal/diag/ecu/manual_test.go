package ecu_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

func manual(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("../../../docs/reference/diagnostics.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestWorkedExample(t *testing.T) {
	_, example, _ := strings.Cut(manual(t), "```uds\n")
	example, _, _ = strings.Cut(example, "```")
	c := newCar(t)
	c.Board.Inject(c.fault("open", "left.3"))
	c.run(time.Second)
	turns := strings.Split(example, "> ")[1:]
	for _, turn := range turns {
		var message [2]string
		side := 0
		for line := range strings.Lines(turn) {
			line, _, _ = strings.Cut(strings.TrimSpace(line), "#")
			if rest, isResponse := strings.CutPrefix(line, "<"); isResponse {
				line, side = rest, 1
			}
			message[side] += line
		}
		if strings.Contains(turn, "seconds later") {
			c.run(4 * time.Second)
		}
		c.expect(message[0], strings.ReplaceAll(message[1], "…", ".*"))
	}
	if len(turns) < 10 {
		t.Errorf("the example has only %d requests", len(turns))
	}
}

func listed(names []uds.Named) string {
	var all []string
	for _, n := range names {
		all = append(all, fmt.Sprintf("%02X %s", n.Value, n.Name))
	}
	return strings.Join(all, ", ")
}

// fields leaves the kinds of fault to their own table.
func fields(layout uds.Layout) string {
	var all []string
	for _, f := range layout {
		text := strings.TrimSuffix(fmt.Sprintf("%s (%d, %s", f.Name, f.Size, f.Unit), ", ")
		if len(f.Names) > 0 && len(f.Names) < 10 {
			text += ": " + listed(f.Names)
		}
		all = append(all, text+")")
	}
	return strings.Join(all, ", ")
}

// rows returns how each row of the manual that comes from a table must start.
func rows(t *testing.T) (all []string) {
	row := func(format string, args ...any) { all = append(all, "| "+fmt.Sprintf(format, args...)+" |") }
	needs := map[uds.Needs]string{
		{Extended: true}:                                    "extended",
		{Extended: true, ControlWhen: true}:                 "extended, control_when",
		{Extended: true, ControlWhen: true, Unlocked: true}: "extended, control_when, key",
	}
	for _, s := range uds.Services {
		row("%02X | %s | %s | %s", byte(s.SID), s.Name, listed(s.Subfunctions), needs[s.Needs])
	}
	for _, nrc := range uds.NRCs {
		row("%02X | %s", nrc.Value, nrc.Name)
	}
	for _, f := range uds.Failures {
		row("%v | %02X | %v | %02X | %s", f.Scope, f.Type, f.Kind, byte(f.Kind), f.Text)
	}
	for _, bit := range uds.StatusField.Names {
		row("%02X | %s", 1<<bit.Value, bit.Name)
	}
	identified := "  identification: {part_number: a, supplier: b, serial_number: c, hardware_number: d, vin: ABCDEFGHJKLMNPRST}\n  request_id:"
	for _, did := range uds.DIDs(loadRear(t, "  request_id:", identified, "\nlamps:", withInputs)) {
		switch {
		case did.Place.Scope != safety.OfGateway:
			row("each %v | | %s", did.Place.Scope, fields(did.Layout))
		case did.Layout[0].Form == uds.Text:
			row("%04X | %s", did.Number, did.Name)
		default:
			row("%04X | %s | %s", did.Number, did.Name, fields(did.Layout))
		}
	}
	row("%04X | snapshot | %s", uds.SnapshotDID, fields(uds.SnapshotLayout))
	row("test | %s", fields(uds.SelfTestLayout))
	row("output | %s", fields(uds.OutputLayout))
	return all
}

func TestTheManualListsEverything(t *testing.T) {
	text := manual(t)
	for _, row := range rows(t) {
		if row = strings.ReplaceAll(row, "  ", " "); !strings.Contains(text, "\n"+row) {
			t.Errorf("docs/reference/diagnostics.md lacks the row\n%s", row)
		}
	}
}

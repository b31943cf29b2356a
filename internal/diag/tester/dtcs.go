package tester

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

const (
	hasFailed = uds.TestFailed | uds.FailedThisCycle | uds.Pending | uds.Confirmed | uds.FailedSinceClear
	dtcLen    = 3
)

// DTCs prints the DTCs that have failed since they were cleared, with their records. With all, it lists the others too.
func (t *Tester) DTCs(all bool) error {
	list, err := t.listDTCs(all)
	if err != nil {
		return err
	}
	if len(list) == 0 {
		return t.printf("no DTC is stored\n")
	}
	texts := map[uint32]string{}
	for _, dtc := range uds.DTCs(t.cfg) {
		texts[dtc.Number] = dtc.Text
	}
	for entry := range slices.Chunk(list, dtcLen+1) {
		text, known := texts[uds.Uint(entry[:dtcLen])]
		if !known {
			text = "not in " + t.cfg.Path
		}
		if err := t.printDTC(entry[:dtcLen], uds.Status(entry[dtcLen]), text); err != nil {
			return err
		}
	}
	return nil
}

// listDTCs returns each DTC with its status.
func (t *Tester) listDTCs(all bool) ([]byte, error) {
	request := []byte{uds.ListByStatus, byte(hasFailed)}
	if all {
		request = []byte{uds.ListSupported}
	}
	data, err := t.ask(uds.ReadDTCs, request[:1], request[1:]...)
	if err != nil {
		return nil, err
	}
	if len(data)%(dtcLen+1) != 1 {
		return nil, t.malformed(uds.ReadDTCs)
	}
	return data[1:], nil // after the available status bits
}

func (t *Tester) printDTC(dtc []byte, status uds.Status, text string) error {
	var lines strings.Builder
	fmt.Fprintf(&lines, "%X  %s (%s)\n", dtc, text, statusInWords(status))
	if status&hasFailed != 0 && !agedOut(status) {
		add := func(label, words string) { fmt.Fprintf(&lines, "        %-12s %s\n", label, words) }
		add("status", fmt.Sprintf("%02X: %v", byte(status), status))
		if err := t.readCounts(dtc, add); err != nil {
			return err
		}
		if err := t.readSnapshots(dtc, add); err != nil {
			return err
		}
	}
	return t.printf("%s", &lines)
}

// agedOut reports whether clean cycles have erased all of a failure but that it happened.
func agedOut(status uds.Status) bool { return status&hasFailed == uds.FailedSinceClear }

func statusInWords(status uds.Status) string {
	switch {
	case status&uds.TestFailed != 0 && status&uds.UntestedThisCycle != 0:
		return "failed when last tested"
	case status&uds.TestFailed != 0:
		return "failing now"
	case agedOut(status):
		return "aged out"
	case status&hasFailed != 0:
		return "failed earlier"
	case status&uds.UntestedSinceClear != 0:
		return "not tested yet"
	}
	return "passed"
}

func (t *Tester) readRecords(kind byte, dtc []byte) ([]byte, error) {
	data, err := t.ask(uds.ReadDTCs, append([]byte{kind}, dtc...), uds.AllRecords)
	if err != nil {
		return nil, err
	}
	if len(data) == 0 {
		return nil, t.malformed(uds.ReadDTCs)
	}
	return data[1:], nil // after the status
}

func (t *Tester) readCounts(dtc []byte, add func(label, words string)) error {
	data, err := t.readRecords(uds.ReadExtendedData, dtc)
	if err != nil {
		return err
	}
	for pair := range slices.Chunk(data, 2) {
		name, known := uds.NameOf(uds.ExtendedRecords, uint32(pair[0]))
		if !known || len(pair) != 2 {
			return t.malformed(uds.ReadDTCs)
		}
		if pair[0] == uds.Ageing {
			name = "clean cycles"
		}
		add(name, fmt.Sprint(pair[1]))
	}
	return nil
}

var snapshotLayout = append(uds.Layout{{Name: "record", Size: 1, Names: uds.SnapshotRecords}, {Name: "dids", Size: 1}, {Name: "did", Size: 2}}, uds.SnapshotLayout...)

func (t *Tester) readSnapshots(dtc []byte, add func(label, words string)) error {
	data, err := t.readRecords(uds.ReadSnapshots, dtc)
	for len(data) > 0 {
		snapshot, rest, ok := split(snapshotLayout, data)
		if !ok || snapshot.number("dids") != 1 || snapshot.number("did") != uds.SnapshotDID {
			return t.malformed(uds.ReadDTCs)
		}
		add(snapshot["record"].String(), t.describeSnapshot(snapshot))
		data = rest
	}
	return err
}

func (t *Tester) describeSnapshot(s record) string {
	words := fmt.Sprintf("cycle %v, %v after the start, mode %v", s["operation_cycle"], s["uptime"], s["mode"])
	switch {
	case s.number("level") != uds.NotApplicable:
		return fmt.Sprintf("%s, output %s.%v, lamp at %v", words, t.nameOf(s["chip"]), s["output"], s["level"])
	case s.number("output") != uds.NotApplicable:
		return fmt.Sprintf("%s, PWM input %v", words, s["output"])
	}
	return words
}

// Clear clears one DTC, or uds.AllDTCs.
func (t *Tester) Clear(dtc uint32) error {
	if _, err := t.ask(uds.ClearDTCs, nil, byte(dtc>>16), byte(dtc>>8), byte(dtc)); err != nil {
		return err
	}
	what := fmt.Sprintf("%06X", dtc)
	if dtc == uds.AllDTCs {
		what = "all DTCs"
	}
	return t.printf("cleared %s; a fault that is still there will come back\n", what)
}

package uds

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/safety"
)

// The DIDs that every gateway has, or has when its identification gives them.
const (
	GatewayDID  = 0x0100
	SnapshotDID = 0x0101 // only within a snapshot

	SessionDID        = 0xF186
	PartNumberDID     = 0xF187
	VersionDID        = 0xF189
	SupplierDID       = 0xF18A
	SerialNumberDID   = 0xF18C
	VINDID            = 0xF190
	HardwareNumberDID = 0xF191
	SystemNameDID     = 0xF197
	ODXFileDID        = 0xF19E
)

// SystemName also names the ODX file and its variant.
const SystemName = "lightgw"

// What decides a lamp's level.
const (
	SourceNone = iota
	SourceRule
	SourceLimpHome
	SourceTester
	SourceSelfTest
	SourceTakeover
)

var sourceField = Field{Name: "source", Size: 1, Names: enumerate("none", "rule", "limp_home", "tester", "self_test", "takeover")}

// SourceOf returns the number and the name that a lamp's record has for a reason.
func SourceOf(reason safety.Reason) Named {
	sources := [...]int{
		safety.NoRule: SourceNone, safety.ByRule: SourceRule, safety.ByLimpHome: SourceLimpHome, safety.ByProbation: SourceLimpHome,
		safety.ByTakeover: SourceTakeover, safety.ByOverride: SourceTester, safety.BySelfTest: SourceSelfTest, safety.ByExit: SourceNone,
	}
	return sourceField.Names[sources[reason]]
}

// SelfTestRID is the routine that tries every output.
const SelfTestRID = 0x0200

// The states of the self-test.
const (
	TestRunning  = 0x01
	TestFinished = 0x02
	TestStopped  = 0x03 // by the tester, or with the session or control_when
)

// The results of an output, beside the safety.FaultKind of one that failed.
const (
	OutputPassed     = 0x00
	OutputUntested   = 0xFE // it was switched on, but its chip gave no result
	OutputNotReached = 0xFF
)

// Testable reports whether a chip can test its outputs.
func Testable(chip *config.Chip) bool {
	return chip.Finds(safety.Open) || chip.FindsAtOutputs(safety.Open)
}

// NotApplicable fills a byte of a snapshot that has no meaning for its fault.
const NotApplicable = 0xFF

var (
	yesOrNo = enumerate("no", "yes")
	absent  = []Named{{NotApplicable, "none"}}

	modeField  = Field{Name: "mode", Size: 1, Names: enumerate("normal", "limp_home", "stopped")}
	cycleField = Field{Name: "operation_cycle", Size: 4}
	timeField  = Field{Name: "uptime", Size: 4, Unit: "s"}
	levelField = Field{Name: "level", Size: 1, Unit: "%"}
	stateField = Field{Name: "state", Size: 1, Names: enumerate("valid", "pending", "lost")}
	faultField = Field{Name: "fault", Size: 1, Names: faultNames(Named{0, "none"})}
)

// The records.
var (
	SessionLayout = Layout{{Name: "session", Size: 1, Names: SessionControl.Service().Subfunctions}}
	GatewayLayout = Layout{
		modeField, {Name: "active_faults", Size: 2}, {Name: "failed_lamps", Size: 2}, {Name: "derating", Size: 1, Unit: "%"}, cycleField, timeField,
	}
	LampLayout = Layout{
		levelField,
		sourceField,
		{Name: "flashing", Size: 1, Names: yesOrNo},
		{Name: "failed", Size: 1, Names: yesOrNo},
	}
	ChipLayout = Layout{
		{Name: "link", Size: 1, Names: enumerate("unknown", "up", "silent", "mismatched", "failed")},
		{Name: "derated", Size: 1, Names: yesOrNo},
		{Name: "faults", Size: 4, Form: Bits, Names: faultNames()},
		{Name: "failed_outputs", Size: 4, Form: Bits},
	}
	MessageLayout = Layout{stateField, faultField, {Name: "age", Size: 2, Unit: "ms"}}
	InputLayout   = Layout{{Name: "value", Size: 4, Form: Float}, stateField, faultField}

	// ControlLayout follows Adjust in a request of IOControl, and ends each of its responses.
	ControlLayout = Layout{levelField}

	SnapshotLayout = Layout{
		cycleField, timeField, modeField,
		{Name: "chip", Size: 2, Form: Code, Names: []Named{{0, "none"}}},
		{Name: "output", Size: 1, Names: absent},
		{Name: "level", Size: 1, Unit: "%", Names: absent},
	}

	// SelfTestLayout follows the RID in each response of RoutineControl.
	SelfTestLayout = Layout{
		{Name: "state", Size: 1, Names: []Named{{TestRunning, "running"}, {TestFinished, "finished"}, {TestStopped, "stopped"}}},
		{Name: "outputs_done", Size: 2},
		{Name: "outputs", Size: 2},
	}
	// OutputLayout then comes once for each output, in the results. Its lamp and chip are DIDs.
	OutputLayout = Layout{
		{Name: "lamp", Size: 2, Form: Code},
		{Name: "chip", Size: 2, Form: Code},
		{Name: "output", Size: 1},
		{Name: "result", Size: 1, Names: append(faultNames(Named{OutputPassed, "passed"}), Named{OutputUntested, "untested"}, Named{OutputNotReached, "not_reached"})},
	}
)

// The records of a DTC.
const (
	FirstSnapshot  = 0x01
	LatestSnapshot = 0x02
	Occurrences    = 0x01 // extended data, of one byte each
	Ageing         = 0x02
	AllRecords     = 0xFF
)

// Their names.
var (
	SnapshotRecords = []Named{{FirstSnapshot, "first"}, {LatestSnapshot, "latest"}}
	ExtendedRecords = []Named{{Occurrences, "occurrences"}, {Ageing, "ageing"}}
)

func enumerate(names ...string) (all []Named) {
	for i, name := range names {
		all = append(all, Named{uint32(i), name})
	}
	return all
}

func faultNames(first ...Named) []Named {
	for _, kind := range safety.FaultKinds() {
		first = append(first, Named{uint32(kind), kind.String()})
	}
	return first
}

// DID is something that ReadData can read.
type DID struct {
	Number uint16
	Name   string // of a lamp, chip, message or input, as configured
	Place  Place  // Scope is safety.OfGateway for all but those
	Layout Layout
	Text   string // the value, if the configuration fixes it
}

// VersionLen is the same in every build, so that an ODX file outlives an upgrade.
const VersionLen = 48

// DIDs lists those of a configuration that has Diagnostics.
func DIDs(cfg *config.Config) []DID {
	dids := []DID{
		{Number: GatewayDID, Name: "gateway", Layout: GatewayLayout},
		{Number: SessionDID, Name: "session", Layout: SessionLayout},
		{Number: VersionDID, Name: "software_version", Layout: textLayout("software_version", VersionLen)},
	}
	text := func(number uint16, name, value string) {
		if value != "" {
			dids = append(dids, DID{Number: number, Name: name, Layout: textLayout(name, len(value)), Text: value})
		}
	}
	text(SystemNameDID, "system_name", SystemName)
	text(ODXFileDID, "odx_file", SystemName)
	text(PartNumberDID, "part_number", cfg.Diagnostics.PartNumber)
	text(SupplierDID, "supplier", cfg.Diagnostics.Supplier)
	text(SerialNumberDID, "serial_number", cfg.Diagnostics.SerialNumber)
	text(VINDID, "vin", cfg.Diagnostics.VIN)
	text(HardwareNumberDID, "hardware_number", cfg.Diagnostics.HardwareNumber)

	for i, l := range cfg.Lamps {
		dids = append(dids, DID{Number: l.Codes.DID, Name: l.Name, Place: Place{safety.OfLamp, i}, Layout: LampLayout})
	}
	for i, c := range cfg.Chips {
		dids = append(dids, DID{Number: c.Codes.DID, Name: c.Name, Place: Place{safety.OfChip, i}, Layout: ChipLayout})
	}
	for i, m := range cfg.Messages {
		dids = append(dids, DID{Number: m.Codes.DID, Name: m.Name, Place: Place{safety.OfMessage, i}, Layout: MessageLayout})
	}
	for i, w := range cfg.Wired {
		dids = append(dids, DID{Number: w.Codes.DID, Name: w.Name, Place: Place{safety.OfInput, i}, Layout: InputLayout})
	}
	return dids
}

func textLayout(name string, size int) Layout { return Layout{{Name: name, Size: size, Form: Text}} }

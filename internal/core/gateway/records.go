package gateway

import (
	"math"
	"time"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// records is the gateway as the UDS server sees it. It fills in the records that package uds lays out.
type records struct{ *Gateway }

func (g records) ControlHolds() bool {
	return g.loop.Now < g.receiver.TrueUntil(g.cfg.Diagnostics.ControlWhen)
}

func (g records) Changed()                      { g.loop.Changed() }
func (g records) Ruled(lamp int) lighting.Shade { return g.lamps.Ruled(lamp) }
func (g records) Shown(lamp int) ecu.Light      { return g.lamps.Shown(lamp) }

func (g records) AppendState(record []byte, place uds.Place) []byte {
	switch place.Scope {
	case safety.OfLamp:
		l := g.lamps.State(place.Index)
		return uds.LampLayout.Append(record, ecu.Percent(l.Level), uds.SourceOf(l.Reason).Value, bit(l.Flashing), bit(l.Failed))
	case safety.OfChip:
		return g.appendChip(record, place.Index)
	case safety.OfMessage:
		m, age := g.receiver.Message(place.Index), int64(math.MaxUint16)
		if m.Heard {
			age = min(age, (g.loop.Now - m.LastGood).Milliseconds())
		}
		return uds.MessageLayout.Append(record, uint32(m.Validity), uint32(m.Fault), uint32(age))
	case safety.OfInput:
		state, kind := g.wired.State(place.Index)
		value := uint32(uds.NoValue)
		if state.Known {
			value = math.Float32bits(float32(state.Value))
		}
		return uds.InputLayout.Append(record, value, uint32(state.Validity), uint32(kind))
	default:
		summary := g.summary()
		return uds.GatewayLayout.Append(record, uint32(summary.Mode), uint32(len(g.server.Faults.Active())),
			uint32(summary.FailedLamps), uint32(summary.DeratingPercent), g.server.Cycle(), g.uptime())
	}
}

func (g records) uptime() uint32 { return uint32(g.loop.Now / time.Second) }

func bit(set bool) uint32 {
	if set {
		return 1
	}
	return 0
}

func (g records) appendChip(record []byte, i int) []byte {
	var kinds, outputs uint32
	for _, f := range g.server.Faults.Active() {
		if f.Chip == i {
			kinds |= 1 << f.Kind
		}
		if f.Chip == i && f.Lamp != fault.None {
			outputs |= 1 << f.Output
		}
	}
	return uds.ChipLayout.Append(record, uint32(g.board.Chip(i).Link), bit(g.derating.Derated(i)), kinds, outputs)
}

func (g records) Snapshot(f fault.Fault) (snapshot dtc.Snapshot) {
	var chip, output, level uint32 = 0, uds.NotApplicable, uds.NotApplicable
	if f.Chip != fault.None {
		chip = uint32(g.cfg.Chips[f.Chip].Codes.DID)
	}
	if f.Lamp != fault.None || f.Kind == safety.PWMMissing {
		output = uint32(f.Output)
	}
	if f.Lamp != fault.None {
		level = ecu.Percent(g.lamps.Level(f.Lamp))
	}
	mode := g.mode
	if f.Message != fault.None && g.receiver.CausesLimpHome(f.Message) {
		mode = status.LimpHome // a message's fault is recorded just before the limp-home that it causes
	}
	uds.SnapshotLayout.Append(snapshot[:0], g.server.Cycle(), g.uptime(), uint32(mode), chip, output, level)
	return snapshot
}

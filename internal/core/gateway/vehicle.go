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

// vehicle is the core as the UDS server sees it. It fills in the records that package uds lays out.
type vehicle struct{ g *Gateway }

func (v vehicle) ControlHolds() bool { return v.g.now < v.g.controlUntil() }
func (v vehicle) Changed()           { v.g.changed() }

func (v vehicle) Ruled(lamp int) lighting.Shade { return v.g.lamps[lamp].rules.Decide().Shade }

func (v vehicle) Shown(lamp int) ecu.Light {
	l := &v.g.lamps[lamp]
	light := ecu.Light{Outputs: make([]float64, len(l.outputs))}
	if l.level > 0 {
		copy(light.Outputs, l.outputs[:v.g.litOutputs(lamp)])
		light.Shade = l.fader.Shade(v.g.now)
	}
	return light
}

func (v vehicle) AppendState(record []byte, place uds.Place) []byte {
	switch place.Scope {
	case uds.OfLamp:
		return v.appendLamp(record, place.Index)
	case uds.OfChip:
		return v.appendChip(record, place.Index)
	case uds.OfMessage:
		return v.appendMessage(record, place.Index)
	default:
		summary := &v.g.summary
		return uds.GatewayLayout.Append(record, uint32(summary.Mode), uint32(len(v.g.ecu.Faults.Active())),
			uint32(summary.FailedLamps), uint32(summary.DeratingPercent), v.g.ecu.Cycle(), v.uptime())
	}
}

func (v vehicle) uptime() uint32 { return uint32(v.g.now / time.Second) }

func (v vehicle) appendLamp(record []byte, i int) []byte {
	l := &v.g.lamps[i]
	return uds.LampLayout.Append(record, ecu.Percent(l.level), uds.SourceOf(l.verdict.Reason).Value, uint32(truth(v.g.flashes[i].Period > 0)), uint32(truth(l.failed)))
}

func (v vehicle) appendChip(record []byte, i int) []byte {
	var kinds, outputs uint32
	for _, f := range v.g.ecu.Faults.Active() {
		if f.Chip == i {
			kinds |= 1 << f.Kind
		}
		if f.Chip == i && f.Lamp != fault.None {
			outputs |= 1 << f.Output
		}
	}
	link := v.g.buses[v.g.cfg.Chips[i].Bus].lastLink
	return uds.ChipLayout.Append(record, uint32(link), uint32(truth(v.g.chips[i].derated)), kinds, outputs)
}

func (v vehicle) appendMessage(record []byte, i int) []byte {
	m, age := &v.g.messages[i], int64(math.MaxUint16)
	if m.everGood {
		age = min(age, (v.g.now - m.lastGood).Milliseconds())
	}
	validity, _ := m.supervisor.Values()
	return uds.MessageLayout.Append(record, uint32(validity), uint32(m.fault()), uint32(age))
}

func (v vehicle) Snapshot(f fault.Fault) (snapshot dtc.Snapshot) {
	var chip, output, level uint32 = 0, uds.NotApplicable, uds.NotApplicable
	if f.Chip != fault.None {
		chip = uint32(v.g.cfg.Chips[f.Chip].Codes.DID)
	}
	if f.Lamp != fault.None || f.Kind == safety.PWMMissing {
		output = uint32(f.Output)
	}
	if f.Lamp != fault.None {
		level = ecu.Percent(v.g.lamps[f.Lamp].level)
	}
	uds.SnapshotLayout.Append(snapshot[:0], v.g.ecu.Cycle(), v.uptime(), uint32(v.modeWith(f)), chip, output, level)
	return snapshot
}

// modeWith looks ahead, since a message's fault is recorded just before the limp-home that it causes.
func (v vehicle) modeWith(f fault.Fault) status.Mode {
	if f.Message != fault.None && v.g.causesLimpHome(&v.g.messages[f.Message]) {
		return status.LimpHome
	}
	return v.g.summary.Mode
}

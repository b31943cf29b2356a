package monitor

import (
	"context"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/hardware"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

// The names and labels are promised in docs/guide/monitoring.md.
var (
	buildInfo = describe("build_info", "Always 1.", "version")
	loopUp    = describe("loop_up", "Whether the control loop has answered this scrape.")
	limpHome  = describe("limp_home", "Whether a message or an input that a lamp needs is lost.")
	reloads   = describe("reloads_total", "Reloads of the configuration.", "result")

	canFrames  = describe("can_frames_total", "Frames sent or received on the CAN socket.", "direction")
	canDropped = describe("can_dropped_frames_total", "Frames that were lost in this machine.", "direction", "reason")

	canState    = describe("can_controller_state", "Whether the CAN controller is in this state.", "state")
	canErrors   = describe("can_error_counter", "The CAN controller's receive or transmit error counter.", "direction")
	canPassives = describe("can_error_passive_total", "Times that the CAN controller has become error-passive.")

	messageFrames = describe("message_frames_total", "Good frames of a received message.", "message")
	messageErrors = describe("message_errors_total", "Frames that failed the length or E2E check.", "message", "check")

	busTransfers = describe("bus_transfers_total", "SPI or I2C transfers.", "bus")
	busRetries   = describe("bus_retries_total", "Transfers that failed and words with a wrong echo, which are sent again.", "bus", "cause")

	chipResets  = describe("chip_resets_total", "Times that a chip has lost its settings.", "chip")
	chipRepairs = describe("chip_repairs_total", "Times that a chip's register was found changed.", "chip")
	chipDerated = describe("chip_derated", "Whether a chip's lamps are dimmed to keep it cool.", "chip")
	derating    = describe("derating_ratio", "The largest share of its level that a lit lamp has lost to derating.")

	lampLevel  = describe("lamp_level_ratio", "The level at which a lamp's brightest output is driven.", "lamp")
	lampFailed = describe("lamp_failed", "Whether a lamp has an LED fault or cannot be reached.", "lamp")

	activeFaults = describe("active_faults", "The number of active faults.")
	faultActive  = describe("fault_active", "Whether a fault that has occurred is still active.", "fault", "target")
	faults       = describe("faults_total", "Times that a fault has been confirmed.", "fault", "target")

	frameToLatch = describe("frame_to_latch_seconds", "From a frame that switches a lamp to the end of the next transfer on its bus.")
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("lightgw_"+name, help, labels, nil)
}

// collector asks the gateway at each scrape, so that metrics cost nothing in between.
type collector struct{ Subject }

// Describe names nothing, since Collect must not be called before the gateway runs.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	to := sink(metrics)
	to.gauge(buildInfo, 1, c.Version)
	to.count(reloads, c.Refused().Count, "refused")
	if c.Link != nil {
		to.link(c.Link())
	}
	if c.Controller != nil {
		if controller, err := c.Controller(); err == nil && controller.IsController() {
			to.controller(&controller)
		}
	}
	s, err := c.Remote.Snapshot(context.Background())
	to.flag(loopUp, err == nil)
	if err != nil {
		return
	}
	to.count(reloads, uint64(s.Reloads), "taken")
	to.flag(limpHome, s.Mode == status.LimpHome)
	to.messages(&s)
	to.inputs(&s)
	to.board(&s)
	to.faults(&s)
	to.latency(&s.Latency)
}

type sink chan<- prometheus.Metric

func (to sink) link(c canlink.Counts) {
	to.count(canFrames, c.Received, "in")
	to.count(canFrames, c.Sent, "out")
	to.count(canDropped, c.Overrun, "in", "overrun")
	to.count(canDropped, c.ControllerOverruns, "in", "controller_overrun")
	to.count(canDropped, c.Congested, "out", "congested")
	to.count(canDropped, c.WhileDown, "out", "link_down")
	to.count(canDropped, c.Refused, "out", "refused")
}

func (to sink) controller(s *netif.Status) {
	for state := netif.ErrorActive; state <= netif.Sleeping; state++ {
		to.flag(canState, s.State == state, state.String())
	}
	to.count(canPassives, uint64(s.Passives))
	if s.HasCounters {
		to.gauge(canErrors, float64(s.RxErrors), "in")
		to.gauge(canErrors, float64(s.TxErrors), "out")
	}
}

func (to sink) messages(s *daemon.Snapshot) {
	for i, m := range s.Messages {
		name := s.Config.Messages[i].Name
		to.count(messageFrames, m.Frames.Good, name)
		to.count(messageErrors, m.Frames.BadLength, name, "length")
		to.count(messageErrors, m.Frames.BadChecksum, name, "checksum")
		to.count(messageErrors, m.Frames.BadCounter, name, "counter")
	}
}

func (to sink) board(s *daemon.Snapshot) {
	for i, bus := range s.Buses {
		device := s.Config.Buses[i].Device
		to.count(busTransfers, bus.Transfers, device)
		to.count(busRetries, bus.Errors, device, "error")
		to.count(busRetries, s.BadEchoes[i], device, "echo")
	}
	for i, chip := range s.Chips {
		name := s.Config.Chips[i].Name
		to.count(chipResets, chip.Resets, name)
		to.count(chipRepairs, chip.Repairs, name)
		to.flag(chipDerated, chip.Derated, name)
	}
	to.gauge(derating, s.Derating)
	for i, lamp := range s.Lamps {
		to.gauge(lampLevel, lamp.Level, s.Config.Lamps[i].Name)
		to.flag(lampFailed, lamp.Failed, s.Config.Lamps[i].Name)
	}
}

func (to sink) faults(s *daemon.Snapshot) {
	to.gauge(activeFaults, float64(len(s.Faults)))
	active := map[fault.Fault]bool{}
	for _, e := range s.Faults {
		active[e.Fault] = true
	}
	for f, count := range s.Confirmed {
		to.count(faults, count, f.Kind.String(), f.Target(s.Config))
		to.flag(faultActive, active[f], f.Kind.String(), f.Target(s.Config))
	}
}

func (to sink) latency(l *hardware.Latency) {
	buckets := map[float64]uint64{}
	for i, bound := range hardware.LatencyBounds {
		buckets[bound.Seconds()] = l.Within[i]
	}
	to <- prometheus.MustNewConstHistogram(frameToLatch, l.Count, l.Sum.Seconds(), buckets)
}

func (to sink) count(desc *prometheus.Desc, value uint64, labels ...string) {
	to.send(desc, prometheus.CounterValue, float64(value), labels)
}

func (to sink) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	to.send(desc, prometheus.GaugeValue, value, labels)
}

func (to sink) flag(desc *prometheus.Desc, set bool, labels ...string) {
	if set {
		to.gauge(desc, 1, labels...)
	} else {
		to.gauge(desc, 0, labels...)
	}
}

func (to sink) send(desc *prometheus.Desc, kind prometheus.ValueType, value float64, labels []string) {
	for i := range labels {
		labels[i] = strings.ToValidUTF8(labels[i], "?") // all that a label must be
	}
	to <- prometheus.MustNewConstMetric(desc, kind, value, labels...)
}

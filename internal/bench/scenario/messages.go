package scenario

import (
	"math"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/safety"
)

func (l *loader) send(v yamlfile.Value) Send {
	fields := v.Fields(sendSchema)
	s := Send{At: l.start(fields)}
	s.Stop, _ = fields.Get("stop").Bool()
	if s.Stop {
		fields.Refuse("has no effect together with stop", "signals", "corrupt")
	}
	corrupt, _ := fields.Get("corrupt").Choice("none", "checksum", "counter", "length")
	s.Corrupt = Corruption(corrupt)

	name := fields.Need("message", "BCM_Lights")
	m, known := configfile.ReadMessage(name, l.cfg.DBC)
	if !known || !checkFlaws(name, m, nil) {
		return s
	}
	s.Message = m
	index := slices.IndexFunc(l.cfg.Messages, func(received config.Message) bool { return received.Message == m })
	if index < 0 {
		l.checkUnread(name, m)
	}
	if !s.Stop {
		s.Signals = l.signals(fields.Get("signals"), m, index)
		l.checkCorruption(fields.Get("corrupt"), s, index)
	}
	return s
}

func checkFlaws(v yamlfile.Value, m *dbc.Message, s *dbc.Signal) bool {
	flaws := configfile.Flaws(m, s)
	if len(flaws) > 0 {
		v.Errorf("this cannot be sent, because of a flaw in the DBC: %v", flaws[0])
	}
	return len(flaws) == 0
}

func (l *loader) checkUnread(name yamlfile.Value, m *dbc.Message) {
	if slices.ContainsFunc(l.cfg.Publish, func(p config.Publication) bool { return p.Message == m }) {
		name.Errorf("the gateway itself publishes %s; send a message that it reads", m.Name)
	} else {
		name.Warnf("the configuration reads nothing of %s, so sending it changes nothing; check the message", m.Name)
	}
}

// signals takes the index of m among the received messages, or -1.
func (l *loader) signals(v yamlfile.Value, m *dbc.Message, index int) (values []SignalValue) {
	entries, complete := v.Entries()
	var settings []configfile.Setting
	for _, entry := range entries {
		s, known := configfile.ReadSignal(entry.Key(), m)
		if !known || !checkFlaws(entry.Key(), m, s) {
			complete = false
			continue
		}
		if index >= 0 {
			if err := l.cfg.Messages[index].CheckSettable(s); err != nil {
				entry.Key().Errorf("%v, and use corrupt to make it wrong", err)
			}
		}
		setting := configfile.Setting{PublishedSignal: config.PublishedSignal{Signal: s, Value: configfile.ReadValue(entry, s)}, Entry: entry}
		settings, complete = append(settings, setting), complete && setting.Value != nil
	}
	if !complete {
		return nil
	}
	for _, s := range configfile.Arrange(settings) {
		values = append(values, SignalValue{s.Signal, s.Value.Eval(nil).Value})
	}
	return values
}

func (l *loader) checkCorruption(v yamlfile.Value, s Send, index int) {
	kind := [...]safety.FaultKind{BadChecksum: safety.Checksum, BadCounter: safety.Counter, BadLength: safety.Length}[s.Corrupt]
	if s.Corrupt != Intact && (index < 0 || !l.cfg.MessageCanHave(index, kind)) {
		v.Errorf("the gateway does not check the %v of %s; %s, or remove corrupt", kind, s.Message.Name, needs(kind))
	}
}

// sentMessages returns the published messages, in order, and then the gateway's own.
func sentMessages(cfg *config.Config) (sent []*dbc.Message) {
	for _, p := range cfg.Publish {
		m := *p.Message
		m.Cycle = p.Cycle
		sent = append(sent, &m)
	}
	if !cfg.Status.Off {
		sent = append(sent, status.Messages(cfg)...)
	}
	return sent
}

func (l *loader) message(fields yamlfile.Fields, e *Expectation) {
	e.Subject = OfMessage
	index := l.findSent(fields.Need("message", "LightgwStatus"))
	signals := fields.Need("signals", "{Mode: limp_home}")
	entries, complete := signals.Entries()
	if complete && len(entries) == 0 && signals.Given() {
		signals.Errorf("signals is empty; fill it, as in signals: {Mode: limp_home}")
	}
	if index < 0 {
		return
	}
	e.Message = l.sent[index]
	if e.Message.Cycle == 0 && (fields.Has("at") || e.Timing == Throughout) {
		fields.Errorf("%s reports one fault after another, so it has no steady value; use after and within, or never", e.Message.Name)
	}
	for _, entry := range entries {
		s, known := configfile.ReadSignal(entry.Key(), e.Message)
		if !known || !l.isSet(entry.Key(), index, s) {
			continue
		}
		if value := configfile.ReadValue(entry, s); value != nil {
			e.Signals = append(e.Signals, SignalValue{s, value.Eval(nil).Value})
		}
	}
	if len(entries) > 1 {
		fields.Refuse("needs exactly one signal", "tolerance")
	} else if len(e.Signals) == 1 {
		e.Tolerance, e.HasTolerance = yamlfile.Parse(fields.Get("tolerance"), func(text string) (float64, error) {
			tolerance, err := quantity.Number.Parse(strings.TrimSpace(strings.TrimSuffix(text, e.Signals[0].Signal.Unit)))
			return math.Abs(tolerance), err
		})
	}
}

// findSent returns an index of l.sent, or -1.
func (l *loader) findSent(v yamlfile.Value) int {
	name, ok := v.Text()
	if !ok {
		return -1
	}
	var names nameList
	for _, m := range l.sent {
		names.add(m.Name)
	}
	index, found := names.find(name)
	switch {
	case found:
		return index
	case len(l.sent) == 0:
		v.Errorf("this configuration sends no message; give it publish or status, or remove the expectation")
	case l.cfg.DBC.ByName(name) != nil:
		v.Errorf("the gateway does not send %s; name a message that it does, such as %s", name, names.all[0])
	default:
		v.Unknown("message", name, names.all, "name one that the gateway sends, such as "+names.all[0])
	}
	return -1
}

// isSet refuses a signal of a published message that says nothing about the gateway.
func (l *loader) isSet(v yamlfile.Value, message int, s *dbc.Signal) bool {
	if message >= len(l.cfg.Publish) {
		return true
	}
	p := &l.cfg.Publish[message]
	set := slices.ContainsFunc(p.Values, func(value config.PublishedSignal) bool { return value.Signal == s })
	if !set {
		v.Errorf("the configuration gives %s no value; add it under publish: %s, or remove it here", s.Name, p.Name)
	}
	return set
}

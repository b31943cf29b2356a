package scenario

import (
	"slices"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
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

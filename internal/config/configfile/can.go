package configfile

import (
	"fmt"
	"math"
	"regexp"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	timeoutCycles = 3
	longestTime   = time.Hour // of a timeout or a cycle
)

func (l *loader) can(can yamlfile.Fields) {
	l.link(can)
	l.database(can)

	entries, complete := can.Get("messages").Entries()
	entries, all := limited(entries, maxMessages, "received messages")
	l.messagesPartial = can.Has("messages") && (!complete || !all)
	for _, entry := range entries {
		l.message(entry)
	}
	l.signalChecks(can.Get("signals"))
}

func (l *loader) message(entry yamlfile.Value) {
	at, fields := entry.Key().Position(), entry.Fields(messageSchema)
	m, known := ReadMessage(entry.Key(), l.cfg.DBC)
	if !known || !l.use(at, m, nil) {
		l.messagesPartial, m = true, nil
	}
	timeout := readTimeout(fields, m)
	protection := l.e2e(fields.Get("e2e"), m, false)
	if m != nil {
		l.addMessage(at, config.Message{Message: m, Timeout: timeout, E2E: protection}, fields)
	}
}

// readTimeout checks only the form if m is nil.
func readTimeout(fields yamlfile.Fields, m *dbc.Message) time.Duration {
	v := fields.Get("timeout")
	switch {
	case v.Is("none"):
		return 0
	case v.Is("0", "off", "never", "no", "false"):
		v.Errorf("for a message that never times out, write timeout: none")
		return 0
	case v.Given():
		timeout, ok := v.Duration(time.Millisecond, longestTime)
		if ok && m != nil && timeout <= m.Cycle {
			v.Warnf("%s comes every %v, so it will time out between frames; use about %v", m.Name, m.Cycle, timeoutCycles*m.Cycle)
		}
		return timeout
	case m == nil:
		return 0
	case m.Cycle == 0 && fields.Complete:
		fields.Errorf("the DBC gives %s no cycle time, so it needs a timeout; add timeout: 300ms, or timeout: none", m.Name)
	}
	return timeoutCycles * m.Cycle
}

func (l *loader) addMessage(at config.Position, m config.Message, fields yamlfile.Fields) int {
	m.Codes = l.codes(messageCodes, m.Name, at, fields)
	l.received[m.Message] = len(l.cfg.Messages)
	l.cfg.Messages, l.firstUses = append(l.cfg.Messages, m), append(l.firstUses, at)
	return len(l.cfg.Messages) - 1
}

// receive returns the index of a message that an expression reads.
func (l *loader) receive(at config.Position, m *dbc.Message) (int, error) {
	if index, found := l.received[m]; found {
		return index, nil
	}
	if len(l.cfg.Messages) == maxMessages {
		if l.messagesPartial {
			return 0, formula.ErrReported
		}
		l.messagesPartial = true
		return 0, fmt.Errorf("%s exceeds the limit of %d received messages; use fewer", m.Name, maxMessages)
	}
	if m.Cycle == 0 && !l.messagesPartial {
		l.file.Report(at.Problem(fmt.Sprintf(
			"the DBC gives %s no cycle time, so it needs a timeout; under can.messages, add %[1]s: {timeout: 300ms}, or {timeout: none}", m.Name)))
	}
	return l.addMessage(at, config.Message{Message: m, Timeout: timeoutCycles * m.Cycle}, yamlfile.Fields{}), nil
}

const (
	defaultInterface = "can0"

	slowestBitRate  = 10e3
	fastestBitRate  = 1e6
	fastestDataRate = 15e6
)

// As Linux has it.
var interfacePattern = regexp.MustCompile(`^[!-.0-9;-~]{1,15}$`)

// link reads the keys of the can section that describe the interface.
func (l *loader) link(can yamlfile.Fields) {
	l.cfg.Interface = defaultInterface
	if name, ok := can.Get("interface").Text(); ok {
		l.cfg.Interface = name
		if !interfacePattern.MatchString(name) {
			can.Get("interface").Errorf("%s cannot be a network interface; use the name that ip link shows, such as can0", suggest.Quote(name))
		}
	}
	nominal, _ := can.Get("bitrate").Quantity(quantity.BitRate, slowestBitRate, fastestBitRate)
	data, given := can.Get("data_bitrate").Quantity(quantity.BitRate, max(nominal, slowestBitRate), fastestDataRate)
	if given && !can.Has("bitrate") {
		can.Get("data_bitrate").Errorf("data_bitrate needs the rate of the arbitration phase too; add bitrate: 500k")
	}
	l.cfg.BitRates = config.BitRates{Nominal: int(math.Round(nominal)), Data: int(math.Round(data))}
}

// warnOfClassicLink comes when all frames are known.
func (l *loader) warnOfClassicLink(bitrate yamlfile.Value) {
	if l.cfg.BitRates.Nominal == 0 || l.cfg.BitRates.Data > 0 || l.file.Failed() {
		return
	}
	if user := l.cfg.FirstUserOfFD(); user != "" {
		bitrate.Warnf("this sets the interface up for classic CAN, and %s needs CAN FD; add data_bitrate", user)
	}
}

package dbc

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can"
)

// The attributes that mean something here. All others are skipped.
const (
	cycleTime       = "GenMsgCycleTime"
	frameFormat     = "VFrameFormat"
	bitRateSwitch   = "CANFD_BRS"
	startValue      = "GenSigStartValue"
	longNodeName    = "SystemNodeLongSymbol"
	longMessageName = "SystemMessageLongSymbol"
	longSignalName  = "SystemSignalLongSymbol"
)

// Vector's numbers for VFrameFormat.
const (
	standardFD = 14
	extendedFD = 15
)

// attributeOwners has the kind of object that each of those attributes belongs to.
var attributeOwners = map[string]string{
	cycleTime: "BO_", frameFormat: "BO_", bitRateSwitch: "BO_", longMessageName: "BO_",
	startValue: "SG_", longSignalName: "SG_",
	longNodeName: "BU_",
}

// objectExamples shows how a statement names each kind of object.
var objectExamples = map[string]string{"BO_": "BO_ 256", "SG_": "SG_ 256 Brake", "BU_": "BU_ BCM"}

// attributeName reads the name, and skips the statement if the attribute is of no use.
func (p *parser) attributeName() (name string, useful bool) {
	before := p.scanner
	if p.peek() != '"' && attributeOwners[p.peekWord()] == "" {
		p.fail("the attribute's name in quotes")
	}
	name = p.attributeValue("the attribute's name")
	if flaw := p.recover("attribute", `BA_ "GenMsgCycleTime" BO_ 256 100;`); flaw != nil {
		if strings.Contains(before.restOfLine(), cycleTime) {
			p.orphans[orphan{keyword: cycleTime}] = *flaw
		}
		return "", false
	}
	useful = attributeOwners[name] != ""
	if !useful {
		p.ignore()
	}
	return name, useful
}

func (p *parser) attributeValue(what string) string {
	if p.peek() != '"' {
		return p.name(what)
	}
	at := p.position()
	text := p.text(what)
	if len(text) > maxWord {
		p.syntaxError = &syntaxError{at, what + " is longer than " + strconv.Itoa(maxWord) + " bytes"}
		return ""
	}
	return text
}

// attributeDefinition reads BA_DEF_ for the names of an enumeration.
func (p *parser) attributeDefinition() {
	p.objectKind()
	name, useful := p.attributeName()
	if !useful {
		return
	}
	if p.peekWord() != "ENUM" {
		p.ignore()
		return
	}
	p.take(len("ENUM"))
	var choices []string
	for p.peek() == '"' && p.countItems(1) {
		choices = append(choices, p.attributeValue("a choice"))
		p.accept(',')
	}
	if p.endStatement(name, `BA_DEF_ BO_ "CANFD_BRS" ENUM "0","1";`) == nil {
		p.enums[name] = choices
	}
}

// attributeDefault reads BA_DEF_DEF_ "name" value.
func (p *parser) attributeDefault() {
	name, useful := p.attributeName()
	if !useful {
		return
	}
	value := p.attributeValue("the default")
	if p.endStatement(name, `BA_DEF_DEF_ "GenMsgCycleTime" 100;`) != nil {
		return
	}
	if _, ok := parseCycle(value); name == cycleTime && !ok {
		p.warn(p.at, "the default %s %q is not a time, so it is not used; write milliseconds, or 0 for none", name, value)
		return
	}
	p.defaults[name] = value
}

// attribute reads BA_ "name" kind object value.
func (p *parser) attribute() {
	name, useful := p.attributeName()
	if !useful {
		return
	}
	kind := attributeOwners[name]
	if p.peekWord() != kind {
		p.fail(kind)
	}
	p.objectKind()
	node := p.peekWord()
	r := p.objectReference(name, kind)
	value := p.attributeValue("the value")
	broken := p.endStatement(r.String(), `BA_ "`+name+`" `+objectExamples[kind]+" VALUE;")
	switch {
	case name == cycleTime:
		p.details = append(p.details, func() { p.setCycle(r, value, broken) })
	case broken != nil || value == "":
	case name == longNodeName:
		p.longNodes[node] = value
	case name == longMessageName || name == longSignalName:
		p.renames = append(p.renames, func() { p.rename(r, value) })
	default:
		p.details = append(p.details, func() { p.setAttribute(r, value) })
	}
}

// rename gives a long name. Other statements may then use either.
func (p *parser) rename(r reference, long string) {
	if r.keyword == longMessageName {
		if m := p.findMessage(r); m != nil {
			m.Name = long
		}
	} else if m, s := p.findSignal(r); s != nil {
		s.Name = long
		if m.byName[long] == nil {
			m.byName[long] = s
		}
	}
}

func (p *parser) setAttribute(r reference, value string) {
	if r.keyword == startValue {
		if _, s := p.findSignal(r); s != nil && !s.unreadable {
			s.hasStart = true
			if !s.setInitial(value) {
				p.warn(r.at, "%v: %q is not a raw value of a %d-bit signal, so 0 is used; correct it", r, value, s.Bits)
			}
		}
	} else if m := p.findMessage(r); m != nil && r.keyword == frameFormat {
		m.format = value
	} else if m != nil {
		m.rateSwitch = value
	}
}

func (s *Signal) setInitial(value string) bool {
	if s.Float {
		x, ok := parseFloat(value)
		ok = ok && isFinite(s.number(s.floatBits(x)))
		if ok {
			s.initial = s.floatBits(x)
		}
		return ok
	}
	n, whole := parseInteger(value)
	raw, fits := s.fit(n)
	if whole && fits {
		s.initial = uint64(raw) & s.mask()
	}
	return whole && fits
}

// setCycle marks the message as flawed if its cycle time is uncertain, since a timeout may follow from it.
func (p *parser) setCycle(r reference, value string, broken *Flaw) {
	m := p.findMessage(r)
	if m == nil {
		if !r.hasID {
			p.orphans[orphan{keyword: cycleTime}] = *broken
		}
		return
	}
	switch cycle, ok := parseCycle(value); {
	case broken != nil:
		m.Flaws = append(m.Flaws, *broken)
	case !ok:
		m.Flaws = append(m.Flaws, p.warn(r.at, "%v of %s: %q is not a time; write milliseconds, or 0 for none", r, m.Name, value))
	case m.hasCycle && m.Cycle != cycle:
		m.Flaws = append(m.Flaws, p.warn(r.at, "%v of %s contradicts an earlier one; remove one of them", r, m.Name))
	default:
		m.Cycle = cycle
	}
	m.hasCycle = true
}

func parseCycle(value string) (time.Duration, bool) {
	milliseconds, ok := parseFloat(value)
	if n, whole := parseInteger(value); whole && !n.negative {
		milliseconds, ok = float64(n.bits), true
	}
	return time.Duration(math.Round(milliseconds * 1e6)), ok && milliseconds >= 0 && milliseconds <= math.MaxUint32
}

// applyAttributes fills in the defaults and what follows from the frame format.
func (p *parser) applyAttributes(m *parsedMessage) {
	m.Sender = cmp.Or(p.longNodes[m.Sender], m.Sender)
	format := p.choice(frameFormat, m.format)
	m.FD = m.Length > can.MaxClassicLen && m.Length <= can.MaxFDLen || strings.Contains(format, "FD") ||
		format == strconv.Itoa(standardFD) || format == strconv.Itoa(extendedFD)
	m.BitRateSwitch = m.FD && p.choice(bitRateSwitch, m.rateSwitch) == "1"
	if value, ok := p.defaults[cycleTime]; ok && !m.hasCycle {
		m.Cycle, _ = parseCycle(value)
		if flaw, uncertain := p.orphans[orphan{keyword: cycleTime}]; uncertain && m.Cycle != 0 {
			m.Flaws = append(m.Flaws, flaw)
		}
	}
	for _, s := range m.signals {
		if value, ok := p.defaults[startValue]; ok && !s.hasStart && !s.unreadable {
			s.setInitial(value)
		}
	}
}

// choice returns the name of an enumeration's value, or of its default.
func (p *parser) choice(attribute, value string) string {
	value = cmp.Or(value, p.defaults[attribute])
	if i, err := strconv.Atoi(value); err == nil && i >= 0 && i < len(p.enums[attribute]) {
		return p.enums[attribute][i]
	}
	return value
}

// comment reads CM_. Only those of messages and signals are kept.
func (p *parser) comment() {
	const form = `CM_ SG_ 256 Brake "text";`
	kind := p.objectKind()
	r := p.objectReference("CM_", kind)
	text := p.text("the comment")
	if p.endStatement(r.String(), form) != nil {
		return
	}
	p.details = append(p.details, func() {
		if kind == "SG_" {
			if _, s := p.findSignal(r); s != nil {
				s.Comment = text
			}
		} else if m := p.findMessage(r); m != nil {
			m.Comment = text
		}
	})
}

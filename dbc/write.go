package dbc

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/can"
)

// Write writes the database as a DBC file in UTF-8. A name that is long or not an identifier
// gets a replacement and a long-name attribute. Control characters in
// text become spaces.
//
// It writes nothing if a message or signal has a flaw, or would have one when
// read back, since the new file would hide or repeat it.
func (db *Database) Write(w io.Writer) error {
	if err := db.checkWritable(); err != nil {
		return err
	}
	text := render(db.Messages)
	written, err := Parse("the new DBC", text)
	if err != nil {
		return err
	}
	if err := written.checkWritable(); err != nil {
		return err
	}
	_, err = w.Write(text)
	return err
}

func (db *Database) checkWritable() error {
	for _, m := range db.Messages {
		if problem := m.writeProblem(); problem != "" {
			return fmt.Errorf("cannot write message %q: %s", m.Name, problem)
		}
	}
	return nil
}

// writeProblem finds the flaws, and what reading back would not show.
func (m *Message) writeProblem() string {
	switch {
	case len(m.Flaws) > 0:
		return m.Flaws[0].Text
	case m.ID > can.MaxExtendedID || m.ID > can.MaxStandardID && !m.Extended:
		return fmt.Sprintf("the id 0x%X is too large; 11 bits fit, or 29 if it is extended", m.ID)
	case m.Name == "" || len(m.Name) > maxWord:
		return fmt.Sprintf("give it a name of 1 to %d bytes", maxWord)
	}
	own := make(map[*Signal]bool, len(m.Signals))
	for _, s := range m.Signals {
		own[s] = true
	}
	for _, s := range m.Signals {
		switch {
		case len(s.Flaws) > 0:
			return s.Flaws[0].Text
		case s.Name == "" || len(s.Name) > maxWord:
			return fmt.Sprintf("give signal %q a name of 1 to %d bytes", s.Name, maxWord)
		case s.Multiplexer != nil && (!own[s.Multiplexer] || len(s.Selectors) == 0):
			return fmt.Sprintf("give signal %s selectors and a multiplexer from this message", s.Name)
		}
	}
	return ""
}

// writer collects the sections of a file, which other tools expect in this order.
type writer struct {
	definitions, comments, attributes, values, types, ranges bytes.Buffer

	nodes        []string
	nodeNames    map[string]string
	nodeNamer    namer
	messageNamer namer
	hasFD        bool
}

func render(messages []*Message) []byte {
	w := &writer{nodeNames: map[string]string{"": noNode, noNode: noNode}}
	w.hasFD = slices.ContainsFunc(messages, func(m *Message) bool { return m.FD })
	for _, m := range messages {
		w.message(m)
	}
	head := fmt.Sprintf(header, strings.Join(w.nodes, " "))
	declarations := plainDeclarations
	if w.hasFD {
		declarations = fdDeclarations + plainDeclarations + fdDefaults
	}
	return bytes.Join([][]byte{
		[]byte(head), w.definitions.Bytes(), w.comments.Bytes(), []byte(declarations),
		w.attributes.Bytes(), w.values.Bytes(), w.types.Bytes(), w.ranges.Bytes(),
	}, []byte("\n"))
}

const header = `VERSION ""

NS_ :
	CM_
	BA_DEF_
	BA_
	VAL_
	BA_DEF_DEF_
	SIG_VALTYPE_
	SG_MUL_VAL_

BS_:

BU_: %s
`

const plainDeclarations = `BA_DEF_ BO_ "GenMsgCycleTime" INT 0 0;
BA_DEF_ SG_ "GenSigStartValue" FLOAT 0 0;
BA_DEF_ BU_ "SystemNodeLongSymbol" STRING ;
BA_DEF_ BO_ "SystemMessageLongSymbol" STRING ;
BA_DEF_ SG_ "SystemSignalLongSymbol" STRING ;
BA_DEF_DEF_ "GenMsgCycleTime" 0;
BA_DEF_DEF_ "GenSigStartValue" 0;
`

var fdDeclarations = `BA_DEF_ "BusType" STRING ;
BA_DEF_ BO_ "CANFD_BRS" ENUM "0","1";
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN",` +
	strings.Repeat(`"reserved",`, standardFD-2) + `"StandardCAN_FD","ExtendedCAN_FD";
`

const fdDefaults = `BA_DEF_DEF_ "BusType" "CAN";
BA_DEF_DEF_ "CANFD_BRS" "0";
BA_DEF_DEF_ "VFrameFormat" "StandardCAN";
BA_ "BusType" "CAN FD";
`

func (w *writer) message(m *Message) {
	id, format := m.ID, 0
	if m.Extended {
		id, format = id|extendedFlag, 1
	}
	name, object := w.messageNamer.identifier(m.Name), fmt.Sprint("BO_ ", id)
	fmt.Fprintf(&w.definitions, "%s %s: %d %s\n", object, name, m.Length, w.node(m.Sender))
	w.describe(object, m.Comment)
	if name != m.Name {
		w.attribute(longMessageName, object, quote(m.Name))
	}
	if m.Cycle != 0 {
		w.attribute(cycleTime, object, formatFloat(float64(m.Cycle)/1e6))
	}
	if m.FD {
		format += standardFD
	}
	if w.hasFD && format != 0 {
		w.attribute(frameFormat, object, strconv.Itoa(format))
	}
	if m.FD && m.BitRateSwitch {
		w.attribute(bitRateSwitch, object, "1")
	}
	w.signals(id, m.Signals)
	w.definitions.WriteByte('\n')
}

func (w *writer) node(long string) string {
	name, known := w.nodeNames[long]
	if !known {
		name = w.nodeNamer.identifier(long)
		w.nodeNames[long], w.nodes = name, append(w.nodes, name)
		if name != long {
			w.attribute(longNodeName, "BU_ "+name, quote(long))
		}
	}
	return name
}

func (w *writer) describe(object, comment string) {
	if comment != "" {
		fmt.Fprintf(&w.comments, "CM_ %s %s;\n", object, quoteLines(comment))
	}
}

func (w *writer) attribute(name, object, value string) {
	fmt.Fprintf(&w.attributes, "BA_ %q %s %s;\n", name, object, value)
}

func (w *writer) signals(id uint32, signals []*Signal) {
	var signalNamer namer
	names, multiplexers, needsRanges := map[*Signal]string{}, map[*Signal]bool{}, false
	for _, s := range signals {
		names[s] = signalNamer.identifier(s.Name)
		if s.Multiplexer != nil {
			multiplexers[s.Multiplexer] = true
			needsRanges = needsRanges || len(multiplexers) > 1 || len(s.Selectors) > 1 || s.Selectors[0].Low != s.Selectors[0].High
		}
	}
	for _, s := range signals {
		w.signalLine(s, names[s], multiplexers[s])
		reference := fmt.Sprint(id, " ", names[s])
		w.signalDetails(s, reference)
		if names[s] != s.Name {
			w.attribute(longSignalName, "SG_ "+reference, quote(s.Name))
		}
		if needsRanges && s.Multiplexer != nil {
			fmt.Fprintf(&w.ranges, "%s %s %s %s;\n", rangesKeyword, reference, names[s.Multiplexer], formatRanges(s.Selectors))
		}
	}
}

func (w *writer) signalLine(s *Signal, name string, isMultiplexer bool) {
	marker, order, sign := "", '1', '+'
	if isMultiplexer {
		marker = "M" // also when nested: SG_MUL_VAL_ says so, and not every tool reads m1M
	} else if s.Multiplexer != nil {
		marker = fmt.Sprint("m", s.Selectors[0].Low)
	}
	if s.BigEndian {
		order = '0'
	}
	if s.Signed {
		sign = '-'
	}
	fmt.Fprintf(&w.definitions, " SG_ %s : %d|%d@%c%c (%s,%s) [%s|%s] %s %s\n",
		strings.TrimSpace(name+" "+marker), s.Start, s.Bits, order, sign, formatFloat(s.Factor), formatFloat(s.Offset),
		formatFloat(nearestFinite(s.Min)), formatFloat(nearestFinite(s.Max)), quote(s.Unit), noNode)
}

func (w *writer) signalDetails(s *Signal, reference string) {
	w.describe("SG_ "+reference, s.Comment)
	switch {
	case s.initial != 0 && s.Float:
		w.attribute(startValue, "SG_ "+reference, formatFloat(s.number(s.initial)))
	case s.initial != 0 && s.Signed:
		w.attribute(startValue, "SG_ "+reference, s.formatRaw(s.signExtend(s.initial)))
	case s.initial != 0:
		w.attribute(startValue, "SG_ "+reference, s.formatRaw(int64(s.initial)))
	}
	if s.Float {
		fmt.Fprintf(&w.types, "%s %s : %d;\n", typeKeyword, reference, max(1, s.Bits/32))
	}
	if len(s.Values) > 0 {
		w.values.WriteString("VAL_ " + reference)
		for _, v := range s.Values {
			fmt.Fprintf(&w.values, " %s %s", s.formatRaw(v.Raw), quote(v.Name))
		}
		w.values.WriteString(" ;\n")
	}
}

package decode

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/logfile"
)

// Signals prints a line for each data frame of the log that the database knows.
// It warns, through the log, of the frames that it leaves out or decodes in part.
func Signals(w io.Writer, log *logfile.Log, db *dbc.Database, opts Options) error {
	p := &signalPrinter{
		output:  bufio.NewWriterSize(w, outputBytes),
		db:      db,
		opts:    opts,
		layouts: map[*dbc.Message]*layout{},
		counts:  frameCounts{log: log},
	}
	err := printAll(log, p)
	if err == nil {
		p.counts.summarise()
	}
	return err
}

type signalPrinter struct {
	output  *bufio.Writer
	db      *dbc.Database
	opts    Options
	layouts map[*dbc.Message]*layout // nil for a message that the filter drops
	counts  frameCounts
	line    []byte
}

// layout holds what is the same on every line of one message.
type layout struct {
	heading string
	fields  []field
}

type field struct {
	scaling
	label, unit string
	names       map[int64]string
}

func (p *signalPrinter) Flush() error { return p.output.Flush() }

func (p *signalPrinter) Write(record *canlog.Record) error {
	frame := &record.Frame
	message := p.db.ByID(frame.ID, frame.Extended)
	if !p.counts.decodable(frame, message) {
		return nil
	}
	layout := p.layoutOf(message)
	if layout == nil {
		return nil
	}
	if int(frame.Len) < message.Length {
		p.counts.short(record, message)
	}
	if p.opts.JSON {
		p.line = layout.appendJSON(p.line[:0], record)
	} else {
		p.line = layout.appendText(p.line[:0], record)
	}
	_, err := p.output.Write(p.line)
	return err
}

func (p *signalPrinter) layoutOf(message *dbc.Message) *layout {
	known, ok := p.layouts[message]
	if ok {
		return known
	}
	switch signals, picked := p.opts.Filter.pick(message); {
	case picked && p.opts.JSON:
		known = jsonLayout(message, signals)
	case picked:
		known = textLayout(message, signals)
	}
	p.layouts[message] = known
	return known
}

func jsonLayout(message *dbc.Message, signals []*dbc.Signal) *layout {
	l := &layout{heading: fmt.Sprintf(`,"id":%d,"message":%s,"signals":{`, message.ID, appendJSONString(nil, message.Name))}
	for _, s := range signals {
		l.fields = append(l.fields, field{scaling: newScaling(s), label: string(appendJSONString(nil, s.Name)) + ":"})
	}
	return l
}

func (l *layout) appendJSON(line []byte, record *canlog.Record) []byte {
	line = append(appendJSONTime(line, record.Time), l.heading...)
	payload := record.Frame.Payload()
	for i := range l.fields {
		f := &l.fields[i]
		if raw, ok := f.signal.Raw(payload); ok {
			line = append(f.append(append(line, f.label...), raw, payload, true), ',')
		}
	}
	if last := len(line) - 1; line[last] == ',' {
		line = line[:last]
	}
	return append(line, "}}\n"...)
}

func textLayout(message *dbc.Message, signals []*dbc.Signal) *layout {
	l := &layout{heading: "  " + idText(message.ID, message.Extended) + "  " + oneLine(message.Name)}
	for _, s := range signals {
		f := field{scaling: newScaling(s), label: "  " + oneLine(s.Name) + "=", names: map[int64]string{}}
		if unit := oneLine(s.Unit); unit != "" {
			f.unit = " " + unit
		}
		for _, value := range s.Values {
			f.names[value.Raw] = " (" + oneLine(value.Name) + ")"
		}
		l.fields = append(l.fields, f)
	}
	return l
}

func (l *layout) appendText(line []byte, record *canlog.Record) []byte {
	line = strconv.AppendFloat(line, record.Time.Round(time.Microsecond).Seconds(), 'f', 6, 64)
	if record.Channel != "" {
		line = append(append(line, "  "...), record.Channel...)
	}
	line = append(line, l.heading...)
	payload := record.Frame.Payload()
	for i := range l.fields {
		f := &l.fields[i]
		if raw, ok := f.signal.Raw(payload); ok {
			line = f.append(append(line, f.label...), raw, payload, false)
			line = append(append(line, f.unit...), f.nameOf(raw, payload)...)
		}
	}
	return append(line, '\n')
}

func (f *field) nameOf(raw uint64, payload []byte) string {
	if !f.signal.Float {
		return f.names[f.integer(raw)]
	}
	physical, _ := f.signal.Decode(payload)
	for _, value := range f.signal.Values {
		if f.signal.Physical(value.Raw) == physical {
			return f.names[value.Raw]
		}
	}
	return ""
}

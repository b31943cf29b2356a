package timeline

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/gateway"
)

type jsonPrinter struct {
	cfg   *config.Config
	out   *bufio.Writer
	lamps []string // their names, quoted
	line  []byte
}

// NewJSON returns a printer of one JSON object for each change.
func NewJSON(cfg *config.Config, w io.Writer) Printer {
	p := &jsonPrinter{cfg: cfg, out: bufio.NewWriter(w)}
	for _, lamp := range cfg.Lamps {
		p.lamps = append(p.lamps, quote(lamp.Name))
	}
	return p
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always can be
	return string(quoted)
}

func (p *jsonPrinter) Print(e *Entry) {
	switch e.Kind {
	case Measured:
		p.begin(e.At, "lamp")
		p.add("lamp", p.lamps[e.Reading.Lamp])
		p.add("level", "")
		p.line = strconv.AppendFloat(p.line, e.Reading.Percent, 'f', -1, 64)
		if color := e.Reading.Hex(); color != "" {
			p.add("color", quote(color))
		}
		p.end()
	case Reported:
		p.printEvent(&e.Event)
	case Asked:
		p.printData(e, "request")
	case Answered:
		p.printData(e, "answer")
	case Staged:
	}
}

func (p *jsonPrinter) printData(e *Entry, event string) {
	p.begin(e.At, event)
	p.add("data", fmt.Sprintf(`"% X"`, e.Data))
	p.end()
}

func (p *jsonPrinter) printEvent(e *gateway.Event) {
	switch e.Kind {
	case gateway.FaultChanged:
		p.begin(e.At, "fault")
		p.add("fault", quote(e.Fault.Kind.String()))
		p.add("target", quote(e.Fault.Target(p.cfg)))
		p.add("active", strconv.FormatBool(e.Active))
		if e.Detail != nil {
			p.add("detail", quote(e.Detail.Error()))
		}
	case gateway.ModeChanged:
		p.begin(e.At, "mode")
		p.add("mode", quote(e.Mode.String()))
	case gateway.DeratingChanged:
		p.begin(e.At, "derating")
		p.add("chip", quote(p.cfg.Chips[e.Chip].Name))
		p.add("active", strconv.FormatBool(e.Active))
	default:
		return
	}
	p.end()
}

func (p *jsonPrinter) begin(at time.Duration, event string) {
	p.line = append(p.line[:0], `{"t":`...)
	p.line = strconv.AppendFloat(p.line, float64(at.Microseconds())/1e6, 'f', -1, 64)
	p.line = append(append(append(p.line, `,"event":"`...), event...), '"')
}

func (p *jsonPrinter) add(key, value string) {
	p.line = append(append(append(append(p.line, `,"`...), key...), `":`...), value...)
}

func (p *jsonPrinter) end() {
	p.line = append(p.line, '}', '\n')
	_, _ = p.out.Write(p.line) // the writer keeps the error
}

func (p *jsonPrinter) Close() error { return p.out.Flush() }

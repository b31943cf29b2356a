package timeline

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
)

type jsonPrinter struct {
	cfg   *config.Config
	out   *bufio.Writer
	lamps []string // their names, quoted
}

// NewJSON returns a printer of one JSON object for each change.
func NewJSON(cfg *config.Config, w io.Writer) Printer {
	lamps := config.Names(cfg.Lamps, func(lamp config.Lamp) string { return quote(lamp.Name) })
	return &jsonPrinter{cfg: cfg, out: bufio.NewWriter(w), lamps: lamps}
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always can be
	return string(quoted)
}

func (p *jsonPrinter) Print(e *Entry) {
	switch e.Kind {
	case Measured:
		level, color := strconv.FormatFloat(e.Reading.Percent, 'f', -1, 64), e.Reading.Hex()
		if color != "" {
			color = quote(color)
		}
		p.print(e.At, "lamp", field{"lamp", p.lamps[e.Reading.Lamp]}, field{"level", level}, field{"color", color})
	case Reported:
		p.printEvent(&e.Event)
	case Asked:
		p.print(e.At, "request", field{"data", fmt.Sprintf(`"% X"`, e.Data)})
	case Answered:
		p.print(e.At, "answer", field{"data", fmt.Sprintf(`"% X"`, e.Data)})
	case Action:
	}
}

func (p *jsonPrinter) printEvent(e *event.Event) {
	active := field{"active", strconv.FormatBool(e.Active)}
	switch e.Kind {
	case event.FaultChanged:
		var detail field
		if e.Detail != nil {
			detail = field{"detail", quote(e.Detail.Error())}
		}
		p.print(e.At, "fault", field{"fault", quote(e.Fault.Kind.String())}, field{"target", quote(e.Fault.Target(p.cfg))}, active, detail)
	case event.ModeChanged:
		p.print(e.At, "mode", field{"mode", quote(e.Mode.String())})
	case event.DeratingChanged:
		p.print(e.At, "derating", field{"chip", quote(p.cfg.Chips[e.Chip].Name)}, active)
	case event.ValueChanged:
		p.printValue(e)
	case event.WiredChanged:
		var result field
		if e.Validity == lighting.Valid {
			result = field{"result", strconv.FormatFloat(e.Value, 'g', 15, 64)}
		}
		p.print(e.At, "input", field{"input", quote(p.cfg.Wired[e.Input].Name)}, field{"state", quote(e.Validity.String())}, result)
	default:
	}
}

func (p *jsonPrinter) printValue(e *event.Event) {
	value, result, text := &p.cfg.Values[e.Input], field{key: "result"}, field{key: "text"}
	if e.Validity == lighting.Valid {
		text.value = quote(value.Format(e.Value))
		if value.Formula.Logical() {
			result.value = strconv.FormatBool(e.Value != 0)
		} else if !math.IsInf(e.Value, 0) { // JSON has no number for that
			result.value = strconv.FormatFloat(e.Value, 'g', 15, 64)
		}
	}
	p.print(e.At, "value", field{"value", quote(value.Name)}, field{"state", quote(e.Validity.String())}, result, text)
}

// field has its value in JSON. It is left out if that is empty.
type field struct{ key, value string }

func (p *jsonPrinter) print(at time.Duration, event string, fields ...field) {
	line := append(p.out.AvailableBuffer(), `{"t":`...)
	line = strconv.AppendFloat(line, float64(at.Microseconds())/1e6, 'f', -1, 64)
	line = append(append(append(line, `,"event":"`...), event...), '"')
	for _, f := range fields {
		if f.value != "" {
			line = append(append(append(append(line, `,"`...), f.key...), `":`...), f.value...)
		}
	}
	_, _ = p.out.Write(append(line, '}', '\n')) // the writer keeps the error
}

func (p *jsonPrinter) Close() error { return p.out.Flush() }

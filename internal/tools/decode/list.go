package decode

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
)

// List prints the database's messages and their signals.
func List(w io.Writer, db *dbc.Database, opts Options) error {
	output := bufio.NewWriter(w) // Flush repeats any failure to write
	list := listText
	if opts.JSON {
		list = listJSON
	}
	for _, message := range db.Messages {
		if signals, ok := opts.Filter.pick(message); ok {
			list(output, message, signals)
		}
	}
	return outputError(output.Flush())
}

func listText(w *bufio.Writer, m *dbc.Message, signals []*dbc.Signal) {
	const widestAligned = 48
	fmt.Fprintf(w, "%s  0x%s  %s\n", oneLine(m.Name), idText(m.ID, m.Extended), describeMessage(m))
	writeDetail(w, "  // ", m.Comment)
	width := 0
	for _, s := range signals {
		width = max(width, min(len(s.Name), widestAligned))
	}
	for _, s := range signals {
		fmt.Fprintf(w, "  %-*s  %s\n", width, oneLine(s.Name), describeSignal(s))
		writeDetail(w, "      ", describeValues(s))
		writeDetail(w, "      // ", s.Comment)
	}
}

func writeDetail(w *bufio.Writer, prefix, detail string) {
	detail = oneLine(detail)
	if detail != "" {
		fmt.Fprintln(w, prefix+detail)
	}
}

func describeMessage(m *dbc.Message) string {
	parts := []string{count(m.Length, "byte")}
	if m.FD {
		parts = append(parts, "FD")
	}
	if m.Cycle > 0 {
		parts = append(parts, "every "+m.Cycle.String())
	}
	if m.Sender != "" {
		parts = append(parts, "from "+oneLine(m.Sender))
	}
	return strings.Join(parts, ", ")
}

// describeSignal starts with the DBC's own notation, such as 8|12@1+ (0.1,-40) [0|100].
func describeSignal(s *dbc.Signal) string {
	order, sign := "1", "+"
	if s.BigEndian {
		order = "0"
	}
	if s.Signed {
		sign = "-"
	}
	parts := []string{fmt.Sprintf("%d|%d@%s%s", s.Start, s.Bits, order, sign)}
	if s.Float {
		parts = append(parts, "float")
	}
	if s.Factor != 1 || s.Offset != 0 {
		parts = append(parts, fmt.Sprintf("(%s,%s)", appendFloat(nil, s.Factor), appendFloat(nil, s.Offset)))
	}
	if s.Min != 0 || s.Max != 0 {
		parts = append(parts, fmt.Sprintf("[%s|%s]", appendFloat(nil, s.Min), appendFloat(nil, s.Max)))
	}
	parts = append(parts, s.Unit)
	if s.Multiplexer != nil {
		parts = append(parts, "when", s.Multiplexer.Name, "is", describeRanges(s.Selectors))
	}
	return oneLine(strings.Join(parts, " "))
}

func describeRanges(ranges []dbc.Range) string {
	parts := config.Names(ranges, func(r dbc.Range) string {
		if r.High == r.Low {
			return strconv.FormatUint(r.Low, 10)
		}
		return fmt.Sprintf("%d-%d", r.Low, r.High)
	})
	return strings.Join(parts, ", ")
}

func describeValues(s *dbc.Signal) string {
	parts := config.Names(s.Values, func(value dbc.Value) string { return rawText(s, value) + ` "` + value.Name + `"` })
	return strings.Join(parts, ", ")
}

func rawText(s *dbc.Signal, value dbc.Value) string {
	if s.Bits == 64 && !s.Signed && !s.Float {
		return strconv.FormatUint(uint64(value.Raw), 10)
	}
	return strconv.FormatInt(value.Raw, 10)
}

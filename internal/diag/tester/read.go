package tester

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

// Read prints a line for each DID. If one fails, those before it are still printed.
func (t *Tester) Read(dids []uds.DID) error {
	table := tabwriter.NewWriter(t.out, 0, 0, 2, ' ', 0)
	for _, did := range dids {
		values, err := t.readDID(did)
		if err != nil {
			_ = table.Flush() // the first error is the one to tell
			return fmt.Errorf("%s: %w", title(did), err)
		}
		fmt.Fprintf(table, "%04X\t%s\t%s\n", did.Number, title(did), describe(values))
	}
	return table.Flush()
}

func (t *Tester) readDID(did uds.DID) ([]uds.Value, error) {
	data, err := t.ask(uds.ReadData, bigEndian(did.Number))
	if err != nil {
		return nil, err
	}
	if did.Layout[0].Form == uds.Text { // of any length: a serial number differs from unit to unit
		return []uds.Value{{Field: did.Layout[0], Data: printable(data)}}, nil
	}
	values, rest, ok := did.Layout.Split(data)
	if !ok || len(rest) > 0 {
		return nil, t.malformed(uds.ReadData)
	}
	return values, nil
}

func bigEndian(number uint16) []byte { return binary.BigEndian.AppendUint16(nil, number) }

// printable keeps the bus from steering the terminal.
func printable(text []byte) []byte {
	for i, c := range text {
		if c < ' ' || c > '~' {
			text[i] = '?'
		}
	}
	return text
}

func title(did uds.DID) string {
	if did.Place.Scope == safety.OfGateway {
		return did.Name
	}
	return fmt.Sprintf("%v %s", did.Place.Scope, did.Name)
}

func describe(values []uds.Value) string {
	if len(values) == 1 {
		return values[0].String()
	}
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = v.Name + " " + v.String()
		if v.Name == "age" && uds.Uint(v.Data) == math.MaxUint16 {
			words[i] = "age over a minute, or never seen"
		}
	}
	return strings.Join(words, "; ")
}

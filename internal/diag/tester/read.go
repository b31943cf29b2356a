package tester

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/safety"
)

// Read prints a line for each DID. If one fails, those before it are still printed.
func (t *Tester) Read(dids []uds.DID) error {
	table := tabwriter.NewWriter(t.out, 0, 0, 2, ' ', 0)
	for _, did := range dids {
		values, err := t.readDID(did)
		if err != nil {
			_ = table.Flush() // the first error is the one to tell
			return fmt.Errorf("%s: %w", did.Place.Title(did.Name), err)
		}
		fmt.Fprintf(table, "%04X\t%s\t%s\n", did.Number, did.Place.Title(did.Name), describe(values))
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

func describe(values []uds.Value) string {
	if len(values) == 1 {
		return values[0].String()
	}
	words := config.Names(values, func(v uds.Value) string {
		if v.Name == "age" && uds.Uint(v.Data) == math.MaxUint16 {
			return "age over a minute, or never seen"
		}
		return v.Name + " " + v.String()
	})
	return strings.Join(words, "; ")
}

// record is the fields of a layout, by name.
type record map[string]uds.Value

func split(layout uds.Layout, data []byte) (r record, rest []byte, ok bool) {
	values, rest, ok := layout.Split(data)
	r = record{}
	for _, v := range values {
		r[v.Name] = v
	}
	return r, rest, ok
}

func (r record) number(field string) uint32 { return uds.Uint(r[field].Data) }

// nameOf names the lamp or chip whose DID is in a record.
func (t *Tester) nameOf(did uds.Value) string {
	if i := slices.IndexFunc(t.dids, func(d uds.DID) bool { return uint32(d.Number) == uds.Uint(did.Data) }); i >= 0 {
		return t.dids[i].Name
	}
	return did.String()
}

// FindDIDs returns the DIDs with these names or hexadecimal numbers, or all for none.
// A lamp, a chip, a message and an input may share a name, which then stands for each.
func FindDIDs(cfg *config.Config, names []string) (found []uds.DID, err error) {
	all := uds.DIDs(cfg)
	if len(names) == 0 {
		return all, nil
	}
	for _, name := range names {
		matches := filter(all, func(did uds.DID) bool { return did.Name == name })
		if number, ok := parseHex(name, 4); ok && len(matches) == 0 {
			matches = filter(all, func(did uds.DID) bool { return uint32(did.Number) == number })
		}
		if len(matches) == 0 {
			return nil, fmt.Errorf("%s has nothing to read named %s; %s", cfg.Path, suggest.Quote(name),
				suggest.Hint(name, namesOf(all), "give no name to read everything"))
		}
		found = append(found, matches...)
	}
	return found, nil
}

// FindLamp returns a lamp's DID.
func FindLamp(cfg *config.Config, name string) (uds.DID, error) {
	lamps := filter(uds.DIDs(cfg), func(did uds.DID) bool { return did.Place.Scope == safety.OfLamp })
	if i := slices.Index(namesOf(lamps), name); i >= 0 {
		return lamps[i], nil
	}
	return uds.DID{}, fmt.Errorf("%s has no lamp %s; %s", cfg.Path, suggest.Quote(name), suggest.Hint(name, namesOf(lamps), "name one of its lamps"))
}

// ParseDTC reads a DTC as DTCs prints it. It need not be in the configuration: the gateway may still hold it.
func ParseDTC(text string) (uint32, error) {
	number, ok := parseHex(text, 6)
	if !ok {
		return 0, fmt.Errorf("%s is not a DTC; write its six hexadecimal digits, as lightgw diag dtcs shows them", suggest.Quote(text))
	}
	return number, nil
}

func parseHex(text string, digits int) (uint32, bool) {
	text = strings.TrimPrefix(strings.ToLower(text), "0x")
	number, err := strconv.ParseUint(text, 16, 32)
	return uint32(number), err == nil && len(text) == digits
}

func filter(dids []uds.DID, keep func(uds.DID) bool) []uds.DID {
	return slices.DeleteFunc(slices.Clone(dids), func(did uds.DID) bool { return !keep(did) })
}

func namesOf(dids []uds.DID) []string {
	return config.Names(dids, func(did uds.DID) string { return did.Name })
}

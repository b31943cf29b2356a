package tester

import (
	"slices"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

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

package odx

import (
	"fmt"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

// dictionary holds the data types, each once.
type dictionary struct {
	dtc                             *element
	types, structures, lists, units *element
	known                           map[string]*element
}

func newDictionary(dtcs []uds.DTC) *dictionary {
	all := tag("DTCS")
	for _, d := range dtcs {
		number := fmt.Sprintf("%06X", d.Number)
		all.add(named("DTC", "DTC", "DTC_"+number).add(text("TROUBLE-CODE", d.Number), text("DISPLAY-TROUBLE-CODE", number), text("TEXT", d.Text)))
	}
	return &dictionary{
		dtc:   named("DTC-DOP", "DOP", "dtc").add(codedType("A_UINT32", 24), physicalType("A_UINT32"), identical(), all),
		types: tag("DATA-OBJECT-PROPS"), structures: tag("STRUCTURES"), lists: tag("END-OF-PDU-FIELDS"), units: tag("UNITS"),
		known: map[string]*element{},
	}
}

func (d *dictionary) spec() *element {
	return tag("DIAG-DATA-DICTIONARY-SPEC", tag("DTC-DOPS", d.dtc), d.types, d.structures, d.lists, tag("UNIT-SPEC", d.units))
}

// once returns what was built for a key, and builds it into a section the first time.
func (d *dictionary) once(section *element, key string, build func() *element) *element {
	key = section.XMLName.Local + " " + key
	if d.known[key] == nil {
		d.known[key] = build()
		section.add(d.known[key])
	}
	return d.known[key]
}

func codedType(base string, bits int) *element {
	return tag("DIAG-CODED-TYPE", text("BIT-LENGTH", bits)).with("BASE-DATA-TYPE", base).with("xsi:type", "STANDARD-LENGTH-TYPE")
}

func physicalType(base string) *element { return tag("PHYSICAL-TYPE").with("BASE-DATA-TYPE", base) }

func identical() *element { return tag("COMPU-METHOD", text("CATEGORY", "IDENTICAL")) }

func textTable(names []uds.Named) *element {
	scales := tag("COMPU-SCALES")
	for _, n := range names {
		scales.add(tag("COMPU-SCALE", text("LOWER-LIMIT", n.Value), text("UPPER-LIMIT", n.Value), tag("COMPU-CONST", text("VT", n.Name))))
	}
	return tag("COMPU-METHOD", text("CATEGORY", "TEXTTABLE"), tag("COMPU-INTERNAL-TO-PHYS", scales))
}

func (d *dictionary) typeOf(f uds.Field) *element {
	return d.once(d.types, fmt.Sprint(f), func() *element {
		dop := named("DATA-OBJECT-PROP", "DOP", fmt.Sprintf("%s_%d", f.Name, len(d.types.Children)))
		switch bits := 8 * f.Size; {
		case f.Form == uds.Text:
			return dop.add(identical(), codedType("A_ASCIISTRING", bits), physicalType("A_UNICODE2STRING"))
		case f.Form == uds.Bytes:
			return dop.add(identical(), codedType("A_BYTEFIELD", bits), physicalType("A_BYTEFIELD"))
		case f.Form == uds.Float:
			return dop.add(description("NaN: none"), identical(), codedType("A_FLOAT32", bits), physicalType("A_FLOAT32"))
		case f.Form == uds.Number && len(f.Names) > 1:
			return dop.add(textTable(f.Names), codedType("A_UINT32", bits), physicalType("A_UNICODE2STRING"))
		}
		return d.number(dop, f)
	})
}

func (d *dictionary) number(dop *element, f uds.Field) *element {
	physical, prefix := physicalType("A_UINT32"), ""
	switch f.Form {
	case uds.Code:
		physical.with("DISPLAY-RADIX", "HEX")
	case uds.Bits:
		physical.with("DISPLAY-RADIX", "BIN")
		prefix = "bit "
	default:
	}
	meanings := config.Names(f.Names, func(n uds.Named) string { return fmt.Sprintf("%s%d: %s", prefix, n.Value, n.Name) })
	if meanings != nil {
		dop.add(description(strings.Join(meanings, ", ")))
	}
	dop.add(identical(), codedType("A_UINT32", 8*f.Size), physical)
	if f.Unit != "" {
		dop.add(d.unit(f.Unit).ref("UNIT-REF"))
	}
	return dop
}

func (d *dictionary) unit(symbol string) *element {
	return d.once(d.units, symbol, func() *element {
		return named("UNIT", "UNIT", shortName(strings.ReplaceAll(symbol, "%", "percent"))).add(text("DISPLAY-NAME", symbol))
	})
}

// list returns a parameter that repeats an item up to the end of the message.
func (d *dictionary) list(name string, item ...param) param {
	field := d.once(d.lists, name, func() *element {
		structure := named("STRUCTURE", "ST", name+"_item").add(layOut(item))
		d.structures.add(structure)
		return named("END-OF-PDU-FIELD", "EOP", name).add(structure.ref("BASIC-STRUCTURE-REF"))
	})
	return value(name, 0, field)
}

func (d *dictionary) values(layout ...uds.Field) (params []param) {
	for _, f := range layout {
		params = append(params, value(f.Name, f.Size, d.typeOf(f)))
	}
	return params
}

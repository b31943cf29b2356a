package odx

import (
	"encoding/xml"
	"fmt"
	"io"
	"regexp"
)

// element is a piece of XML. ODX cares about the order of children.
type element struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Text     string     `xml:",chardata"`
	Children []*element `xml:",any"`
}

func tag(name string, children ...*element) *element {
	return &element{XMLName: xml.Name{Local: name}, Children: children}
}

func text[T string | int | uint32](name string, value T) *element {
	return &element{XMLName: xml.Name{Local: name}, Text: fmt.Sprint(value)}
}

func (e *element) with(attribute, value string) *element {
	e.Attrs = append(e.Attrs, xml.Attr{Name: xml.Name{Local: attribute}, Value: value})
	return e
}

func (e *element) add(children ...*element) *element {
	e.Children = append(e.Children, children...)
	return e
}

// named starts an element that others can refer to. Its id is the prefix and the short name.
func named(name, prefix, shortName string) *element {
	return tag(name, text("SHORT-NAME", shortName)).with("ID", prefix+"."+shortName)
}

func (e *element) id() string { return e.Attrs[0].Value }

func (e *element) ref(name string) *element { return tag(name).with("ID-REF", e.id()) }

func description(sentence string) *element { return tag("DESC", text("p", sentence)) }

var notInShortNames = regexp.MustCompile(`[^A-Za-z0-9_]`)

func shortName(name string) string { return notInShortNames.ReplaceAllString(name, "_") }

func writeDocument(w io.Writer, root *element, schema string) error {
	root.with("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance").with("xsi:noNamespaceSchemaLocation", schema)
	body, err := xml.MarshalIndent(root, "", " ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, body)
	}
	return err
}

// param is a part of a message that does not know its position yet.
type param struct {
	name, kind, semantic string
	size                 int
	detail               []*element
}

func value(name string, size int, dop *element) param {
	return param{name, "VALUE", "DATA", size, []*element{dop.ref("DOP-REF")}}
}

func constant(name, semantic string, size int, number uint32) param {
	return param{name, "CODED-CONST", semantic, size, []*element{text("CODED-VALUE", number), codedType("A_UINT32", 8*size)}}
}

func layOut(params []param) *element {
	all, position := tag("PARAMS"), 0
	for _, p := range params {
		e := tag("PARAM", text("SHORT-NAME", p.name), text("BYTE-POSITION", position)).add(p.detail...)
		all.add(e.with("SEMANTIC", p.semantic).with("xsi:type", p.kind))
		position += p.size
	}
	return all
}

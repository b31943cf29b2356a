package odx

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

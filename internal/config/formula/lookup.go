package formula

import (
	"math"
	"slices"
)

type point struct{ x, y float64 }

const lookupUsage = "lookup(x, [[0, 10], [5, 100]])"

func (c *compiler) lookup(n *node) term {
	if len(n.operands) != 2 || n.operands[1].kind != kindList || len(n.operands[1].operands) < 2 {
		return c.fail(n, "lookup takes a value and a table of two or more points; write %s", lookupUsage)
	}
	subject := c.term(n.operands[0])
	var table []point
	for _, pair := range n.operands[1].operands {
		if pair.kind != kindList || len(pair.operands) != 2 {
			return c.fail(pair, "a point of a table is two numbers in square brackets; write %s", lookupUsage)
		}
		x, y := c.term(pair.operands[0]), c.term(pair.operands[1])
		switch {
		case x.broken || y.broken:
			return c.markFailed()
		case !x.isConstant() || !y.isConstant() || math.IsNaN(x.value*0+y.value*0):
			return c.fail(pair, "a point of a table must be fixed; use two numbers")
		case len(table) > 0 && x.value <= table[len(table)-1].x:
			return c.fail(pair, "the table does not ascend: %g comes after %g; sort the points by their first number, and use each number once",
				x.value, table[len(table)-1].x)
		}
		table = append(table, point{x.value, y.value})
	}
	return unary(subject, func(x float64) float64 { return interpolate(table, x) })
}

func interpolate(table []point, x float64) float64 {
	i := slices.IndexFunc(table, func(p point) bool { return x < p.x })
	switch i {
	case 0:
		return table[0].y
	case -1:
		return table[len(table)-1].y
	}
	a, b := table[i-1], table[i]
	return a.y + (b.y-a.y)*(x-a.x)/(b.x-a.x)
}

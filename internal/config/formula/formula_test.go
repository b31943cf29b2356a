package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/dbc"
)

func named(names ...string) (values []dbc.Value) {
	for i, name := range names {
		values = append(values, dbc.Value{Raw: int64(i), Name: name})
	}
	return values
}

func valid(numbers ...float64) (inputs []Input) {
	for _, x := range numbers {
		inputs = append(inputs, Input{Value: x, Seen: true})
	}
	return inputs
}

var (
	signals = []*dbc.Signal{
		{Name: "Brake", Bits: 2, Factor: 1, Values: named("Released", "Pressed ", "Reserved", "Reserved")},
		{Name: "Speed", Bits: 8, Factor: 0.1, Values: named("Still", "a", "b", "Crawl")},
		{Name: "Key", Bits: 64, Factor: 1, Values: []dbc.Value{{Raw: -1, Name: "None"}}},
		{Name: "Ratio", Bits: 32, Float: true, Factor: 1},
	}
	names  = []string{"Brake", "Speed", "Key", "Ratio", "a", "b", "nan", "4WD", "if", "in", "M.2nd", "M.odd name", "lamps.tail-left.level"}
	values = valid(1, signals[1].Physical(3), 1<<32, float64(float32(0.1)), 6, 4, math.NaN(), 7, 8, 9, 10, 11, 12)

	context = Context{Resolve: func(name []string) (Variable, error) {
		switch slot := slices.Index(names, strings.Join(name, ".")); {
		case name[0] == "old":
			return Variable{}, ErrReported
		case slot < 0:
			return Variable{}, fmt.Errorf("no %s", name)
		case slot < len(signals):
			return Variable{Slot: slot, Signal: signals[slot]}, nil
		default:
			return Variable{Slot: slot}, nil
		}
	}}
)

var results = map[string]float64{
	"a + b * 2": 14, "(a + b) * 2": 20, "a - b - 1": 1, "a / b": 1.5, "a % b": 2, "10 % 4": 2, "-a + +b": -2, "a-b": 2,
	"0x10 + 0b11 + .5 + 1e1": 29.5, "a / (b - 4)": math.Inf(1),
	"a < b": 0, "a <= 6": 1, "a > b": 1, "a >= 7": 0, "a != b": 1, "5 < a": 1, "5 >= a": 0, "7 > a": 1, "7 <= a": 0,
	"1 < b < a": 1, "1 < a < b": 0,
	"a && b": 1, "a and 0 > 1": 0, "false || b": 1, "false or false": 0, "!a": 0, "not (a < b)": 1, "!a == !b": 1,
	"true || false && false": 1, "not a or b": 1,
	"a > b ? a : b": 6, "a < b ? 1 : a == 6 ? 2 : 3": 2, "a ?.5 : 1": 0.5,
	"a in [1, 6]": 1, "a in [b, 5]": 0, "a not in [1, 2]": 1, "6 in [a]": 1,
	"min(a, b, 5)": 4, "max(a, b)": 6, "abs(b - a)": 2,
	`Brake == "Pressed"`: 1, `'Pressed' == Brake`: 1, `Brake != "Reserved"`: 1, `Brake in ["Released", 1]`: 1,
	`Brake > "Released"`: 1, `"Released" > Brake`: 0, "Brake == true": 1,
	`Speed == "Crawl"`: 1, "Speed == 0.3": 1, "Speed > 0.3": 0, "0.3 >= Speed": 1, "Speed > 0.29": 1, "Speed < 1000": 1,
	"Ratio == 0.1": 1, "Key == 4294967296": 1,
	"4WD": 7, "if": 8, "`in`": 9, "M.2nd": 10, "M.`odd name`": 11, "lamps.tail-left.level-a": 6, "lamps.`tail-left`.level": 12,
	"a +\n b": 10,
}

func TestEval(t *testing.T) {
	for text, want := range results {
		f, mistakes := Compile(text, context)
		if f == nil {
			t.Errorf("%s: %v", text, mistakes)
			continue
		}
		if got := f.Eval(values).Value; got != want || f.String() != text {
			t.Errorf("%s: %s = %v, want %v", text, f, got, want)
		}
		if allocations := testing.AllocsPerRun(10, func() { f.Eval(values) }); allocations > 0 {
			t.Errorf("%s allocates %v times", text, allocations)
		}
	}
}

func TestNameOfSeveralValues(t *testing.T) {
	f, _ := Compile(`Brake == "Reserved"`, context)
	for raw, want := range []float64{0, 0, 1, 1} {
		if got := f.Eval(valid(float64(raw))).Value; got != want {
			t.Errorf("at %d: got %v", raw, got)
		}
	}
}

func TestSlotsAndConstants(t *testing.T) {
	f, _ := Compile("b + a * b + Brake", context)
	if _, constant := f.Constant(); constant || !slices.Equal(f.Slots(), []int{0, 4, 5}) {
		t.Errorf("constant = %v, slots = %v", constant, f.Slots())
	}
	folded, _ := Compile("max(2, 3) * 4", context)
	for _, f := range []*Formula{folded, Number(12)} {
		if value, constant := f.Constant(); value != 12 || !constant || f.Eval(nil).Value != 12 {
			t.Errorf("%s = %v, %v", f, value, constant)
		}
	}
}

func TestAResultMayBeAValueName(t *testing.T) {
	result := context
	result.Result = signals[1]
	for _, text := range []string{`a ? "Crawl" : 0`, `nan ?? "Crawl"`} {
		if f, mistakes := Compile(text, result); f == nil || f.Eval(values).Value != values[1].Value {
			t.Errorf("%s is not %v: %v", text, values[1].Value, mistakes)
		}
	}
}

var refused = map[string]string{
	"":                            "0: the expression ends too early",
	"a +":                         "2: the expression ends too early",
	"a b":                         "2: \"b\" is not expected",
	"(a":                          "0: this ( is never closed",
	"a)":                          "1: this ) has no opening bracket",
	"a = 1":                       "2: = has no meaning in an expression; compare with ==",
	"a & b":                       "2: & has no meaning",
	"a // 2":                      "2: // has no meaning",
	"a; b":                        "1: ';' has no meaning",
	"a > 0,5":                     "4: this number has a decimal comma",
	"a == 010":                    "5: 010 has a leading zero",
	"a ? 100% : 0":                "4: numbers in an expression have no unit",
	"a / (1 - 1)":                 "2: this divides by zero",
	"1e999":                       "0: this number is too large",
	"M.":                          "0: this name is incomplete",
	"a[0:3]":                      "1: square brackets belong only in lookup, and after in",
	"2(a)":                        "0: an operator is missing before the bracket",
	"a[0]":                        "1: square brackets belong only in lookup, and after in",
	"a in b":                      "2: in needs a list",
	"mn(a, b)":                    `0: unknown function "mn"; did you mean "min"?`,
	"min(a)":                      "0: min takes two or more",
	"abs(a, b)":                   "0: abs takes one",
	"a == 1 || 2":                 "10: the number 2 is not a condition",
	"not a == 1":                  "0: this negates only the value after it",
	`Brake == "Pressed" || "x"`:   `22: the value name "x" is not compared with anything`,
	`Brake == "pressed"`:          `9: Brake has no value named "pressed"; did you mean "Pressed"?`,
	`Brake == Released`:           `9: a value name needs quotes; write "Released"`,
	`Brake == “Pressed”`:          "9: “ has no meaning in an expression; use straight quotes",
	`Brake == "Pressed`:           `9: this " is never closed`,
	`Brake < "Reserved"`:          `8: "Reserved" names 2 values of Brake`,
	`Brake + 1 == "Pressed"`:      "13: only a signal by itself",
	`Ratio == "x"`:                "9: the DBC gives Ratio no value names",
	`Key == "None"`:               `7: "None" cannot be distinguished from the next value`,
	"Brake == 4":                  "9: Brake is never exactly 4; the nearest that it can be is 3",
	"Speed in [0.26]":             "10: Speed is never exactly 0.26; the nearest that it can be is 0.3",
	`ä == "Pressed"`:              "0: no [ä]",
	"a ?? 1 > 2":                  "7: it is unclear where the ?? before this ends",
	"a > 1 ?? false":              "6: ?? applies only to the value just before it",
	`Brake == "Pressed" ?? false`: "19: ?? applies only to the value just before it",
	`Brake ?? "Presed"`:           `9: Brake has no value named "Presed"`,
	`(a + 1) ?? "Pressed"`:        "11: only a signal by itself",
	"valid(a, b)":                 "0: valid takes one value",
	"1 < x < 2":                   "4: no [x]",
}

func TestMistakes(t *testing.T) {
	for text, want := range refused {
		f, mistakes := Compile(text, context)
		if f != nil || len(mistakes) != 1 || !strings.HasPrefix(fmt.Sprintf("%d: %s", mistakes[0].Offset, mistakes[0].Text), want) {
			t.Errorf("%s: got %v, want %s", text, mistakes, want)
		}
	}
}

func TestEveryMistakeOnce(t *testing.T) {
	f, mistakes := Compile(`ü || old == "x" || y`, context)
	if want := []Error{{0, "no [ü]"}, {19, "no [y]"}}; f != nil || !slices.Equal(mistakes, want) {
		t.Errorf("got %v, want %v", mistakes, want)
	}
}

func TestLimits(t *testing.T) {
	nest := func(before string, depth int, after string) string {
		return strings.Repeat(before, depth) + "a" + strings.Repeat(after, depth)
	}
	for _, c := range []struct{ within, beyond, want string }{
		{nest("(", maxDepth, ")"), nest("(", maxDepth+1, ")"), "nested more than 32 deep"},
		{nest("!", maxLength-1, ""), nest("!", maxLength, ""), "the limit is 2000"},
		{nest("0<(", 4, ")<1"), nest("0<(", maxDepth, ")<1"), "too complex"},
	} {
		if f, mistakes := Compile(c.within, context); f == nil {
			t.Errorf("%.20s: %v", c.within, mistakes)
		}
		if _, mistakes := Compile(c.beyond, context); len(mistakes) != 1 || !strings.Contains(mistakes[0].Text, c.want) {
			t.Errorf("%.20s: got %v, want %s", c.beyond, mistakes, c.want)
		}
	}
}

func TestSpell(t *testing.T) {
	for name, want := range map[string]string{"Brake": "Brake", "4WD": "4WD", "not": "`not`", "1e3": "`1e3`", "a-b": "`a-b`"} {
		if got := Spell(name); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for text := range results {
		f.Add(text)
	}
	for _, table := range []map[string]string{refused, trees, syntaxErrors} {
		for text := range table {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		compiled, mistakes := Compile(text, context)
		for _, mistake := range mistakes {
			if mistake.Offset < 0 || mistake.Offset >= max(len([]rune(text)), 1) {
				t.Errorf("the mistake %v is outside the text", mistake)
			}
		}
		if compiled == nil {
			if len(mistakes) == 0 && !strings.Contains(text, "old") {
				t.Error("it is refused without a reason")
			}
			return
		}
		own := make([]Input, len(values))
		for _, slot := range compiled.Slots() {
			own[slot] = values[slot]
		}
		if a, b := compiled.Eval(values).Value, compiled.Eval(own).Value; math.Float64bits(a) != math.Float64bits(b) {
			t.Errorf("it reads more than its slots: %v, %v", a, b)
		}
	})
}

func BenchmarkEval(b *testing.B) {
	f, _ := Compile(`Brake == "Pressed" || a && Speed > 5`, context)
	b.ReportAllocs()
	for b.Loop() {
		f.Eval(values)
	}
}

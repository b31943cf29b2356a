package yamlfile_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/goccy/go-yaml"

	"github.com/lightgw/lightgw/internal/text/textfile"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/internal/text/yamlfile/yamltest"
)

func load(text string) *yamlfile.File {
	return yamlfile.Load(yamlfile.Files{FS: fstest.MapFS{"f.yaml": {Data: []byte(text)}}}, "f.yaml")
}

// show writes a value in flow style, without quotes.
func show(v yamlfile.Value) string {
	var parts []string
	if v.IsScalar() {
		text, _ := v.Text()
		return text
	}
	if v.IsMapping() {
		entries, _ := v.Entries()
		for _, entry := range entries {
			parts = append(parts, entry.Name()+"="+show(entry))
		}
		return "{" + strings.Join(parts, ";") + "}"
	}
	items, _ := v.List()
	for _, item := range items {
		parts = append(parts, show(item))
	}
	return "[" + strings.Join(parts, ";") + "]"
}

func TestForms(t *testing.T) {
	for text, want := range map[string]string{
		"a: 010\nb: off\nc: ~\nd: 1e3\n1: 0x1F":           "{a=010;b=off;c=~;d=1e3;1=0x1F}",
		"a:\nb:\n  c:\nd: {e: , f: }":                     "{a=[];b={c=[]};d={e=[];f=[]}}",
		"a:\n- x\n- - y\n  - z\n-\n  b: 1\n  c: 2\nd: 3":  "{a=[x;[y;z];{b=1;c=2}];d=3}",
		"  a: 1\n  b: 2":                                  "{a=1;b=2}",
		"%YAML 1.2\n---\na: 1\n...\n":                     "{a=1}",
		"a: x ||\n  !y\nb: 2":                             "{a=x || !y;b=2}",
		"a: >-\n  !x &&\n  y\nb: |\n  z\nc: 1":            "{a=!x && y;b=z;c=1}",
		`a: '!x == "it''s"'` + "\nb: \"\\u00fc # <\"":     `{a=!x == "it's";b=ü # <}`,
		"a:\tx\tor\ty\t# note\n\t# note\n\t\nb: x#1":      "{a=x or y;b=x#1}",
		"a: 5% #note\nb: 1  #2 of them\nc: #note\n  d: 1": "{a=5%;b=1;c={d=1}}",
		"a: {b: 0,5, c: [0,5], d: p:5,}":                  "{a={b=0,5;c=[0;5];d=p:5}}",
		"a: [\n  x, # one\n  {b: 1,\n   c: 2},\n]":        "{a=[x;{b=1;c=2}]}",
		`{"a": [1, {"b": "x"}], "c":2}`:                   "{a=[1;{b=x}];c=2}",
		"a: &x\n- 1\nb: *x\nc: [&y 2, *y]":                "{a=[1];b=[1];c=[2;2]}",
		"a: &x {p: 1, q: 2}\nb:\n  <<: *x\n  q: 3":        "{a={p=1;q=2};b={q=3;p=1}}",
		"- &x {p: 1}\n- &y {p: 2, q: 2}\n- <<: [*x, *y]":  "[{p=1};{p=2;q=2};{p=1;q=2}]",
	} {
		f := load(text)
		if got := show(f.Root()); got != want || f.Failed() {
			t.Errorf("%q:\n got %s %v\nwant %s", text, got, f.Problems(), want)
		}
	}
}

// randomValue returns a value for the library to write, and how show must give it back.
func randomValue(random *rand.Rand, depth int) (value any, shown string) {
	words := []string{"a", "30 mA", "!x", "a, b", "a: b", "x #1", `T == "L"`, "it's", "[1]", "ü", "010", "*", "a < b ? 1 : 2"}
	var parts []string
	switch kind := random.IntN(3); {
	case kind == 0 || depth == 0:
		word := words[random.IntN(len(words))]
		return word, word
	case kind == 1:
		list := []any{}
		for range random.IntN(4) {
			item, text := randomValue(random, depth-1)
			list, parts = append(list, item), append(parts, text)
		}
		return list, "[" + strings.Join(parts, ";") + "]"
	}
	mapping := yaml.MapSlice{}
	for i := range random.IntN(4) {
		item, text := randomValue(random, depth-1)
		key := fmt.Sprint("k", i)
		mapping, parts = append(mapping, yaml.MapItem{Key: key, Value: item}), append(parts, key+"="+text)
	}
	return mapping, "{" + strings.Join(parts, ";") + "}"
}

func TestReadsWhatTheLibraryWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		value, want := randomValue(random, 4)
		for _, style := range []yaml.EncodeOption{yaml.Indent(2), yaml.IndentSequence(true), yaml.JSON()} {
			text, err := yaml.MarshalWithOptions(value, style)
			if err != nil {
				t.Fatal(err)
			}
			if f := load(string(text)); show(f.Root()) != want || f.Failed() {
				t.Fatalf("%s\n got %s %v\nwant %s", text, show(f.Root()), f.Problems(), want)
			}
		}
	}
}

// BenchmarkWorstCases fills a file to its limits with what is hardest on the tokenizer.
func BenchmarkWorstCases(b *testing.B) {
	for _, c := range []struct{ start, unit string }{
		{"[", "a,"},
		{"{", "a:"},
		{"{a: ", "b:"},
		{"", "a: 1\n"},
		{"", "a:\n"},
		{"", "- a\n"},
		{"", "-"},
		{"", "."},
		{"a: ", "<"},
		{"a: ", "x "},
		{"a: ", "'' "},
		{`a: "`, `\n`},
		{`a: "`, "x "},
		{`a: "x`, " "},
		{"a: 'x", " "},
		{"a: |\n", " x\n"},
		{"a: x\n", " x\n"},
		{"", "# c\n"},
		{"", "---\n"},
		{"", "&a "},
		{"a: ", "1"},
		{"[", "a: "},
		{"a: ", "\\"},
	} {
		count := (yamlfile.MaxSize - 10) / len(c.unit)
		if strings.ContainsAny(c.unit, "\n:,-&'") {
			count = min(count, yamlfile.MaxMarks/2-10)
		}
		text := c.start + strings.Repeat(c.unit, count) + "x"
		b.Run(strconv.Quote(c.start+c.unit), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				load(text)
			}
		})
	}
}

func TestMistakes(t *testing.T) {
	yamltest.Mistakes(t, "testdata/mistakes.txtar", func(text string) []textfile.Problem {
		f := load(text)
		show(f.Root())
		return f.Problems()
	})
}

func TestLimits(t *testing.T) {
	laughs := "a0: &a0 ha\n"
	for i := range 40 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for want, text := range map[string]string{
		"larger than the limit of 2 MiB": strings.Repeat("x", yamlfile.MaxSize+1),
		"and the limit is 250000":        strings.Repeat("[", yamlfile.MaxMarks+1),
		"nested more than 16 deep":       strings.Repeat("- ", 10_000) + "x",
		"exceeds the limit of 8 MiB":     laughs,
		"U+0001 is not a text character": "a: 1\nb: \x01",
	} {
		if problems := load(text).Problems(); len(problems) != 1 || !strings.Contains(problems[0].Text, want) {
			t.Errorf("got %v, want %s", problems, want)
		}
	}
}

func TestPositionAt(t *testing.T) {
	entries, _ := load("ä: x + y\nb:  'x + y'\nc: x +\n  y").Root().Entries()
	for i, want := range []string{"f.yaml:1:8", "f.yaml:2:10", "f.yaml:3:4"} {
		if got := entries[i].PositionAt(4).String(); got != want {
			t.Errorf("%s: got %s, want %s", entries[i].Name(), got, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	yamltest.Seed(f, "testdata/mistakes.txtar")
	f.Add("a: &x {p: 1}\nb:\n  <<: [*x]\n  c: >-\n    text\n  d: 'e'\n")
	f.Fuzz(func(t *testing.T, text string) {
		file := load(text)
		if !file.Root().Given() && !file.Failed() {
			t.Error("there is neither a value nor an error")
		}
		show(file.Root())
		yamltest.CheckProblems(t, !file.Failed(), file.Problems())
	})
}

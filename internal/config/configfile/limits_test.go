package configfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config/formula"
)

func repeat(count int, format string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(strings.NewReplacer("$", fmt.Sprint(i), "£", fmt.Sprint(i+1)).Replace(format))
	}
	return text.String()
}

// board returns a configuration with a lamp on each of the first outputs.
func board(buses, chipsPerBus, lamps int) string {
	var text strings.Builder
	text.WriteString("version: 1\ncan: {dbc: body.dbc}\nbuses:\n")
	for chip := range buses * chipsPerBus {
		if chip%chipsPerBus == 0 {
			fmt.Fprintf(&text, "- spi: s%d\n  chips:\n", chip)
		}
		fmt.Fprintf(&text, "  - {name: c%d, type: bd18378, rext: 20k}\n", chip)
	}
	text.WriteString("lamps:\n")
	for i := range lamps {
		fmt.Fprintf(&text, "  l%d:\n    outputs: [c%d.%d]\n    current: 20mA\n    rules:\n      - {when: Brake == \"Pressed\", level: 100%%}\n", i, i/12, i%12)
	}
	return text.String()
}

func TestLimits(t *testing.T) {
	handovers := func(n int) string {
		return board(1, 1, 1) + repeat(n, "  l£: {outputs: c0.£, rules: {level: lamps.l$.level}}\n")
	}
	readers := func(n int) string {
		return strings.NewReplacer("body", "more", "[{when: Brake, level: 100%}]", "["+repeat(n, "{when: S$, level: 5%},")+"]").Replace(smallest)
	}
	manyMessages := repeat(300, "BO_ £ M$: 1 X\n SG_ S$ : 0|1@1+ (1,0) [0|1] \"\" X\n") + repeat(300, "BA_ \"GenMsgCycleTime\" BO_ £ 10;\n")
	for _, c := range []struct{ within, beyond, want string }{
		{board(15, 1, 1), board(16, 1, 1), "limit of 15 buses"},
		{board(1, 32, 1), board(1, 33, 33*12), "limit of 32 chips on one bus"},
		{board(15, 17, 1), board(15, 20, 1), "limit of 255 chips"},
		{readers(255), readers(300), "limit of 255 received messages"},
		{handovers(8), handovers(11), "more than 8 times"},
	} {
		if _, problems := loadText(t, c.within, manyMessages); len(problems) > 0 {
			t.Errorf("within the %s: %v", c.want, problems)
		}
		if _, problems := loadText(t, c.beyond, manyMessages); len(problems) != 1 || !strings.Contains(problems[0].Text, c.want) {
			t.Errorf("beyond the %s: %v", c.want, problems)
		}
	}
}

func TestTooManyLamps(t *testing.T) {
	_, problems := loadText(t, board(1, 1, 4096), "")
	if text := fmt.Sprint(problems); len(problems) != 101 || !strings.Contains(text, "limit of 4095 lamps") || !strings.Contains(text, "too many errors") {
		t.Errorf("got %d problems: %s", len(problems), text)
	}
}

func TestFloodOfFlaws(t *testing.T) {
	flawed := repeat(50, "BO_ £ M$: 1 X\n SG_ S$ : 0|0@1+ (1,0) [0|1] \"\" X\n")
	cfg, problems := loadText(t, strings.Replace(smallest, "body.dbc", "[body.dbc, more.dbc]", 1), flawed)
	if cfg == nil || len(problems) != 11 || !strings.HasPrefix(problems[10].String(), "more.dbc:22:2: warning: from here on, 40 more flaws") {
		t.Errorf("got %v", problems)
	}
}

// Whatever a real DBC calls a signal or a value, an expression can name it.
func TestCorpusNames(t *testing.T) {
	corpus := os.Getenv("LIGHTGW_CORPUS")
	if corpus == "" {
		t.Skip("LIGHTGW_CORPUS is not set")
	}
	files := 0
	err := filepath.WalkDir(corpus, func(path string, _ os.DirEntry, err error) error {
		if err != nil || !strings.EqualFold(filepath.Ext(path), ".dbc") {
			return err
		}
		db, err := dbc.Load(path)
		if err != nil {
			return err
		}
		files++
		for _, m := range db.Messages {
			for _, s := range m.Signals {
				if len(Flaws(m, s)) == 0 {
					checkNames(t, m, s)
				}
			}
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("read %d files: %v", files, err)
	}
}

func checkNames(t *testing.T, m *dbc.Message, s *dbc.Signal) {
	context := formula.Context{Resolve: func(name []string) (formula.Variable, error) {
		equal(t, "name", name, []string{m.Name, s.Name})
		return formula.Variable{Signal: s}, nil
	}}
	check := func(operand string, value float64) {
		text := formula.Spell(m.Name) + "." + formula.Spell(s.Name) + " == " + operand
		if f, mistakes := formula.Compile(text, context); f == nil || !f.Eval([]formula.Input{{Value: value}}).True() {
			t.Errorf("%s: %s is not true of %v: %v", m.File, text, value, mistakes)
		}
	}
	check(fmt.Sprintf("%.15g", s.Physical(1)), s.Physical(1))
	for _, v := range s.Values {
		if s.Bits <= 53 {
			check(fmt.Sprintf("%q", v.Name), s.Physical(v.Raw))
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for _, lamps := range []int{30, 300, 3000} {
		text := board((lamps+203)/204, min(17, (lamps+11)/12), lamps)
		b.Run(fmt.Sprint(lamps, " lamps"), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if cfg, problems := loadText(b, text, ""); cfg == nil {
					b.Fatal(problems)
				}
			}
		})
	}
}

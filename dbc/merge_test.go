package dbc

import (
	"errors"
	"io/fs"
	"strings"
	"testing"
)

const lights = `BO_ 256 Lights: 1 BCM
 SG_ Brake : 0|1@1+ (1,0) [0|1] "" ECU
 SG_ Fog : 1|1@1+ (1,0) [0|1] "" ECU
VAL_ 256 Brake 1 "Pressed";
`

func TestMergeDropsRepeats(t *testing.T) {
	lines := strings.SplitAfter(lights, "\n")
	repeat := "\nBO_ 256 Lights: 1 Gateway\n" + lines[2] + lines[1] + lines[3] + "CM_ BO_ 256 \"a note\";\nBO_ 1 Horn: 1\n"
	db := Merge(mustParse(t, "a.dbc", lights), mustParse(t, "b.dbc", repeat))
	if len(db.Flaws) != 0 || len(db.Messages) != 2 || db.ByID(256, false).File != "a.dbc" || db.ByName("Horn").File != "b.dbc" {
		t.Errorf("got\n%s", describe(t, db, ""))
	}
}

func TestMergeNamesBothSidesOfAClash(t *testing.T) {
	for other, want := range map[string]string{
		strings.Replace(lights, "Lights", "Lamps", 1):   "both have the id 0x100",
		strings.ReplaceAll(lights, "256", "257"):        "have the same name",
		strings.Replace(lights, "0|1@", "2|1@", 1):      "are defined differently",
		strings.Replace(lights, `1 "P`, `0 "P`, 1):      "are defined differently",
		lights + `BA_ "GenMsgCycleTime" BO_ 256 10;`:    "are defined differently",
		strings.ReplaceAll(lights, "256", "2147483904"): "have the same name",
	} {
		a := mustParse(t, "a.dbc", lights)
		db := Merge(Merge(a, mustParse(t, "b.dbc", "\n"+other))) // a second merge adds nothing
		if len(db.Flaws) != 1 || len(db.Messages) != 2 || len(db.Messages[0].Flaws) != 1 || len(db.Messages[1].Flaws) != 1 {
			t.Fatalf("want one flaw, on both messages; got\n%s", describe(t, db, ""))
		}
		for _, part := range []string{"b.dbc:2: ", "(a.dbc:1)", "(b.dbc:2)", want} {
			if !strings.Contains(db.Flaws[0].String(), part) {
				t.Errorf("%q lacks %q", db.Flaws[0], part)
			}
		}
		if len(a.Messages[0].Flaws) != 0 {
			t.Error("Merge changed its argument")
		}
	}
}

func TestLoadingAFileTwiceChangesNothing(t *testing.T) {
	const path = "testdata/duplicates.dbc"
	if once, twice := describe(t, mustLoad(t, path), ""), describe(t, mustLoad(t, path, path), ""); once != twice {
		t.Errorf("once:\n%s\ntwice:\n%s", once, twice)
	}
}

func TestLoadNamesEveryUnusableFile(t *testing.T) {
	_, err := Load("missing.dbc", "testdata/names.dbc", "testdata/names.want")
	if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "names.want: is not a DBC") {
		t.Errorf("got %v", err)
	}
}

func TestLookUp(t *testing.T) {
	standard, extended := &Message{Name: "A", ID: 1}, &Message{Name: "B", ID: 1, Extended: true}
	for _, db := range []*Database{New(standard, extended), {Messages: []*Message{standard, extended}}} {
		if db.ByID(1, false) != standard || db.ByID(1, true) != extended || db.ByName("B") != extended {
			t.Error("a message is not found")
		}
		if db.ByID(2, false) != nil || db.ByName("C") != nil || standard.Signal("C") != nil {
			t.Error("found what is not there")
		}
	}
}

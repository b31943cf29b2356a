package scenario

import (
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestPatternIsReadAsPeopleWriteIt(t *testing.T) {
	for text, want := range map[string]string{
		"22F190": "22 F1 90", "0x22, 0xf1 90": "22 F1 90", "62 ?? 1? ?f...": "62 ?? 1? ?F ...", "59…2F": "59 ... 2F",
	} {
		if p, err := parsePattern(text); err != nil || p.String() != want {
			t.Errorf("%s: got %v, %v; want %s", text, p, err, want)
		}
	}
}

// Every short pattern is tried on every short answer, against a regular expression.
func TestPatternMatches(t *testing.T) {
	answers := sequences([]string{"11", "12", "21"}, 4)
	for _, text := range sequences([]string{"11 ", "?2 ", "?? ", "... "}, 4)[1:] {
		p, err := parsePattern(text)
		if err != nil {
			t.Fatal(err)
		}
		oracle := regexp.MustCompile("^" + strings.NewReplacer("... ", "(..)*", "?", ".", " ", "").Replace(text) + "$")
		for _, answer := range answers {
			data, _ := hex.DecodeString(answer)
			if want := answer != "" && oracle.MatchString(answer); p.Matches(data) != want {
				t.Errorf("%v on %q: want %v", p, answer, want)
			}
		}
	}
	if silence := (Pattern{}); !silence.Matches(nil) || silence.Matches([]byte{0x7E}) {
		t.Error("the empty pattern must match silence, and only that")
	}
}

// sequences returns all of up to a length, the empty one first.
func sequences(words []string, length int) []string {
	all := []string{""}
	if length > 0 {
		for _, rest := range sequences(words, length-1) {
			for _, word := range words {
				all = append(all, word+rest)
			}
		}
	}
	return all
}

func FuzzPattern(f *testing.F) {
	f.Add("59 02 ... 0xA177,13 ?f…")
	f.Fuzz(func(t *testing.T, text string) {
		p, err := parsePattern(text)
		if err != nil {
			return
		}
		if again, err := parsePattern(p.String()); err != nil || !slices.Equal(again, p) {
			t.Errorf("%v is read back as %v, %v", p, again, err)
		}
		var example []byte
		for _, piece := range p {
			example = append(example, piece.value)
		}
		if !p.Matches(example) {
			t.Errorf("%v does not match % X", p, example)
		}
	})
}

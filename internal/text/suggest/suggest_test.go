package suggest

import (
	"strings"
	"testing"
)

func TestHint(t *testing.T) {
	few := []string{"pwm", "current", "limp_home", "BrakeSwitch", "Größe"}
	many := append(strings.Fields("a b c d e f g h i j k TurnLeft TurnRight"), few...)
	for _, c := range []struct {
		name  string
		known []string
		want  string
	}{
		{"currnt", few, `did you mean "current"?`},
		{"pmw", few, `did you mean "pwm"?`},
		{"LIMP-HOME", few, `did you mean "limp_home"?`},
		{"Grüße", few, `did you mean "Größe"?`},
		{"brake", many, `did you mean "BrakeSwitch"?`},
		{"turn", many, "look it up"},
		{"x", many, "look it up"},
		{"voltage", few, "use pwm, current, limp_home, BrakeSwitch or Größe"},
		{"voltage", few[:1], "use pwm"},
		{"voltage", nil, "look it up"},
	} {
		if got := Hint(c.name, c.known, "look it up"); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestQuoteCutsLongText(t *testing.T) {
	if got, want := Quote("\n"+strings.Repeat("ä", 100)), `"\n`+strings.Repeat("ä", 79)+`..."`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

package config

import (
	"cmp"
	"strings"
)

var amber = [3]byte{0xF5, 0xA6, 0x23}

// LensColor returns the colour in which a lamp is drawn, unless it is RGB.
func (l *Lamp) LensColor() [3]byte { return cmp.Or(l.Lens, amber) }

const longestRuleName = 80 // characters

// RuleName returns what people know one of the lamp's rules by: its condition, on one line.
func (l *Lamp) RuleName(rule int) string {
	switch when := l.Rules[rule].When; {
	case when != nil:
		name := []rune(strings.Join(strings.Fields(when.String()), " "))
		if len(name) > longestRuleName {
			return strings.TrimSpace(string(name[:longestRuleName-1])) + "…"
		}
		return string(name)
	case rule > 0:
		return "otherwise"
	}
	return "always"
}

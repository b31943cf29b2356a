package configfile

import (
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// Amber is the default, and so has no colour of its own.
var (
	lensNames  = []string{"amber", "red", "white", "yellow", "green", "blue"}
	lensColors = [][3]byte{{}, {0xF0, 0x2D, 0x22}, {0xFF, 0xFF, 0xFF}, {0xFF, 0xDD, 0x33}, {0x2E, 0xCC, 0x5B}, {0x2F, 0x7B, 0xFF}}
)

func readLens(lamp *config.Lamp, fields yamlfile.Fields) [3]byte {
	if lamp.RGB {
		fields.Refuse("is not for an rgb lamp, which is drawn in the colour that it shows", "lens")
		return [3]byte{}
	}
	v := fields.Get("lens")
	for i, name := range lensNames {
		if v.Is(name) {
			return lensColors[i]
		}
	}
	switch text, ok := v.Text(); {
	case !ok:
	case !strings.HasPrefix(text, "#"):
		hint := suggest.Hint(text, lensNames, "")
		if _, found := suggest.Closest(text, lensNames); !found {
			hint = "use " + strings.Join(lensNames, ", ") + `, or a colour such as "#ff8000"`
		}
		v.Errorf("unknown lens %s; %s", suggest.Quote(text), hint)
	default:
		color, ok := ReadColor(v)
		if ok && color == [3]byte{} {
			v.Errorf("a black lens would be drawn dark while the lamp is lit; use the colour of its light")
		}
		return color
	}
	return [3]byte{}
}

package configfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/lighting"
)

// The keys of a bus and of a chip that only some types of chip have.
var (
	busOptions = map[string]lighting.Options{
		"error_pin": lighting.ErrorPin, "enable_pin": lighting.EnablePin, "reset_pin": lighting.ResetPin, "read_back": lighting.ReadBack,
	}
	chipOptions = map[string]lighting.Options{
		"shutdown_override": lighting.ShutdownOverride, "write_only": lighting.WriteOnly, "pwm_rate": lighting.SlowPWM,
	}
)

func allParts() (parts []lighting.Part) {
	for _, family := range config.Families {
		parts = append(parts, family.Parts...)
	}
	return parts
}

// resistorKeys returns the names that the parts give their reference resistors.
func resistorKeys() (keys []string) {
	for _, part := range allParts() {
		if part.Resistor != "" && !slices.Contains(keys, part.Resistor) {
			keys = append(keys, part.Resistor)
		}
	}
	return keys
}

// hasBusKey holds for a whole family, since any chip on the bus may need the key.
func hasBusKey(part lighting.Part, key string) bool {
	return slices.ContainsFunc(config.FamilyOf(part).Parts, func(p lighting.Part) bool { return p.Options.Has(busOptions[key]) })
}

func hasChipKey(part lighting.Part, key string) bool {
	return key == part.Resistor || key == "pwm" && part.PWMInputs > 0 || key == "address" && part.MaxChips > 0 || part.Options.Has(chipOptions[key])
}

// refuseKeys reports those of the keys that other types of chip have, and this one lacks.
func refuseKeys(part lighting.Part, fields yamlfile.Fields, keys []string, has func(lighting.Part, string) bool) {
	for _, key := range keys {
		var owners []string
		for _, other := range allParts() {
			if has(other, key) {
				owners = append(owners, other.Name)
			}
		}
		if len(owners) > 0 && !has(part, key) {
			fields.Refuse("is an option of the "+suggest.Or(owners)+" only", key)
		}
	}
}

// What follows the part in an order code such as BD18378EFV-ME2: package, grade and packing.
var orderSuffix = regexp.MustCompile(`-?[ae]?(?:efv|fv|muv)(?:-m|-lb)?(?:-?[eh]2)?$`)

func readPart(v yamlfile.Value) (lighting.Part, bool) {
	text, ok := v.Text()
	if !ok {
		return lighting.Part{}, false
	}
	name := orderSuffix.ReplaceAllString(strings.ToLower(strings.ReplaceAll(text, " ", "")), "")
	var known []string
	for _, part := range allParts() {
		if part.Name == name {
			return part, true
		}
		known = append(known, part.Name)
	}
	v.Errorf("unknown chip type %s; use %s", suggest.Quote(text), suggest.Or(known))
	return lighting.Part{}, false
}

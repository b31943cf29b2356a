package configfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// refuseOthers reports the keys that belong to other types of chip than this one.
func refuseOthers(p config.PartKind, fields yamlfile.Fields, keysOf func(config.PartKind) []string) {
	owners := map[string][]string{}
	var keys []string
	for _, other := range config.Parts {
		for _, key := range keysOf(other) {
			if owners[key] = append(owners[key], other.Name); len(owners[key]) == 1 && !slices.Contains(keysOf(p), key) {
				keys = append(keys, key)
			}
		}
	}
	for _, key := range keys {
		fields.Refuse("is an option of the "+suggest.Or(owners[key])+" only", key)
	}
}

// What follows the part in an order code such as BD18378EFV-ME2: package, grade and packing.
var orderSuffix = regexp.MustCompile(`-?[ae]?(?:efv|fv|muv)(?:-m|-lb)?(?:-?[eh]2)?$`)

func readPart(v yamlfile.Value) (config.PartKind, bool) {
	text, ok := v.Text()
	if !ok {
		return config.PartKind{}, false
	}
	name := orderSuffix.ReplaceAllString(strings.ToLower(strings.ReplaceAll(text, " ", "")), "")
	var known []string
	for _, part := range config.Parts {
		if part.Name == name {
			return part, true
		}
		known = append(known, part.Name)
	}
	v.Errorf("unknown chip type %s; use %s", suggest.Quote(text), suggest.Or(known))
	return config.PartKind{}, false
}

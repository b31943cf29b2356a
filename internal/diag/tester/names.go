package tester

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/safety"
)

// FindDIDs returns the DIDs with these names or hexadecimal numbers, or all for none.
// A lamp, a chip and a message may share a name, which then stands for each.
func FindDIDs(cfg *config.Config, names []string) (found []uds.DID, err error) {
	all := uds.DIDs(cfg)
	if len(names) == 0 {
		return all, nil
	}
	for _, name := range names {
		matches := filter(all, func(did uds.DID) bool { return did.Name == name })
		if number, ok := parseHex(name, 4); ok && len(matches) == 0 {
			matches = filter(all, func(did uds.DID) bool { return uint32(did.Number) == number })
		}
		if len(matches) == 0 {
			return nil, fmt.Errorf("%s has nothing to read named %s; %s", cfg.Path, suggest.Quote(name),
				suggest.Mend(name, namesOf(all), "name nothing to read everything"))
		}
		found = append(found, matches...)
	}
	return found, nil
}

// FindLamp returns a lamp's DID.
func FindLamp(cfg *config.Config, name string) (uds.DID, error) {
	lamps := filter(uds.DIDs(cfg), func(did uds.DID) bool { return did.Place.Scope == safety.OfLamp })
	if i := slices.Index(namesOf(lamps), name); i >= 0 {
		return lamps[i], nil
	}
	return uds.DID{}, fmt.Errorf("%s has no lamp %s; %s", cfg.Path, suggest.Quote(name), suggest.Mend(name, namesOf(lamps), "name one of its lamps"))
}

// ParseDTC reads a DTC as DTCs prints it. It need not be in the configuration: the gateway may still hold it.
func ParseDTC(text string) (uint32, error) {
	number, ok := parseHex(text, 6)
	if !ok {
		return 0, fmt.Errorf("%s is not a DTC; write its six hexadecimal digits, as lightgw diag dtcs shows them", suggest.Quote(text))
	}
	return number, nil
}

func parseHex(text string, digits int) (uint32, bool) {
	text = strings.TrimPrefix(strings.ToLower(text), "0x")
	number, err := strconv.ParseUint(text, 16, 32)
	return uint32(number), err == nil && len(text) == digits
}

func filter(dids []uds.DID, keep func(uds.DID) bool) []uds.DID {
	return slices.DeleteFunc(slices.Clone(dids), func(did uds.DID) bool { return !keep(did) })
}

func namesOf(dids []uds.DID) []string {
	return config.Names(dids, func(did uds.DID) string { return did.Name })
}

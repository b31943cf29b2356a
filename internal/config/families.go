package config

import (
	"slices"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
	"github.com/lightgw/lightgw/lighting/bd2808"
	"github.com/lightgw/lightgw/lighting/bd7844"
	"github.com/lightgw/lightgw/lighting/chain"
)

// Families lists the chips that a configuration may name.
var Families = []*lighting.Family{
	chain.Family(bd18378.Member(), bd18377.Member()),
	bd2808.Family(),
	bd7844.Family(),
}

// FamilyOf returns nil for a part that is not listed.
func FamilyOf(part lighting.Part) *lighting.Family {
	for _, family := range Families {
		if slices.Contains(family.Parts, part) {
			return family
		}
	}
	return nil
}

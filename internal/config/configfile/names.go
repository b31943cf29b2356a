package configfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// A dot would confuse left.3, and a space the commands that take a name.
const longestName = 64 // counted apart: in the pattern, it would take 2 MB to compile

var namePattern = regexp.MustCompile(`^[\pL\p{Nd}_][\pL\pM\p{Nd}_-]*$`)

// names holds the names of the lines, the chips or the lamps, by index.
type names struct {
	thing, section string
	all            []string
	index          map[string]int
	lines          []int
	partial        bool // a mistake has hidden some, so a name that is missing may be right
}

func newNames(thing, section string) names {
	return names{thing: thing, section: section, index: map[string]int{}}
}

// define gives the next index to the name in v, and returns that name.
func (n *names) define(v yamlfile.Value) string {
	name, ok := v.Text()
	name = norm.NFC.String(name) // ü is one character to some editors and two to others
	line := 0
	switch earlier, taken := n.index[name]; {
	case !ok:
		n.partial = true
	case taken:
		v.Errorf("the %s on line %d is also called %s; rename one", n.thing, n.lines[earlier], suggest.Quote(name))
		n.partial = true
	default:
		if !namePattern.MatchString(name) || utf8.RuneCountInString(name) > longestName {
			v.Errorf("%s cannot be the name of %s; use up to 64 letters, digits, _ and -, but no - first", suggest.Quote(name), article(n.thing))
			n.partial = true
		}
		n.index[name], line = len(n.all), v.Position().Line
	}
	n.all, n.lines = append(n.all, name), append(n.lines, line)
	return name
}

// defineWord is define for a name that ends a reference in an expression, and so cannot hold a hyphen.
func (n *names) defineWord(v yamlfile.Value) string {
	name := n.define(v)
	if strings.Contains(name, "-") {
		v.Errorf("a - in the name of %s would be read as a minus; write %s", article(n.thing), strings.ReplaceAll(name, "-", "_"))
		n.partial = true
	}
	return name
}

func article(thing string) string {
	if strings.ContainsAny(thing[:1], "aeiou") {
		return "an " + thing
	}
	return "a " + thing
}

func (n *names) find(name string) (int, error) {
	i, found := n.index[norm.NFC.String(name)]
	switch {
	case found:
		return i, nil
	case n.partial:
		return 0, formula.ErrReported
	}
	return 0, fmt.Errorf("unknown %s %s; %s", n.thing, suggest.Quote(name), suggest.Hint(name, n.all, "define it under "+n.section))
}

// read returns the index of the name in v.
func (n *names) read(v yamlfile.Value) (int, bool) {
	name, ok := v.Text()
	if !ok {
		return 0, false
	}
	i, err := n.find(name)
	return i, report(v, err)
}

// report reports err at v, unless it has been reported, and returns whether all is well.
func report(v yamlfile.Value, err error) bool {
	if err != nil && !errors.Is(err, formula.ErrReported) {
		v.Errorf("%v", err)
	}
	return err == nil
}

// limited returns the first values, and reports the one after them.
func limited(values []yamlfile.Value, limit int, things string) (first []yamlfile.Value, all bool) {
	if len(values) <= limit {
		return values, true
	}
	values[limit].Errorf("this exceeds the limit of %d %s; use fewer", limit, things)
	return values[:limit], false
}

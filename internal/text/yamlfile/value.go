package yamlfile

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/textfile"
)

// Value is a value in a File, or the absence of one.
//
// Its methods report what is wrong to the file and then return false. They also
// return false, in silence, if the value is absent or has been reported before.
type Value struct {
	file *File
	node *node
	key  *node // of a list's item, the list's
	item bool
}

// Given reports whether the value is in the file.
func (v Value) Given() bool { return v.node != nil }

// IsMapping reports whether the value has keys.
func (v Value) IsMapping() bool { return v.Given() && v.node.kind == mappingNode }

// IsScalar reports whether the value is a single one.
func (v Value) IsScalar() bool { return v.Given() && v.node.kind == scalarNode }

// Is reports whether the value is one of the words, in any case.
func (v Value) Is(words ...string) bool {
	return v.IsScalar() &&
		slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, v.node.text) })
}

// Key returns the key that the value has, as a value.
func (v Value) Key() Value { return Value{file: v.file, node: v.key} }

// Name returns the text of the value's key.
func (v Value) Name() string { return v.key.text }

// Position returns where a value that is Given is. For a list or a mapping that is its key.
func (v Value) Position() textfile.Position {
	n := v.node
	if n.kind != scalarNode && v.key != nil && !v.item {
		n = v.key
	}
	return textfile.Position{File: v.file.path, Line: max(n.line, 1), Column: max(n.column, 1)}
}

// PositionAt returns the place of a character of the value's Text, or else the value's.
func (v Value) PositionAt(offset int) textfile.Position {
	at, text := v.Position(), []rune(v.node.text)
	start := at.Column
	if v.node.quoted {
		start++
	}
	line := v.file.line(at.Line)
	for range start - 1 {
		_, size := utf8.DecodeRuneInString(line)
		line = line[size:]
	}
	if strings.HasPrefix(line, string(text[:min(offset+1, len(text))])) {
		at.Column = start + offset
	}
	return at
}

// Errorf reports an error at a value that is Given.
func (v Value) Errorf(format string, args ...any) {
	v.file.Report(v.Position().Problem(fmt.Sprintf(format, args...)))
}

// Warnf reports a warning at a value that is Given.
func (v Value) Warnf(format string, args ...any) {
	v.file.Report(v.Position().Warning(fmt.Sprintf(format, args...)))
}

// Unknown reports that the value is none of the known names of some thing.
func (v Value) Unknown(thing, name string, known []string, otherwise string) {
	if !v.file.Full() {
		v.Errorf("unknown %s %s; %s", thing, suggest.Quote(name), suggest.Hint(name, known, otherwise))
	}
}

// subject names the value in a message.
func (v Value) subject() string {
	switch {
	case v.key == nil:
		return "the file"
	case v.item:
		return "an item of " + suggest.Clip(v.key.text)
	}
	return suggest.Clip(v.key.text)
}

// usable reports whether there is something to read, and a point in reading it.
func (v Value) usable() bool {
	switch {
	case !v.Given() || v.node.kind == brokenNode || v.file.Full():
		return false
	case v.node.kind == emptyNode && v.node.text != "" && !strings.ContainsAny(v.node.text, " :"):
		v.Errorf("%s has no value, because %s", v.subject(), commentCutText(v.node.text))
		return false
	}
	return true
}

// Text returns a single value, without spaces around it.
func (v Value) Text() (string, bool) {
	if !v.usable() {
		return "", false
	}
	text := strings.TrimSpace(v.node.text)
	switch {
	case v.node.kind == listNode || v.node.kind == mappingNode:
		v.Errorf("%s takes a single value; remove the brackets or the lines below it", v.subject())
	case v.node.kind == emptyNode || text == "":
		v.Errorf("%s has no value; give it one, or remove it", v.subject())
	default:
		return text, true
	}
	return "", false
}

// Parse reads a single value with a function whose error names the fix.
func Parse[T any](v Value, parse func(text string) (T, error)) (result T, ok bool) {
	text, ok := v.Text()
	if !ok {
		return result, false
	}
	parsed, err := parse(text)
	if err != nil {
		v.Errorf("%s: %v", v.subject(), err)
		return result, false
	}
	return parsed, true
}

// Quantity reads a number with its unit, from low to high.
func (v Value) Quantity(kind quantity.Kind, low, high float64) (float64, bool) {
	return Parse(v, func(text string) (float64, error) { return kind.ParseWithin(text, low, high) })
}

// Duration reads a time from low to high.
func (v Value) Duration(low, high time.Duration) (time.Duration, bool) {
	seconds, ok := v.Quantity(quantity.Time, low.Seconds(), high.Seconds())
	return quantity.Duration(seconds), ok
}

// Integer reads a whole number from low to high.
func (v Value) Integer(low, high uint32) (uint32, bool) {
	return Parse(v, func(text string) (uint32, error) { return quantity.Integer(text, low, high) })
}

// Choice returns which of the words the value is. Case does not count, nor - against _.
func (v Value) Choice(words ...string) (int, bool) {
	plain := func(word string) string { return strings.ReplaceAll(strings.ToLower(word), "-", "_") }
	text, ok := v.Text()
	i := slices.IndexFunc(words, func(word string) bool { return plain(word) == plain(text) })
	if ok && i < 0 {
		v.Unknown(v.subject(), text, words, "use "+suggest.Or(words))
	}
	return max(i, 0), ok && i >= 0
}

// Choose is Choice among options that have names.
func Choose[T fmt.Stringer](v Value, options []T) (T, bool) {
	names := make([]string, len(options))
	for i, option := range options {
		names[i] = option.String()
	}
	i, ok := v.Choice(names...)
	return options[i], ok
}

// Bool reads true or false, which may also be written yes and no, or on and off.
func (v Value) Bool() (value, ok bool) {
	return Parse(v, func(text string) (bool, error) {
		if !v.Is("true", "yes", "on", "false", "no", "off") {
			return false, fmt.Errorf("%s is neither true nor false; write one of those", suggest.Quote(text))
		}
		return v.Is("true", "yes", "on"), nil
	})
}

// List returns the items of a list. Any other value is a list of one, and no value a list of none.
func (v Value) List() ([]Value, bool) {
	switch {
	case !v.usable():
		return nil, false
	case v.node.kind == emptyNode:
		return nil, true
	case v.node.kind != listNode:
		return []Value{v}, true
	}
	items := make([]Value, len(v.node.items))
	for i, item := range v.node.items {
		items[i] = Value{file: v.file, node: item, key: v.key, item: true}
	}
	return items, true
}

// Entries returns the values of a mapping, in the file's order. With false, some may be missing.
func (v Value) Entries() (entries []Value, complete bool) {
	if !v.usable() {
		return nil, false
	}
	if v.node.kind == listNode || v.node.kind == scalarNode {
		fix := "with a space after the colon"
		if v.node.kind == listNode {
			fix = "without a - or [ ]"
		}
		v.Errorf("%s takes keys and their values; write each as key: value, %s", v.subject(), fix)
		return nil, false
	}
	for _, entry := range v.node.pairs {
		entries = append(entries, Value{file: v.file, node: entry.value, key: entry.key})
	}
	return entries, !v.node.partial
}

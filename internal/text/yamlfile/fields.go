package yamlfile

import (
	"slices"

	"github.com/lightgw/lightgw/internal/text/suggest"
)

// Schema lists the keys of one kind of mapping.
type Schema struct {
	Of   string // such as "a lamp"
	Keys []string
}

// Fields is a mapping whose keys have been checked.
type Fields struct {
	Value
	of     string
	values map[string]Value

	// Complete is false if a key may be missing only because of a mistake that has been reported.
	Complete bool
}

// Fields reports the keys that the schema lacks. It reads a misspelt key as the
// one that was probably meant, so that one typing error makes one error.
func (v Value) Fields(schema Schema) Fields {
	entries, complete := v.Entries()
	f := Fields{Value: v, of: schema.Of, values: make(map[string]Value, len(schema.Keys)), Complete: complete}
	var unknown []Value
	for _, entry := range entries {
		if slices.Contains(schema.Keys, entry.Name()) {
			f.values[entry.Name()] = entry
		} else {
			unknown = append(unknown, entry)
		}
	}
	for _, entry := range unknown {
		f.refuse(entry, schema.Keys)
	}
	return f
}

func (f Fields) refuse(entry Value, keys []string) {
	if f.file.Full() {
		return
	}
	name := entry.Name()
	entry.Key().Errorf("unknown key %s in %s; %s", suggest.Quote(name), f.of, suggest.Hint(name, keys, "use "+suggest.Or(keys)))
	if meant, found := suggest.Closest(name, keys); found && !f.Has(meant) {
		f.values[meant] = entry
	}
}

// Has reports whether the key is given.
func (f Fields) Has(key string) bool { return f.values[key].Given() }

// Get returns the value of an optional key.
func (f Fields) Get(key string) Value { return f.values[key] }

// Need returns the value of a required key. example shows one in the error.
func (f Fields) Need(key, example string) Value {
	if !f.Has(key) && f.Complete {
		f.Errorf("%s needs %s; add it, as in %s: %s", f.of, key, key, example)
	}
	return f.Get(key)
}

// NeedList returns the items of a required key, of which there must be some.
func (f Fields) NeedList(key, example string) ([]Value, bool) {
	items, ok := f.Need(key, example).List()
	if ok && len(items) == 0 {
		f.Get(key).Errorf("%s is empty; fill it, as in %s: %s", key, key, example)
	}
	return items, len(items) > 0
}

// Refuse reports those of the keys that are given, with the reason why they do not belong.
func (f Fields) Refuse(reason string, keys ...string) {
	for _, key := range keys {
		if f.Has(key) {
			f.Get(key).Key().Errorf("%s %s; remove it", key, reason)
		}
	}
}

// CheckVersion reports whether the rest is worth reading: not if the version is a later one.
func CheckVersion(v Value) bool {
	entries, _ := v.Entries()
	for _, entry := range entries {
		if entry.Name() != "version" {
			continue
		}
		if text, ok := entry.Text(); ok && text != "1" && text != "1.0" {
			entry.Errorf("this lightgw reads version 1, not %s; write version: 1, or use a newer lightgw", suggest.Quote(text))
			return false
		}
	}
	return v.Given()
}

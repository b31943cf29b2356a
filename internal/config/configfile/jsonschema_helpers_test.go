package configfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/config"
)

// Documents and schemas are JSON values, for which Go has no narrower type.
type (
	object = map[string]any
	absent struct{} // as a value, removes its key
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func editorSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	const name = "lightgw.schema.json"
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource(name, must(jsonschema.UnmarshalJSON(bytes.NewReader(must(configs.Files.ReadFile(name)))))); err != nil {
		t.Fatal(err)
	}
	return must(compiler.Compile(name))
}

// asEditor reads YAML with another parser than the loader's, and so with YAML's own types.
func asEditor(text string) (document any, err error) {
	if err := yaml.UnmarshalWithOptions([]byte(text), &document, yaml.AllowDuplicateMapKey()); err != nil {
		return nil, err
	}
	asJSON, err := json.Marshal(document) // which has no NaN
	if err != nil {
		return nil, err
	}
	return jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
}

const pagedMessage = `
BO_ 336 Paged: 2 BCM
 SG_ Page M : 0|2@1+ (1,0) [0|3] "" LGW
 SG_ Level m1 : 8|8@1+ (1,0) [0|100] "" LGW
BA_ "GenMsgCycleTime" BO_ 336 100;
VAL_ 336 Level 255 "SNA" ;
`

// loadDocument returns the loader's errors as one text.
func loadDocument(document any) (cfg *config.Config, errors string) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	if err := encoder.Encode(document); err != nil {
		panic(err)
	}
	written := bytes.ReplaceAll(text.Bytes(), []byte(": null"), []byte(": ")) // people leave a value out; to the loader, null is a word
	database := append(must(configs.Files.ReadFile("rear.dbc")), pagedMessage...)
	cfg, problems := LoadFS(fstest.MapFS{"c.yaml": {Data: written}, "rear.dbc": {Data: database}}, "c.yaml")
	for _, p := range problems {
		if !p.Warning {
			errors += p.Text + "\n"
		}
	}
	return cfg, errors
}

// forms returns a schema and all that it refers to or offers a choice of.
func forms(s *jsonschema.Schema) []*jsonschema.Schema {
	if s == nil {
		return nil
	}
	all := []*jsonschema.Schema{s}
	for _, part := range slices.Concat(s.AllOf, s.AnyOf, []*jsonschema.Schema{s.Ref}) {
		all = append(all, forms(part)...)
	}
	return all
}

func resolved(s *jsonschema.Schema) *jsonschema.Schema {
	if s.Ref != nil {
		return s.Ref
	}
	return s
}

func isClosed(s *jsonschema.Schema) bool { return s.AdditionalProperties == false }

// choices returns the words that an editor offers for a key.
func choices(key *jsonschema.Schema) (words []string) {
	for _, form := range forms(key) {
		if form.Enum != nil && form.Types == nil {
			for _, word := range form.Enum.Values {
				words = append(words, word.(string))
			}
		}
	}
	return words
}

// use is one place where a document has a key of the schema.
type use struct {
	path     string
	key      string
	schema   *jsonschema.Schema
	in       object
	document any
}

// with calls f while the key has another value.
func (u use) with(value any, f func()) {
	old := u.in[u.key]
	defer func() { u.in[u.key] = old }()
	u.in[u.key] = value
	if value == (absent{}) {
		delete(u.in, u.key)
	}
	f()
}

func (u use) loadWith(value any) (cfg *config.Config, errors string) {
	u.with(value, func() { cfg, errors = loadDocument(u.document) })
	return cfg, errors
}

// everyUse walks testdata/everykey.yaml and the schema together.
func everyUse(t *testing.T, root *jsonschema.Schema) (uses []use) {
	t.Helper()
	document := must(asEditor(readFile(t, "everykey.yaml")))
	if _, errors := loadDocument(document); errors != "" {
		t.Fatal(errors)
	}
	var walk func(path string, value any, s *jsonschema.Schema)
	walk = func(path string, value any, s *jsonschema.Schema) {
		list, _ := value.([]any)
		mapping, _ := value.(object)
		for _, form := range forms(s) {
			for i, item := range list {
				items, _ := form.Items.(*jsonschema.Schema)
				walk(fmt.Sprint(path, ".", i), item, items)
			}
			for _, key := range slices.Sorted(maps.Keys(mapping)) {
				child, _ := form.AdditionalProperties.(*jsonschema.Schema)
				if isClosed(form) && form.Properties[key] != nil {
					child = form.Properties[key]
					uses = append(uses, use{strings.TrimPrefix(path+"."+key, "."), key, child, mapping, document})
				}
				walk(path+"."+key, mapping[key], child)
			}
		}
	}
	walk("", document, root)
	return uses
}

// usesByKey groups the uses of each key of the schema.
func usesByKey(uses []use) map[*jsonschema.Schema][]use {
	groups := map[*jsonschema.Schema][]use{}
	for _, u := range uses {
		groups[u.schema] = append(groups[u.schema], u)
	}
	return groups
}

// mappings returns every kind of mapping in the schema that has fixed keys, by its place there.
func mappings(s *jsonschema.Schema, found map[string]*jsonschema.Schema) map[string]*jsonschema.Schema {
	for _, form := range forms(s) {
		items, _ := form.Items.(*jsonschema.Schema)
		values, _ := form.AdditionalProperties.(*jsonschema.Schema)
		if _, place, _ := strings.Cut(form.Location, "#"); isClosed(form) {
			found[strings.TrimPrefix(place, "/definitions/")] = form
		}
		for _, child := range append(slices.Collect(maps.Values(form.Properties)), items, values) {
			mappings(child, found)
		}
	}
	return found
}

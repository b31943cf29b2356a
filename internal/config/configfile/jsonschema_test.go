package configfile

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/rogpeppe/go-internal/txtar"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/internal/text/yamlfile/yamltest"
	"github.com/lightgw/lightgw/lighting"
)

func TestJSONSchemaHasTheLoadersKeys(t *testing.T) {
	loaders := map[string]yamlfile.Schema{
		"": fileSchema, "can": canSchema, "message": messageSchema, "signal": signalSchema, "e2e": e2eSchema, "line": lineSchema, "bus": busSchema,
		"chip": chipSchema, "lamp": lampSchema, "rule": ruleSchema, "fallback": fallbackSchema, "safety": safetySchema,
		"status": statusSchema, "publication": publicationSchema, "diagnostics": diagnosticsSchema, "identification": identificationSchema,
		"input": wiredSchema, "fade": fadeSchema, "animation": animationSchema, "step": stepSchema,
	}
	equal(t, "kinds of mapping in schema.go", strings.Count(string(must(os.ReadFile("schema.go"))), "= schema("), len(loaders))

	root := editorSchema(t)
	equal(t, "draft", root.DraftVersion, 7)
	editors, used := mappings(root, map[string]*jsonschema.Schema{}), usesByKey(everyUse(t, root))
	equal(t, "kinds of mapping", slices.Sorted(maps.Keys(editors)), slices.Sorted(maps.Keys(loaders)))
	for name, mapping := range editors {
		equal(t, "keys of "+loaders[name].Of, slices.Sorted(maps.Keys(mapping.Properties)), slices.Sorted(slices.Values(loaders[name].Keys)))
		for key, s := range mapping.Properties {
			if len(used[s]) == 0 {
				t.Errorf("testdata/everykey.yaml lacks %s in %s", key, loaders[name].Of)
			}
		}
	}
}

func TestJSONSchemaExplainsEveryKey(t *testing.T) {
	t.Parallel()
	for s, uses := range usesByKey(everyUse(t, editorSchema(t))) {
		s = resolved(s)
		if !strings.HasSuffix(s.Description, ".") {
			t.Errorf("%s needs a description", uses[0].path)
		}
		isSection := len(mappings(s, map[string]*jsonschema.Schema{})) > 0
		if s.Default == nil && len(s.Examples) == 0 && len(choices(s)) == 0 && !isSection {
			t.Errorf("%s needs a default, examples or an enum", uses[0].path)
		}
		for _, example := range s.Examples {
			if !slices.ContainsFunc(uses, func(u use) bool { cfg, _ := u.loadWith(example); return cfg != nil }) {
				_, errors := uses[0].loadWith(example)
				t.Errorf("%s: the example %v does not load: %s", uses[0].path, example, errors)
			}
		}
	}
}

func TestJSONSchemaDefaultsAreTheLoaders(t *testing.T) {
	t.Parallel()
	meaning := cmp.Options{
		cmpopts.IgnoreTypes(config.Position{}, &formula.Formula{}, &dbc.Database{}, &dbc.Message{}, &dbc.Signal{}, lighting.Part{}),
		cmp.Comparer(func(a, b *lighting.Family) bool { return a == b }),
		cmpopts.AcyclicTransformer("vled", func(c config.Chip) config.Chip { c.VLED = c.LEDVolts(); return c }),
		cmpopts.AcyclicTransformer("max_delta", func(c e2e.Config) e2e.Config { c.MaxDelta = max(c.MaxDelta, 1); return c }),
	}
	for _, u := range everyUse(t, editorSchema(t)) {
		if value := resolved(u.schema).Default; value != nil && u.key != "version" {
			given, errors := u.loadWith(*value)
			omitted, _ := u.loadWith(absent{})
			if diff := cmp.Diff(omitted, given, meaning); diff != "" || given == nil {
				t.Errorf("%s: %v is not the default: %s%s", u.path, *value, errors, diff)
			}
		}
	}
}

func TestJSONSchemaRequiresWhatTheLoaderDoes(t *testing.T) {
	t.Parallel()
	root := editorSchema(t)
	needs := regexp.MustCompile(`needs \w+; add it|needs a flash|needs the rate|needs exactly one`)
	for _, u := range everyUse(t, root) {
		u.with(absent{}, func() {
			_, errors := loadDocument(u.document)
			if err := root.Validate(u.document); needs.MatchString(errors) != (err != nil) {
				t.Errorf("without %s, the loader says %q and the schema %v", u.path, errors, err)
			}
		})
	}
}

func TestJSONSchemaEnumsAreTheLoaders(t *testing.T) {
	t.Parallel()
	root := editorSchema(t)
	// Where the loader takes nothing but words, it lists them for one that is like none.
	listed := regexp.MustCompile(`^(?:.*unknown (?:chip type|data id mode|\w+) "7+"|the chip has two PWM rates)[;:] use (?:one of )?([-\w]+(?:(?:, | or )[-\w]+)+)\n`)
	for _, u := range everyUse(t, root) {
		const nonsense = "7777777777"
		_, errors := u.loadWith(nonsense)
		words, match := choices(u.schema), listed.FindStringSubmatch(errors)
		if match != nil {
			equal(t, u.path, slices.Sorted(slices.Values(words)), slices.Sorted(slices.Values(regexp.MustCompile(`, | or `).Split(match[1], -1))))
		}
		for _, word := range words {
			if _, errors := u.loadWith(word); match == nil && errors != "" {
				t.Errorf("%s: %s is offered, but %s", u.path, word, errors)
			}
			u.with(word+"x", func() {
				if root.Validate(u.document) == nil {
					t.Errorf("%s: the schema takes %sx", u.path, word)
				}
			})
		}
	}
}

// spellings returns other ways to write a key's value, right and wrong.
func spellings(u use) []any {
	value := u.in[u.key]
	all := []any{nil, true, "Yes", "OFF", "None", json.Number("0"), json.Number("50"), json.Number("2000"), []any{value}, []any{}, object{}}
	if list, ok := value.([]any); ok {
		all = append(all, list[0])
	}
	if number, ok := value.(json.Number); ok {
		all = append(all, number.String())
	}
	for _, word := range choices(u.schema) {
		all = append(all, word, strings.ToUpper(word), strings.NewReplacer("-", "_", "_", "-").Replace(word))
	}
	return slices.Concat(all, resolved(u.schema).Examples, map[string][]any{
		"type":      {"BD18378EFV-M", "BD18378EFV-ME2", "BD 18377 EFV-M", "bd2808muv-m", "BD7844AEFV", "BD7844AEFV-E2"},
		"pwm_rate":  {"2 kHz", "60k", "2000Hz", "2.0kHz"},
		"id":        {"500h"},
		"color":     {"#fa0", json.Number("112233")},
		"limp_home": {"50 %", ".5%"},
		"rgb":       {"left.4-6", []any{"left.4-6"}},
	}[u.key])
}

func TestJSONSchemaTakesWhatTheLoaderDoes(t *testing.T) {
	t.Parallel()
	root := editorSchema(t)
	for _, uses := range usesByKey(everyUse(t, root)) {
		u := uses[0]
		for _, value := range spellings(u) {
			u.with(value, func() {
				if err := root.Validate(u.document); err != nil {
					if cfg, _ := loadDocument(u.document); cfg != nil && !isFarFetched(u, value) {
						t.Errorf("%s: %#v loads, but %v", u.path, value, err)
					}
				}
			})
		}
	}
}

// isFarFetched reports a number or a truth value as the name of a device or file, which is text to the loader.
func isFarFetched(u use, value any) bool {
	_, isNumber := value.(json.Number)
	return (isNumber || value == true) &&
		slices.Contains([]string{"interface", "spi", "i2c", "error_pin", "enable_pin", "reset_pin", "secret_file"}, u.key)
}

func TestJSONSchemaTakesEveryConfigurationInTheRepository(t *testing.T) {
	t.Parallel()
	root, found := editorSchema(t), 0
	err := filepath.WalkDir("../../..", func(path string, _ fs.DirEntry, err error) error {
		for name, text := range yamlTexts(path) {
			document, parseErr := asEditor(text)
			if mapping, _ := document.(object); parseErr != nil || mapping["lamps"] == nil {
				continue
			}
			found++
			if err := root.Validate(document); err != nil && !isMeantToFail(text) {
				t.Errorf("%s %s: %v", path, name, err)
			}
		}
		return err
	})
	if err != nil || found < 20 {
		t.Errorf("found %d configurations: %v", found, err)
	}
}

// yamlTexts returns a YAML file, or those in an archive.
func yamlTexts(path string) map[string]string {
	texts := map[string]string{}
	switch filepath.Ext(path) {
	case ".yaml":
		texts[""] = string(must(os.ReadFile(path)))
	case ".txtar":
		for _, file := range must(txtar.ParseFile(path)).Files {
			if filepath.Ext(file.Name) == ".yaml" {
				texts[file.Name] = string(file.Data)
			}
		}
	}
	return texts
}

// structural matches the loader's errors about what is within the schema's reach.
var structural = regexp.MustCompile(`unknown (key|chip type|profile|on_exit|on_failure|limp_home|status) |needs \w+; add it|needs a flash|` +
	`cannot be combined with|is not used by the profile|takes keys and their values|reads version 1|has two PWM rates|` +
	`(rext|riset|address|shutdown_override|write_only|pwm_rate) is an option of`)

func isMeantToFail(text string) bool {
	_, errors := loadDocument(must(asEditor(text)))
	return structural.MatchString(errors)
}

func TestJSONSchemaRejectsStructuralMistakes(t *testing.T) {
	root, rejected := editorSchema(t), 0
	for _, archive := range []string{"mistakes", "addressed", "diagnostics"} {
		yamltest.Mistakes(t, filepath.Join("testdata", archive+".txtar"), func(text string) []config.Problem {
			cfg, problems := loadText(t, text, "")
			if archive == "diagnostics" {
				cfg, problems = loadWithSecret(t, text, "0123456789abcdef")
			}
			document, err := asEditor(text)
			if err == nil {
				err = root.Validate(document)
			}
			switch i := slices.IndexFunc(problems, func(p config.Problem) bool { return structural.MatchString(p.Text) }); {
			case cfg != nil && err != nil:
				t.Errorf("this loads, but %v\n%s", err, text)
			case i >= 0 && err == nil:
				t.Errorf("the schema misses %v\n%s", problems[i], text)
			case i >= 0:
				rejected++
			}
			return problems
		})
	}
	if rejected < 20 {
		t.Errorf("only %d of the cases are structural", rejected)
	}
}

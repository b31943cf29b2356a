package dbc

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/text/textfile"
)

// parser reads one file. Messages and signals are added as they are read.
// Statements that refer to them wait until the whole file is read, so their
// order does not matter.
type parser struct {
	scanner
	file     string
	at       position // of the statement being read
	isDBC    bool     // some statement was known
	skipping bool     // the last statement was skipped and may continue on the next line
	items    int      // counted against maxItems
	flaws    []Flaw
	current  *parsedMessage // takes the next SG_

	messages   []*parsedMessage
	byID       map[can.ID]*parsedMessage
	tables     map[string][]tableEntry
	enums      map[string][]string
	defaults   map[string]string
	longNodes  map[string]string
	orphans    map[orphan]Flaw
	candidates map[orphan]bool // made on first use

	// Deferred statements, in the order in which they are applied.
	renames, layouts, details []func()
}

func parse(file, source string) (*Database, error) {
	if strings.TrimSpace(source) == "" {
		return nil, fmt.Errorf("%s: is empty; check that it was saved or copied completely", file)
	}
	p := &parser{
		scanner: newScanner(source), file: file,
		byID: map[can.ID]*parsedMessage{}, tables: map[string][]tableEntry{},
		enums: map[string][]string{}, defaults: map[string]string{},
		longNodes: map[string]string{}, orphans: map[orphan]Flaw{},
	}
	for p.next < len(source) && p.checkLimits() == nil {
		p.statement()
	}
	if !p.isDBC {
		return nil, fmt.Errorf("%s: is not a DBC file: no line starts with VERSION, BO_ or another DBC keyword; "+
			"if it is another kind of CAN database, export it as DBC", file)
	}
	p.checkCodePage()
	for _, pass := range []func(){p.indexMessages, p.resolveLayouts, p.resolveDetails} {
		if p.checkLimits() == nil { // database reports the error
			pass()
		}
	}
	return p.database()
}

func (p *parser) checkCodePage() {
	if offset, found := textfile.Garbled(p.source); found {
		before := p.source[:offset]
		at := position{strings.Count(before, "\n") + 1, offset - strings.LastIndexByte(before, '\n')}
		p.warn(at, "the text looks garbled; if the file is in a code page such as GBK or Shift JIS, save it as UTF-8")
	}
}

func (p *parser) checkLimits() error {
	switch {
	case p.items > maxItems:
		return fmt.Errorf("%s: has more than the limit of %d statements and value names; split it", p.file, maxItems)
	case len(p.messages) > maxMessages:
		return fmt.Errorf("%s: has more than the limit of %d messages; split it", p.file, maxMessages)
	case len(p.flaws) > maxFlaws:
		return fmt.Errorf("%s: has more than the limit of %d flaws; the first is %v", p.file, maxFlaws, p.flaws[0])
	}
	return nil
}

// countItems counts items against maxItems and says whether they are within it.
func (p *parser) countItems(items int) bool {
	p.items = min(p.items+items, maxItems+1)
	return p.items <= maxItems
}

// readerFor returns the method that reads what follows a keyword, or nil.
func readerFor(keyword string) func(*parser) {
	switch keyword {
	case "BO_":
		return (*parser).message
	case "SG_":
		return (*parser).signal
	case "VAL_":
		return (*parser).valueNames
	case "VAL_TABLE_":
		return (*parser).valueTable
	case "CM_":
		return (*parser).comment
	case "BA_":
		return (*parser).attribute
	case "BA_DEF_":
		return (*parser).attributeDefinition
	case "BA_DEF_DEF_":
		return (*parser).attributeDefault
	case typeKeyword:
		return (*parser).valueType
	case rangesKeyword:
		return (*parser).selectorRanges
	case "NS_":
		return (*parser).symbolList
	case "VERSION", "BS_", "BU_", "BO_TX_BU_", "SIG_GROUP_", "EV_", "EV_DATA_", "ENVVAR_DATA_",
		"BA_REL_", "BA_DEF_REL_", "BA_DEF_DEF_REL_", "BA_SGTYPE_", "BA_DEF_SGTYPE_", "SGTYPE_", "SGTYPE_VAL_",
		"SIG_TYPE_REF_", "SIGTYPE_VALTYPE_", "BU_SG_REL_", "BU_EV_REL_", "BU_BO_REL_",
		"NS_DESC_", "CAT_", "CAT_DEF_", "FILTER":
		return (*parser).ignore
	}
	return nil
}

func isKeyword(word string) bool { return readerFor(word) != nil }

func (p *parser) statement() {
	p.start, p.at, p.syntaxError = p.next, p.position(), nil
	p.countItems(1)
	keyword := leadingWord(p.rest())
	if reader := readerFor(keyword); reader != nil {
		p.take(len(keyword))
		p.skipping = false
		p.isDBC = p.isDBC || strings.HasSuffix(keyword, "_") || p.peek() == '"' // FILTER and VERSION are plain words too
		reader(p)
	} else if !p.accept(';') {
		p.unknown(keyword)
	}
}

func (p *parser) ignore() { p.skipping = !p.skip() }

var (
	symbolLine  = regexp.MustCompile(`^[A-Z_\s]+(//.*)?$`)
	messageLine = regexp.MustCompile(`^\W*\w*\s*\d+\s+\w[\w\s]*:\s*\d+(\s+\w+)?\s*(//.*)?$`)
)

// symbolList skips NS_, whose lines are bare keywords.
func (p *parser) symbolList() {
	p.ignore()
	for symbolLine.MatchString(p.restOfLine()) {
		p.start = p.next
		p.ignore()
	}
}

func (p *parser) unknown(word string) {
	switch line := p.restOfLine(); {
	case resembles(word, typeKeyword):
		p.misspelt(word, typeKeyword)
	case resembles(word, rangesKeyword):
		p.misspelt(word, rangesKeyword)
	case p.newLine && messageLine.MatchString(line):
		p.current = nil // or its signals would join the message before
		p.warn(p.at, "%.40q looks like a message, but is skipped; start it with BO_ and a space", line)
	case strings.Contains(line, `"`+cycleTime+`"`):
		p.orphans[orphan{keyword: cycleTime}] = p.warn(p.at, "unknown statement %.40q may hold a cycle time; "+
			"start it with BA_ and a space, or with //", line)
	case !p.skipping || strings.HasSuffix(word, "_"):
		p.warn(p.at, "unknown statement %.40q is skipped; correct it, or start the line with //", line)
	}
	p.ignore()
}

// endStatement reads the semicolon. If the statement was broken, it skips the
// rest and returns the flaw, with form as an example of the fix.
func (p *parser) endStatement(subject, form string) *Flaw {
	switch {
	case p.accept(';'):
	case p.syntaxError == nil && p.lineEnded():
		p.warn(p.last, "%s has no semicolon at its end; add one", subject)
	default:
		p.fail(`";"`)
	}
	return p.recover(subject, form)
}

// recover turns the scanner's error, if there is one, into a flaw.
func (p *parser) recover(subject, form string) *Flaw {
	if p.syntaxError == nil {
		return nil
	}
	flaw := p.warn(p.syntaxError.at, "%s: %s; write it like %s", subject, p.syntaxError.text, form)
	p.ignore()
	return &flaw
}

// warn records a flaw of the file. The caller attaches it to the message or signal that it affects.
func (p *parser) warn(at position, format string, args ...any) Flaw {
	if len(p.flaws) > maxFlaws {
		return p.flaws[maxFlaws] // the file will be refused
	}
	flaw := Flaw{File: p.file, Line: at.line, Column: at.column, Text: fmt.Sprintf(format, args...)}
	p.flaws = append(p.flaws, flaw)
	return flaw
}

func (p *parser) resolveLayouts() {
	run(p.renames)
	run(p.layouts)
	for _, m := range p.messages {
		p.checkLayout(m)
	}
}

// resolveDetails comes last, so that a multiplexer's flawed value names do not
// spread to the signals that it selects.
func (p *parser) resolveDetails() {
	run(p.details)
	for _, m := range p.messages {
		p.applyAttributes(m)
		for _, s := range m.signals {
			p.sortValues(s)
		}
	}
}

func (p *parser) database() (*Database, error) {
	if err := p.checkLimits(); err != nil {
		return nil, err
	}
	parsed := &Database{Flaws: p.flaws}
	for _, m := range p.messages {
		parsed.Messages = append(parsed.Messages, m.Message)
	}
	db := Merge(parsed)
	slices.SortStableFunc(db.Flaws, func(a, b Flaw) int { return cmp.Compare(a.Line, b.Line) })
	return db, nil
}

func run(steps []func()) {
	for _, step := range steps {
		step()
	}
}

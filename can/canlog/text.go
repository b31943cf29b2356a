package canlog

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/lightgw/lightgw/internal/text/textfile"
)

// searchedLines is how many lines are searched for one of a known format.
const searchedLines = 200

// parser reads the lines of one text format.
type parser interface {
	// parse gets a line that is not blank. An error says why it is unreadable.
	parse(words, *Record) (entry, error)
}

// textFormats is in the order in which the formats are tried.
var textFormats = []struct {
	name    string
	matches func(words) bool
	open    func(*state, *lineReader) parser
}{
	{"candump", isCandump, newCandumpParser},
	{"ASC", isASC, newASCParser},
	{"TRC", isTRC, newTRCParser},
	{"CSV", isCSV, newCSVParser},
}

// textSource is a log with a line for each entry.
type textSource struct {
	*state
	lines  *lineReader
	parser parser
}

func openText(r io.Reader, s *state) (*textSource, string, error) {
	lines := &lineReader{input: textfile.NewReader(r)}
	var first []byte
	firstLine := 0
	for i := range searchedLines {
		text, ok := lines.peek(i)
		if !ok {
			break
		}
		for _, format := range textFormats {
			if format.matches(words{rest: text}) {
				return &textSource{s, lines, format.open(s, lines)}, format.name, nil
			}
		}
		text = trim(text)
		if first == nil && len(text) > 0 {
			first, firstLine = text, i+1
		}
	}
	switch {
	case lines.err != nil && (first == nil || !errors.Is(lines.err, io.EOF)):
		return nil, "", lines.failure(len(lines.ahead) + 1)
	case bytes.HasPrefix(first, []byte("VERSION")), bytes.HasPrefix(first, []byte("BO_ ")):
		return nil, "", errors.New("the file is a DBC, not a log; give a recording of the bus")
	}
	return nil, "", fmt.Errorf("not a CAN log of a known format: line %d is %s; "+
		"save it as candump, Vector ASC or BLF, PEAK TRC or SavvyCAN CSV", max(firstLine, 1), quote(first))
}

func (t *textSource) next(record *Record) (entry, error) {
	current, ok := t.lines.next()
	if !ok {
		return 0, t.end()
	}
	t.line++
	w := words{rest: current.text, open: current.open}
	if w.done() {
		return headerEntry, nil
	}
	found, err := t.parser.parse(w, record)
	switch {
	case err == nil:
		return found, nil
	case current.open:
		return 0, Notice{CutOff, t.line, "the last line is cut off or damaged: " + err.Error()}
	}
	return 0, Notice{Damaged, t.line, err.Error()}
}

func (t *textSource) end() error {
	if !errors.Is(t.lines.err, io.ErrUnexpectedEOF) {
		return t.lines.failure(t.line + 1)
	}
	t.lines.err = io.EOF
	return Notice{CutOff, t.line + 1, "the compressed file is cut off here"}
}

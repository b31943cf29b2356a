package scenario

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const longestRequest = 4095

func (l *loader) request(v yamlfile.Value) Request {
	fields, at := v.Fields(requestSchema), v.Position()
	r := Request{File: at.File, Line: at.Line}
	r.At, _ = fields.Need("at", "2s").Duration(0, latestTime)
	if l.duration > 0 && r.At >= l.duration {
		fields.Get("at").Errorf("this could not be answered within the duration of %v; make it earlier, or the duration longer", l.duration)
	}
	if l.cfg.Diagnostics == nil {
		v.Errorf("this configuration answers no request; give it a diagnostics section, or remove uds")
		return r
	}
	r.Unlock = fields.Has("unlock")
	if r.Unlock {
		l.checkUnlock(fields)
		return r
	}
	r.Data, _ = yamlfile.Parse(fields.Need("request", "22 F190"), parseRequest)
	r.Functional, _ = fields.Get("functional").Bool()
	if r.Functional {
		l.checkFunctional(fields.Get("functional"), r.Data)
	}
	if r.Data != nil {
		r.Answer = readAnswer(fields, r.Data)
		if r.Functional && Acceptance(r.Data) == nil && !fields.Has("answer") && !fields.Has("refused") {
			v.Errorf("a functional request that suppresses its answer also gets no answer when it is refused; add answer: none, or clear bit 7 of its sub-function")
		}
	}
	return r
}

func (l *loader) checkUnlock(fields yamlfile.Fields) {
	fields.Refuse("cannot be combined with unlock", "request", "functional", "answer", "refused")
	v := fields.Get("unlock")
	if unlock, ok := v.Bool(); ok && !unlock {
		v.Errorf("unlock can only be true; to lock again, use request: 10 01")
	} else if l.cfg.Diagnostics.Secret == nil {
		v.Errorf("this configuration has no secret to unlock with; give it diagnostics.secret_file")
	}
}

func (l *loader) checkFunctional(v yamlfile.Value, request []byte) {
	longest := can.MaxClassicLen - 1
	if l.cfg.Diagnostics.FD {
		longest = can.MaxFDLen - 2
	}
	if l.cfg.Diagnostics.Functional == nil {
		v.Errorf("this configuration has no diagnostics.functional_id; add it, or remove functional")
	} else if len(request) > longest {
		v.Errorf("a functional request is a single frame, of at most %d bytes; shorten it, or remove functional", longest)
	}
}

func parseRequest(text string) (data []byte, err error) {
	pattern, err := parsePattern(text)
	if len(pattern) > longestRequest {
		return nil, fmt.Errorf("this request has %d bytes; shorten it to %d", len(pattern), longestRequest)
	}
	for _, piece := range pattern {
		if piece != exactly(piece.value) {
			return nil, errors.New("only an answer can have wildcards; write every byte of the request")
		}
		data = append(data, piece.value)
	}
	return data, err
}

func readAnswer(fields yamlfile.Fields, request []byte) (answer Pattern) {
	switch {
	case fields.Has("refused"):
		fields.Refuse("cannot be combined with refused", "answer")
		reason, _ := yamlfile.Parse(fields.Get("refused"), parseReason)
		return Pattern{exactly(uds.Negative), exactly(request[0]), reason}
	case fields.Get("answer").Is("none"):
	case fields.Has("answer"):
		answer, _ = yamlfile.Parse(fields.Get("answer"), parsePattern)
	default:
		return Acceptance(request)
	}
	return answer
}

// Acceptance matches what the gateway says when it carries a request out.
func Acceptance(request []byte) Pattern {
	service := uds.SID(request[0]).Service()
	if service != nil && service.Subfunctions != nil && len(request) > 1 && request[1]&uds.Suppress != 0 {
		return nil
	}
	return Pattern{exactly(request[0] + uds.Positive), anyRun}
}

// parseReason reads a negative response code, its name, or true for any.
func parseReason(text string) (piece, error) {
	if strings.EqualFold(text, "true") {
		return anyByte, nil
	}
	if code, err := parsePattern(text); err == nil && len(code) == 1 && !code[0].run {
		return code[0], nil
	}
	var names []string
	for _, nrc := range uds.NRCs {
		if strings.EqualFold(strings.ReplaceAll(text, "_", " "), nrc.Name) {
			return exactly(byte(nrc.Value)), nil
		}
		names = append(names, nrc.Name)
	}
	return anyByte, fmt.Errorf("unknown reason %s; %s", suggest.Quote(text), suggest.Hint(text, names, "write a code such as 33, its name, or true for any"))
}

// Pattern is an expected answer. An empty one expects silence.
type Pattern []piece

// piece is one byte, of which the bits in mask count, or else any run of bytes.
type piece struct {
	value, mask byte
	run         bool
}

var (
	anyByte = piece{}
	anyRun  = piece{run: true}
)

func exactly(b byte) piece { return piece{value: b, mask: 0xFF} }

// parsePattern reads hexadecimal bytes, in which ? is any digit and ... any number of bytes.
func parsePattern(text string) (p Pattern, err error) {
	spaced := strings.NewReplacer("...", " ... ", "…", " ... ", ",", " ").Replace(text)
	for word := range strings.FieldsSeq(spaced) {
		if word == "..." {
			p = append(p, anyRun)
			continue
		}
		digits := strings.TrimPrefix(strings.ToUpper(word), "0X")
		if digits == "" || strings.Trim(digits, "0123456789ABCDEF?") != "" {
			return nil, fmt.Errorf("%s is not hexadecimal; write bytes as in 22 F190", suggest.Quote(word))
		}
		if len(digits)%2 != 0 {
			return nil, fmt.Errorf("%s has an odd number of digits; write two for each byte", suggest.Quote(word))
		}
		for ; digits != ""; digits = digits[2:] {
			high, low := parseDigit(digits[:1]), parseDigit(digits[1:2])
			p = append(p, piece{value: high.value<<4 | low.value, mask: high.mask<<4 | low.mask})
		}
	}
	if len(p) == 0 {
		return nil, fmt.Errorf("%s has no bytes; write some, as in 22 F190", suggest.Quote(text))
	}
	return p, nil
}

func parseDigit(digit string) piece {
	value, err := strconv.ParseUint(digit, 16, 4)
	if err != nil {
		return anyByte
	}
	return piece{value: byte(value), mask: 0x0F}
}

// Matches takes nil for silence.
func (p Pattern) Matches(answer []byte) bool {
	if len(p) == 0 || len(answer) == 0 {
		return len(p) == len(answer)
	}
	i, afterRun, runEnd := 0, -1, 0
	for at := 0; at < len(answer); {
		switch {
		case i < len(p) && p[i].run:
			i++
			afterRun, runEnd = i, at
		case i < len(p) && answer[at]&p[i].mask == p[i].value:
			i, at = i+1, at+1
		case afterRun >= 0: // the last run takes one more byte
			runEnd++
			i, at = afterRun, runEnd
		default:
			return false
		}
	}
	for i < len(p) && p[i].run {
		i++
	}
	return i == len(p)
}

func (p Pattern) String() string { return strings.Join(config.Names(p, piece.String), " ") }

func (p piece) String() string {
	if p.run {
		return "..."
	}
	digits := fmt.Appendf(nil, "%02X", p.value)
	if p.mask&0xF0 == 0 {
		digits[0] = '?'
	}
	if p.mask&0x0F == 0 {
		digits[1] = '?'
	}
	return string(digits)
}

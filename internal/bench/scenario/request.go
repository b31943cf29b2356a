package scenario

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lightgw/lightgw/can"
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
			v.Errorf("a functional request that suppresses its answer can be refused in silence too; add answer: none, or clear bit 7 of its sub-function")
		}
	}
	return r
}

func (l *loader) checkUnlock(fields yamlfile.Fields) {
	fields.Refuse("does not go with unlock", "request", "functional", "answer", "refused")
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
		fields.Refuse("does not go with refused", "answer")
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
	return anyByte, fmt.Errorf("unknown reason %s; %s", suggest.Quote(text), suggest.Mend(text, names, "write a code such as 33, its name, or true for any"))
}

package decode

import (
	"bufio"
	"encoding/json"

	"github.com/lightgw/lightgw/dbc"
)

type listedMessage struct {
	ID       uint32         `json:"id"`
	Message  string         `json:"message"`
	Extended bool           `json:"extended,omitempty"`
	FD       bool           `json:"fd,omitempty"`
	Length   int            `json:"length"`
	Cycle    float64        `json:"cycle,omitempty"` // seconds
	Sender   string         `json:"sender,omitempty"`
	Comment  string         `json:"comment,omitempty"`
	File     string         `json:"file"`
	Line     int            `json:"line"`
	Signals  []listedSignal `json:"signals"`
}

type listedSignal struct {
	Name        string        `json:"name"`
	Start       int           `json:"start"`
	Bits        int           `json:"bits"`
	BigEndian   bool          `json:"big_endian,omitempty"`
	Signed      bool          `json:"signed,omitempty"`
	Float       bool          `json:"float,omitempty"`
	Factor      number        `json:"factor"`
	Offset      number        `json:"offset"`
	Min         number        `json:"min"`
	Max         number        `json:"max"`
	Unit        string        `json:"unit,omitempty"`
	Comment     string        `json:"comment,omitempty"`
	Multiplexer string        `json:"multiplexer,omitempty"`
	Selectors   [][2]uint64   `json:"selectors,omitempty"`
	Values      []listedValue `json:"values,omitempty"`
}

type listedValue struct {
	Raw  json.Number `json:"raw"`
	Name string      `json:"name"`
}

// number is null where JSON has no such number.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !isFinite(float64(n)) {
		return []byte("null"), nil
	}
	return appendFloat(nil, float64(n)), nil
}

func listJSON(w *bufio.Writer, m *dbc.Message, signals []*dbc.Signal) {
	listed := listedMessage{
		ID: m.ID, Message: m.Name, Extended: m.Extended, FD: m.FD, Length: m.Length, Cycle: m.Cycle.Seconds(),
		Sender: m.Sender, Comment: m.Comment, File: m.File, Line: m.Line, Signals: []listedSignal{},
	}
	for _, s := range signals {
		listed.Signals = append(listed.Signals, listSignal(s))
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(listed) // only the write can fail
}

func listSignal(s *dbc.Signal) listedSignal {
	listed := listedSignal{
		Name: s.Name, Start: s.Start, Bits: s.Bits, BigEndian: s.BigEndian, Signed: s.Signed, Float: s.Float,
		Factor: number(s.Factor), Offset: number(s.Offset), Min: number(s.Min), Max: number(s.Max),
		Unit: s.Unit, Comment: s.Comment,
	}
	if s.Multiplexer != nil {
		listed.Multiplexer = s.Multiplexer.Name
	}
	for _, r := range s.Selectors {
		listed.Selectors = append(listed.Selectors, [2]uint64{r.Low, r.High})
	}
	for _, value := range s.Values {
		listed.Values = append(listed.Values, listedValue{json.Number(rawText(s, value)), value.Name})
	}
	return listed
}

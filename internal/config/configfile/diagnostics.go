package configfile

import (
	"bytes"
	"fmt"
	"regexp"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	defaultPadding = 0xCC
	longestSTmin   = 127 * time.Millisecond
	vinLength      = 17

	shortestSecret, longestSecret = 16, 4096
)

var (
	secretPattern         = regexp.MustCompile(`^[ -~]*$`)
	identificationPattern = regexp.MustCompile(`^[ -~]{1,64}$`)
)

type diagnosticID struct {
	can.ID
	value yamlfile.Value
}

func (l *loader) diagnostics(section yamlfile.Value) {
	if !section.Given() {
		return
	}
	fields, d := section.Fields(diagnosticsSchema), &config.Diagnostics{}
	l.cfg.Diagnostics = d
	extended, _ := fields.Get("extended").Bool()
	d.Request = l.diagnosticID(fields.Need("request_id", "0x740"), extended)
	d.Response = l.diagnosticID(fields.Need("response_id", "0x748"), extended)
	if v := fields.Get("functional_id"); v.Given() && !v.Is("none") {
		d.Functional = new(l.diagnosticID(v, extended))
	}
	readTransport(d, fields)
	readIdentification(d, fields.Get("identification").Fields(identificationSchema))
	d.ControlWhen = l.controlWhen(fields.Get("control_when"))
	l.secret(fields.Get("secret_file"), d)
	if d.Secret != nil && !fields.Has("control_when") && fields.Complete {
		fields.Get("secret_file").Warnf("without control_when, even a tester with the key is refused; add it, as in control_when: VehicleSpeed < 5")
	}
}

func (l *loader) diagnosticID(v yamlfile.Value, extended bool) can.ID {
	number, ok := v.Integer(0, can.MaxExtendedID)
	id := can.ID{ID: number, Extended: extended || number > can.MaxStandardID}
	if ok {
		l.diagnosticIDs = append(l.diagnosticIDs, diagnosticID{id, v})
	}
	return id
}

func readTransport(d *config.Diagnostics, fields yamlfile.Fields) {
	d.FD, _ = fields.Get("fd").Bool()
	d.Pad, d.Padding = !fields.Get("padding").Is("none"), defaultPadding
	if d.Pad && fields.Has("padding") {
		padding, _ := fields.Get("padding").Integer(0, 0xFF)
		d.Padding = byte(padding)
	}
	blockSize, _ := fields.Get("block_size").Integer(0, 0xFF)
	d.BlockSize = uint8(blockSize)
	d.STmin, _ = fields.Get("st_min").Duration(0, longestSTmin)
}

func readIdentification(d *config.Diagnostics, fields yamlfile.Fields) {
	read := func(key string) string {
		text, ok := fields.Get(key).Text()
		if ok && !identificationPattern.MatchString(text) {
			fields.Get(key).Errorf("testers read %s as ASCII; use up to 64 plain letters, digits and symbols", key)
			return ""
		}
		return text
	}
	d.PartNumber, d.Supplier, d.SerialNumber = read("part_number"), read("supplier"), read("serial_number")
	d.VIN, d.HardwareNumber = read("vin"), read("hardware_number")
	if d.VIN != "" && len(d.VIN) != vinLength {
		fields.Get("vin").Errorf("a VIN has %d characters, and this has %d; correct it", vinLength, len(d.VIN))
	}
}

func (l *loader) controlWhen(v yamlfile.Value) *formula.Formula {
	f := l.expression(v, purpose{signalsOnly: true})
	if f == nil || l.file.Failed() {
		return f
	}
	for _, slot := range f.Slots() {
		if l.cfg.Inputs[slot].Kind != config.SignalValue {
			continue
		}
		if m := l.cfg.Messages[l.cfg.Inputs[slot].Index]; m.Timeout == 0 {
			v.Warnf("%s has no timeout, so control_when would stay true if it were lost; give it one under can.messages", m.Name)
			break
		}
	}
	return f
}

// secret only warns of a file that it cannot use: the lamps must work without it.
func (l *loader) secret(v yamlfile.Value, d *config.Diagnostics) {
	name, ok := v.Text()
	if !ok {
		return
	}
	d.SecretFile = l.files.Beside(l.cfg.Path, name)
	var err error
	d.Secret, err = readSecret(l.files, d.SecretFile)
	if err != nil {
		v.Warnf("no tester can unlock the gateway: %v", err)
	}
}

// ReadSecret returns the line of text in a secret_file, without the space around it.
func ReadSecret(path string) ([]byte, error) { return readSecret(yamlfile.Files{}, path) }

func readSecret(files yamlfile.Files, path string) ([]byte, error) {
	files.Seen = nil // no copy holds it
	text, err := files.Read(path, longestSecret)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimSpace(text)
	if len(text) < shortestSecret || !secretPattern.Match(text) {
		return nil, fmt.Errorf("%s: a secret is one line of at least %d ASCII characters; make one with openssl rand -hex 32", path, shortestSecret)
	}
	return text, nil
}

func (l *loader) checkDiagnosticIDs(publishedAt map[*dbc.Message]config.Position) {
	keys, status := map[can.ID]string{}, l.cfg.Status
	for _, id := range l.diagnosticIDs {
		owner := keys[id.ID]
		if !status.Off && id.Extended == status.Extended && (id.ID.ID == status.ID || id.ID.ID == status.ID+1) {
			owner = "the id of a status frame"
		}
		if l.cfg.DBC != nil { // which may well list the diagnostic frames themselves
			m := l.cfg.DBC.ByID(id.ID.ID, id.Extended)
			if _, received := l.received[m]; received {
				owner = m.Name + ", which the gateway reads"
			} else if _, published := publishedAt[m]; published {
				owner = m.Name + ", which the gateway publishes"
			}
		}
		if owner != "" {
			id.value.Errorf("0x%X is already %s; choose another %s", id.ID.ID, owner, id.value.Name())
		}
		keys[id.ID] = "the " + id.value.Name()
	}
}

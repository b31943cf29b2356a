package configfile

import (
	"fmt"
	"math"
	"slices"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// e2e returns nil for protection that is absent or wrong. If m is nil it checks only the form.
func (l *loader) e2e(v yamlfile.Value, m *dbc.Message, sent bool) *e2e.Config {
	if !v.Given() || v.Is("none") {
		return nil
	}
	fields := v.Fields(e2eSchema)
	profile, profileOK := yamlfile.Choose(fields.Need("profile", "autosar-11"), e2e.Profiles())
	c := e2e.Config{Profile: profile}
	ok := profileOK && readDataID(fields, &c)
	if sent {
		fields.Refuse("is for received messages", "max_delta")
	} else if delta, given := fields.Get("max_delta").Integer(1, math.MaxUint8); given {
		c.MaxDelta = int(delta)
	}
	if m == nil {
		return nil
	}

	c.Length = m.Length
	c.CRC, c.Counter = profile.DefaultLayout(m.Length)
	crcOK, counterOK := l.readField(fields.Get("crc"), m, &c.CRC), l.readField(fields.Get("counter"), m, &c.Counter)
	if !ok || !crcOK || !counterOK || !fields.Complete {
		return nil
	}
	if err := c.Validate(); err != nil {
		v.Errorf("e2e does not fit %s: %v", m.Name, err)
		return nil
	}
	if c.Counter.Bits == 0 && !sent {
		fields.Refuse("has no effect without a counter", "max_delta")
	}
	l.e2eFields[&c] = fields
	return &c
}

// checkOverlap refuses a signal where the profile has a field by default, and a sent one where it has any.
func (l *loader) checkOverlap(c *e2e.Config, s *dbc.Signal, sent bool) error {
	for _, key := range config.OverlappedFields(c, s) {
		if key != "data_id" && !l.e2eFields[c].Has(key) {
			return fmt.Errorf("%s lies where the e2e profile has its %s by default; name the right signal with %[2]s: in e2e", s.Name, key)
		}
		if sent {
			return (&config.Message{E2E: c}).CheckSettable(s)
		}
	}
	return nil
}

// readDataID asks for the data id that the profile takes, since no default could be right.
func readDataID(fields yamlfile.Fields, c *e2e.Config) bool {
	notApplicable := "is not used by the profile " + c.Profile.String()
	switch c.Profile {
	case e2e.AUTOSAR1, e2e.AUTOSAR5, e2e.AUTOSAR11:
		fields.Refuse(notApplicable, "data_ids")
		id, idOK := fields.Need("data_id", "0x123").Integer(0, math.MaxUint16)
		mode, modeOK := yamlfile.Parse(fields.Get("data_id_mode"), e2e.ParseIDMode)
		c.DataID, c.IDMode = uint16(id), mode
		return idOK && (modeOK || !fields.Has("data_id_mode"))
	case e2e.AUTOSAR2, e2e.VWMQB:
		fields.Refuse(notApplicable, "data_id", "data_id_mode")
		return readDataIDs(fields.Need("data_ids", "[0x11, 0x22, ...], one for each of the 16 counter values"), &c.DataIDs)
	default:
		fields.Refuse(notApplicable, "data_id", "data_id_mode", "data_ids")
		return true
	}
}

func readDataIDs(v yamlfile.Value, ids *[16]byte) bool {
	items, ok := v.List()
	if ok && len(items) != len(ids) && len(items) != 1 {
		v.Errorf("data_ids has %d values; give one for each of the 16 counter values, or one for all", len(items))
		return false
	}
	for i := 0; ok && i < len(ids); i++ {
		var id uint32
		id, ok = items[i%len(items)].Integer(0, math.MaxUint8)
		ids[i] = byte(id)
	}
	return ok
}

// readField moves a field to the signal that v names, if it is given.
func (l *loader) readField(v yamlfile.Value, m *dbc.Message, field *e2e.Field) bool {
	if !v.Given() {
		return true
	}
	s, ok := ReadSignal(v, m)
	if !ok || !l.use(v.Position(), m, s) {
		return false
	}
	bits := config.SignalBits(s)
	*field = e2e.Field{Start: slices.Min(bits), Bits: s.Bits}
	switch {
	case s.Multiplexer != nil:
		v.Errorf("%s is multiplexed, so not every frame has it; choose a signal that is always there", s.Name)
	case s.BigEndian && field.Start/8 != slices.Max(bits)/8:
		v.Errorf("%s is big-endian and spans bytes, which no profile supports; choose another signal", s.Name)
	default:
		return true
	}
	return false
}

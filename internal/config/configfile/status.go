package configfile

import (
	"fmt"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	defaultStatusID = 0x500
	shortestCycle   = 10 * time.Millisecond
)

func (l *loader) status(v yamlfile.Value, publishedAt map[*dbc.Message]config.Position) {
	status := &l.cfg.Status
	*status = config.Status{ID: defaultStatusID, Cycle: config.DefaultCycle, Off: v.Is("none", "off")}
	if status.Off {
		return
	}
	if v.IsScalar() {
		text, _ := v.Text()
		v.Errorf("unknown status %s; write none, or {id: 0x500, cycle: 100ms}", suggest.Quote(text))
		return
	}
	fields := v.Fields(statusSchema)
	if cycle, given := fields.Get("cycle").Duration(shortestCycle, longestTime); given {
		status.Cycle = cycle
	}
	if readStatusID(fields, status) && l.cfg.DBC != nil {
		l.checkStatusID(status.ID, fields.Get("id"), publishedAt)
		l.checkStatusID(status.ID+1, fields.Get("id"), publishedAt)
	}
}

func readStatusID(fields yamlfile.Fields, status *config.Status) bool {
	extended, ok := fields.Get("extended").Bool()
	status.Extended, ok = extended, ok || !fields.Has("extended")
	v := fields.Get("id")
	if !v.Given() {
		return ok
	}
	id, valid := v.Integer(0, can.MaxExtendedID-1)
	status.ID = id
	if valid && ok && !extended && id >= can.MaxStandardID {
		v.Errorf("the status frames take 0x%X and 0x%X, and 11-bit ids end at 0x%X; choose a lower id, or add extended: true", id, id+1, can.MaxStandardID)
		return false
	}
	return ok && valid
}

// checkStatusID reports at status.id, or where that is not given at the use of the other message.
func (l *loader) checkStatusID(id uint32, given yamlfile.Value, publishedAt map[*dbc.Message]config.Position) {
	m := l.cfg.DBC.ByID(id, l.cfg.Status.Extended)
	if m == nil {
		return
	}
	at, used := publishedAt[m]
	role := "which the gateway publishes"
	if index, received := l.received[m]; received {
		at, used, role = l.firstUses[index], true, "which the gateway reads"
	}
	if !used {
		at, role = config.Position{File: m.File, Line: m.Line, Column: 1}, "which another unit may send"
	}
	if given.Given() {
		at = given.Position()
	}
	text := fmt.Sprintf("the status frames take 0x%X and 0x%X, but 0x%X is %s, %s; move them with status: {id: ...}, or write status: none",
		l.cfg.Status.ID, l.cfg.Status.ID+1, id, m.Name, role)
	switch {
	case used:
		l.file.Report(at.Problem(text))
	case !strings.HasPrefix(m.Name, "Lightgw"): // else the DBC has taken in what export dbc wrote
		l.file.Report(at.Warning(text))
	}
}

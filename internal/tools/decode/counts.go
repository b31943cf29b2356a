package decode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/config"
)

const (
	namedUnknownIDs    = 8
	namedShortMessages = 20
)

// frameCounts counts the frames that are left out or decoded only in part.
type frameCounts struct {
	log *logfile.Log

	known, unknown, remote, shortFrames int

	unknownIDs    []can.ID // one more than are named, if there are more
	shortMessages []*dbc.Message
}

func (c *frameCounts) decodable(frame *can.Frame, message *dbc.Message) bool {
	switch {
	case message == nil:
		c.unknown++
		if id := (can.ID{ID: frame.ID, Extended: frame.Extended}); len(c.unknownIDs) <= namedUnknownIDs && !slices.Contains(c.unknownIDs, id) {
			c.unknownIDs = append(c.unknownIDs, id)
		}
		return false
	case frame.Remote:
		c.remote++
		return false
	}
	c.known++
	return true
}

func (c *frameCounts) short(record *canlog.Record, message *dbc.Message) {
	c.shortFrames++
	if len(c.shortMessages) == namedShortMessages || slices.Contains(c.shortMessages, message) {
		return
	}
	c.shortMessages = append(c.shortMessages, message)
	c.log.Warn(fmt.Sprintf("%s: %s is too short: it has %s where the DBC says %d; signals that do not fit are left out",
		c.log.Place(record.Line), oneLine(message.Name), count(int(record.Frame.Len), "byte"), message.Length))
}

func (c *frameCounts) summarise() {
	warn := func(text string) { c.log.Warn(c.log.Name() + ": " + text) }
	if c.shortFrames > len(c.shortMessages) {
		warn(count(c.shortFrames, "frame") + " in total were too short")
	}
	if c.remote > 0 {
		warn("left out " + count(c.remote, "remote frame") + ", as remote frames have no data")
	}
	switch {
	case c.unknown > 0 && c.known+c.remote == 0:
		warn("the DBC knows none of the log's ids (" + c.listUnknown() + "); check that it describes this bus")
	case c.unknown > 0:
		warn("left out " + count(c.unknown, "frame") + " that the DBC does not know, with id " + c.listUnknown())
	}
}

func (c *frameCounts) listUnknown() string {
	ids := config.Names(c.unknownIDs, func(id can.ID) string { return "0x" + idText(id.ID, id.Extended) })
	if len(ids) > namedUnknownIDs {
		ids[namedUnknownIDs] = "..."
	}
	return strings.Join(ids, ", ")
}

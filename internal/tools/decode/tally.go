package decode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/logfile"
)

const (
	namedUnknownIDs    = 8
	namedShortMessages = 20
)

// tally keeps count of the frames that are left out or decoded only in part.
type tally struct {
	log *logfile.Log

	known, unknown, remote, shortFrames int

	unknownIDs    []address // one more than are named, if there are more
	shortMessages []*dbc.Message
}

type address struct {
	id       uint32
	extended bool
}

func (t *tally) decodable(frame *can.Frame, message *dbc.Message) bool {
	switch {
	case message == nil:
		t.unknown++
		if a := (address{frame.ID, frame.Extended}); len(t.unknownIDs) <= namedUnknownIDs && !slices.Contains(t.unknownIDs, a) {
			t.unknownIDs = append(t.unknownIDs, a)
		}
		return false
	case frame.Remote:
		t.remote++
		return false
	}
	t.known++
	return true
}

func (t *tally) short(record *canlog.Record, message *dbc.Message) {
	t.shortFrames++
	if len(t.shortMessages) == namedShortMessages || slices.Contains(t.shortMessages, message) {
		return
	}
	t.shortMessages = append(t.shortMessages, message)
	t.log.Warn(fmt.Sprintf("%s: %s is too short: it has %s where the DBC says %d; signals that do not fit are left out",
		t.log.Place(record.Line), oneLine(message.Name), count(int(record.Frame.Len), "byte"), message.Length))
}

func (t *tally) summarise() {
	say := func(text string) { t.log.Warn(t.log.Name() + ": " + text) }
	if t.shortFrames > len(t.shortMessages) {
		say(count(t.shortFrames, "frame") + " in all were too short")
	}
	if t.remote > 0 {
		say("left out " + count(t.remote, "remote frame") + ", for lack of data")
	}
	switch {
	case t.unknown > 0 && t.known+t.remote == 0:
		say("the DBC knows none of the log's ids (" + t.listUnknown() + "); check that it describes this bus")
	case t.unknown > 0:
		say("left out " + count(t.unknown, "frame") + " that the DBC does not know, with id " + t.listUnknown())
	}
}

func (t *tally) listUnknown() string {
	var ids []string
	for _, a := range t.unknownIDs {
		ids = append(ids, "0x"+idText(a.id, a.extended))
	}
	if len(ids) > namedUnknownIDs {
		ids[namedUnknownIDs] = "..."
	}
	return strings.Join(ids, ", ")
}

package odx

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

// layer collects one ODX service for each sub-function and each DID.
type layer struct {
	*dictionary
	dids                          []uds.DID
	services, requests, responses *element
	refusal                       *element
}

// exchange is a request and its response. Both start with the SID and the echo.
type exchange struct {
	name, title             string
	echo, request, response []param
}

func newLayer(cfg *config.Config) *layer {
	l := &layer{
		dictionary: newDictionary(uds.DTCs(cfg)), dids: uds.DIDs(cfg),
		services: tag("DIAG-COMMS"), requests: tag("REQUESTS"), responses: tag("POS-RESPONSES"),
	}
	l.refusal = named("NEG-RESPONSE", "NR", "refusal").add(layOut(slices.Concat([]param{
		constant("sid", "SERVICE-ID", 1, uds.Negative),
		{"request_sid", "MATCHING-REQUEST-PARAM", "SERVICEIDRQ", 1, []*element{text("REQUEST-BYTE-POS", 0), text("BYTE-LENGTH", 1)}},
	}, l.values(uds.Field{Name: "nrc", Size: 1, Names: uds.NRCs}))))
	return l
}

func (l *layer) describe(s *uds.Service) {
	for _, sub := range s.Subfunctions {
		x := exchange{name: sub.Name, title: sub.Name, echo: []param{constant("subfunction", "SUBFUNCTION", 1, sub.Value)}}
		l.fill(&x, s.SID, sub.Value)
		l.add(s, x)
	}
	switch s.SID {
	case uds.ClearDTCs:
		l.add(s, exchange{name: "all", title: "all", request: []param{constant("group", "DATA", 3, uds.AllDTCs)}})
		l.add(s, exchange{name: "one", title: "one DTC", request: []param{l.dtcParam()}})
	case uds.ReadData:
		for _, did := range l.dids {
			x := about(did)
			x.response = l.values(did.Layout...)
			l.add(s, x)
		}
	case uds.IOControl:
		for _, did := range l.dids {
			if did.Place.Scope == safety.OfLamp {
				l.describeOverrides(s, did)
			}
		}
	default:
	}
}

// about keeps the configured name in the title, since a short name is plain ASCII.
func about(did uds.DID) exchange {
	x := exchange{name: did.Name, title: did.Place.Title(did.Name), echo: []param{constant("did", "ID", 2, uint32(did.Number))}}
	if scope := did.Place.Scope; scope != safety.OfGateway {
		const longest = 64
		name := shortName(did.Name)
		x.name = fmt.Sprintf("%v_%s_%04X", scope, name[:min(len(name), longest)], did.Number)
	}
	return x
}

func (l *layer) describeOverrides(s *uds.Service, lamp uds.DID) {
	for _, control := range uds.Controls {
		x := about(lamp)
		x.name, x.title = x.name+"_"+control.Name, x.title+", "+control.Name
		x.echo = append(x.echo, constant("control", "SUBFUNCTION", 1, control.Value))
		x.response = l.values(uds.ControlLayout...)
		if control.Value == uds.Adjust {
			x.request = x.response
		}
		l.add(s, x)
	}
}

// fill adds what follows a sub-function.
func (l *layer) fill(x *exchange, sid uds.SID, sub uint32) {
	switch sid {
	case uds.SessionControl:
		x.response = l.values(uds.Field{Name: "p2", Size: 2, Unit: "ms"}, uds.Field{Name: "p2_star_in_10_ms", Size: 2})
	case uds.ReadDTCs:
		l.fillDTCs(x, sub)
	case uds.SecurityAccess:
		if sub == uds.RequestSeed {
			x.response = l.values(uds.Field{Name: "seed", Size: uds.SeedLen, Form: uds.Bytes})
		} else {
			x.request = l.values(uds.Field{Name: "key", Size: uds.KeyLen, Form: uds.Bytes})
		}
	case uds.CommunicationControl:
		x.request = []param{constant("kind", "DATA", 1, uds.NormalMessages)}
	case uds.RoutineControl:
		x.name, x.title = "self_test_"+x.name, "self-test, "+x.title
		x.echo = append(x.echo, constant("rid", "ID", 2, uds.SelfTestRID))
		x.response = l.values(uds.SelfTestLayout...)
		if sub == uds.RoutineResults {
			x.response = append(x.response, l.list("results", l.values(uds.OutputLayout...)...))
		}
	default:
	}
}

func (l *layer) dtcParam() param { return value("dtc", 3, l.dtc) }

func (l *layer) fillDTCs(x *exchange, sub uint32) {
	status := func(name string) param { return value(name, 1, l.typeOf(uds.StatusField)) }
	entry := []param{l.dtcParam(), status("status")}
	records := func(name string, names []uds.Named, content ...param) {
		all := append(slices.Clone(names), uds.Named{Value: uds.AllRecords, Name: "all"})
		record := l.values(uds.Field{Name: "record", Size: 1, Names: all})
		x.request = slices.Concat(entry[:1], record)
		x.response = slices.Concat(entry, []param{l.list(name, slices.Concat(record, content)...)})
	}
	switch sub {
	case uds.CountByStatus:
		x.request = []param{status("mask")}
		x.response = append([]param{status("available"), constant("format", "DATA", 1, uds.DTCFormat)}, l.values(uds.Field{Name: "count", Size: 2})...)
	case uds.ListByStatus:
		x.request = []param{status("mask")}
		fallthrough
	case uds.ListSupported:
		x.response = []param{status("available"), l.list("dtcs", entry...)}
	case uds.ReadSnapshots:
		header := []param{constant("dids", "DATA", 1, 1), constant("did", "ID", 2, uds.SnapshotDID)}
		records("snapshots", uds.SnapshotRecords, append(header, l.values(uds.SnapshotLayout...)...)...)
	case uds.ReadExtendedData:
		records("extended_data", uds.ExtendedRecords, l.values(uds.Field{Name: "value", Size: 1})...)
	}
}

func (l *layer) add(s *uds.Service, x exchange) {
	name := s.Name + "_" + x.name
	message := func(kind, prefix string, sid uds.SID, rest []param) *element {
		first := []param{constant("sid", "SERVICE-ID", 1, uint32(sid))}
		return named(kind, prefix, name).add(layOut(slices.Concat(first, x.echo, rest)))
	}
	request, response := message("REQUEST", "RQ", s.SID, x.request), message("POS-RESPONSE", "PR", s.SID+uds.Positive, x.response)
	l.requests.add(request)
	l.responses.add(response)
	l.services.add(named("DIAG-SERVICE", "DS", name).add(
		text("LONG-NAME", s.Name+": "+x.title), description(needs(s.Needs)), request.ref("REQUEST-REF"),
		tag("POS-RESPONSE-REFS", response.ref("POS-RESPONSE-REF")), tag("NEG-RESPONSE-REFS", l.refusal.ref("NEG-RESPONSE-REF"))))
}

func needs(n uds.Needs) string {
	if !n.Extended {
		return "Works in any session."
	}
	all := []string{"the extended session"}
	if n.ControlWhen {
		all = append(all, "control_when")
	}
	if n.Unlocked {
		all = append(all, "SecurityAccess")
	}
	return "Needs " + strings.Join(all, " and ") + "."
}

package ecu

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

const (
	maxDIDs     = 64   // in one request
	maxDataSize = 4095 // of its response
)

func checkReadData(_ *Server, request []byte) uds.NRC {
	return refuseIf(len(request) == 0 || len(request)%2 != 0 || len(request) > 2*maxDIDs, uds.WrongLength)
}

func (s *Server) readData(request []byte) uds.NRC {
	for number := range slices.Chunk(request, 2) {
		if did := s.dids[binary.BigEndian.Uint16(number)]; did != nil {
			s.response = s.appendData(append(s.response, number...), did)
		}
	}
	if len(s.response) > maxDataSize {
		return uds.ResponseTooLong
	}
	return refuseIf(len(s.response) == 1, uds.OutOfRange)
}

func (s *Server) appendData(record []byte, did *uds.DID) []byte {
	switch {
	case did.Text != "":
		return append(record, did.Text...)
	case did.Number != uds.SessionDID:
		return s.gateway.AppendState(record, did.Place)
	case s.session.extended:
		return append(record, uds.ExtendedSession)
	}
	return append(record, uds.DefaultSession)
}

func (s *Server) clearDTCs(request []byte) uds.NRC {
	number := uds.Uint(request)
	if number != uds.AllDTCs && s.memory.Find(number) == nil {
		return uds.OutOfRange
	}
	s.Faults.Clear(number)
	return accepted
}

func checkReadDTCs(_ *Server, request []byte) uds.NRC {
	want := 2
	switch request[0] {
	case uds.ReadSnapshots, uds.ReadExtendedData:
		want = 5
	case uds.ListSupported:
		want = 1
	}
	return refuseIf(len(request) != want, uds.WrongLength)
}

func (s *Server) readDTCs(request []byte) uds.NRC {
	switch request[0] {
	case uds.CountByStatus:
		s.countDTCs(uds.Status(request[1]))
	case uds.ListByStatus:
		s.listDTCs(func(status uds.Status) bool { return status&uds.Status(request[1]) != 0 })
	case uds.ListSupported:
		s.listDTCs(func(uds.Status) bool { return true })
	case uds.ReadSnapshots:
		return s.readRecords(request, uds.SnapshotRecords, appendSnapshot)
	default:
		return s.readRecords(request, uds.ExtendedRecords, appendExtendedData)
	}
	return accepted
}

func (s *Server) countDTCs(mask uds.Status) {
	count := 0
	for _, e := range s.memory.State().Entries {
		if e.Status&mask != 0 {
			count++
		}
	}
	s.response = append(s.response, byte(uds.AvailableStatus), uds.DTCFormat)
	s.response = binary.BigEndian.AppendUint16(s.response, uint16(min(count, math.MaxUint16)))
}

func (s *Server) listDTCs(wanted func(uds.Status) bool) {
	s.response = append(s.response, byte(uds.AvailableStatus))
	entries := s.memory.State().Entries
	for i := range entries {
		if wanted(entries[i].Status) {
			s.response = appendDTC(s.response, &entries[i])
		}
	}
}

func (s *Server) readRecords(request []byte, records []uds.Named, appendRecord func([]byte, *dtc.Entry, byte) []byte) uds.NRC {
	entry, wanted := s.memory.Find(uds.Uint(request[1:4])), uint32(request[4])
	if _, known := uds.NameOf(records, wanted); entry == nil || !known && wanted != uds.AllRecords {
		return uds.OutOfRange
	}
	s.response = appendDTC(s.response, entry)
	for _, record := range records {
		if wanted == record.Value || wanted == uds.AllRecords {
			s.response = appendRecord(s.response, entry, byte(record.Value))
		}
	}
	return accepted
}

func appendDTC(response []byte, e *dtc.Entry) []byte {
	return binary.BigEndian.AppendUint32(response, e.Number<<8|uint32(e.Status))
}

func appendSnapshot(response []byte, e *dtc.Entry, record byte) []byte {
	if e.Occurrences == 0 {
		return response
	}
	const dids = 1
	response = binary.BigEndian.AppendUint16(append(response, record, dids), uds.SnapshotDID)
	if record == uds.FirstSnapshot {
		return append(response, e.First[:]...)
	}
	return append(response, e.Latest[:]...)
}

func appendExtendedData(response []byte, e *dtc.Entry, record byte) []byte {
	if record == uds.Occurrences {
		return append(response, record, e.Occurrences)
	}
	return append(response, record, e.Ageing)
}

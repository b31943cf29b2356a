package netif

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

const requestTimeout = 5 * time.Second

// Read fails with ENODEV for an interface that is missing.
func Read(name string) (s Status, err error) {
	replies, err := request(unix.RTM_GETLINK, 0, unix.IfInfomsg{}, func(a *netlink.AttributeEncoder) { a.String(unix.IFLA_IFNAME, name) })
	switch {
	case errors.Is(err, unix.ENODEV):
		return s, fmt.Errorf("%s: %w: see `ip link` for the names, or load the controller's driver or overlay", name, unix.ENODEV)
	case err != nil:
		return s, fmt.Errorf("look up %s: %w; under systemd, RestrictAddressFamilies must list AF_NETLINK", name, err)
	case len(replies) != 1:
		return s, fmt.Errorf("look up %s: %d replies", name, len(replies))
	}
	var link unix.IfInfomsg
	size, err := binary.Decode(replies[0].Data, binary.NativeEndian, &link)
	if err != nil {
		return s, err
	}
	if link.Type != unix.ARPHRD_CAN {
		return s, fmt.Errorf("%s is not a CAN interface: choose one that `ip link` shows as link/can", name)
	}
	s.index, s.Up = link.Index, link.Flags&unix.IFF_UP != 0
	attributes, err := netlink.NewAttributeDecoder(replies[0].Data[size:])
	if err != nil {
		return s, err
	}
	for attributes.Next() {
		if attributes.Type() == unix.IFLA_LINKINFO {
			attributes.Nested(s.readLinkInfo)
		}
	}
	return s, attributes.Err()
}

func (s *Status) readLinkInfo(a *netlink.AttributeDecoder) error {
	for a.Next() {
		switch kind := a.Type(); {
		case kind == unix.IFLA_INFO_KIND:
			s.Kind = a.String()
		case kind == unix.IFLA_INFO_DATA && s.Kind == "can":
			a.Nested(s.readController)
		case kind == unix.IFLA_INFO_XSTATS && s.Kind == "can":
			stats := decode[unix.CANDeviceStats](a)
			s.BusErrors, s.BusOffs, s.Restarts = stats.Bus_error, stats.Bus_off, stats.Restarts
		}
	}
	return nil
}

func (s *Status) readController(a *netlink.AttributeDecoder) error {
	var mode uint32
	for a.Next() {
		switch a.Type() {
		case unix.IFLA_CAN_STATE:
			s.State = State(a.Uint32())
		case unix.IFLA_CAN_BITTIMING:
			s.Nominal = int(decode[unix.CANBitTiming](a).Bitrate)
		case unix.IFLA_CAN_DATA_BITTIMING:
			s.Data = int(decode[unix.CANBitTiming](a).Bitrate)
		case unix.IFLA_CAN_BITTIMING_CONST:
			// Serial adapters, which have no such limits, and gs_usb cannot restart. A recent
			// kernel refuses them a restart time; an older one takes it and crashes at bus-off.
			limits := decode[unix.CANBitTimingConst](a)
			s.mayRestart = unix.ByteSliceToString(limits.Name[:]) != "gs_usb"
		case unix.IFLA_CAN_CTRLMODE:
			mode = decode[unix.CANCtrlMode](a).Flags
		case unix.IFLA_CAN_RESTART_MS:
			s.RestartAfter = time.Duration(a.Uint32()) * time.Millisecond
		case unix.IFLA_CAN_BERR_COUNTER:
			counters := decode[unix.CANBusErrorCounters](a)
			s.HasCounters, s.TxErrors, s.RxErrors = true, int(counters.Txerr), int(counters.Rxerr)
		}
	}
	s.ListenOnly = mode&unix.CAN_CTRLMODE_LISTENONLY != 0
	if mode&unix.CAN_CTRLMODE_FD == 0 {
		s.Data = 0
	}
	return nil
}

type record interface {
	unix.CANBitTiming | unix.CANBitTimingConst | unix.CANCtrlMode | unix.CANBusErrorCounters | unix.CANDeviceStats
}

func decode[T record](a *netlink.AttributeDecoder) (value T) {
	a.Do(func(data []byte) error {
		_, err := binary.Decode(data, binary.NativeEndian, &value)
		return err
	})
	return value
}

func encode[T record](a *netlink.AttributeEncoder, kind uint16, value T) {
	a.Do(kind, func() ([]byte, error) { return binary.Append(nil, binary.NativeEndian, value) })
}

// setUp leaves the timing alone if the rates are right: it may have a chosen sample point.
func setUp(name string, s *Status, nominal, data int) error {
	if !s.HasRates(nominal, data) {
		if err := s.setFlags(0); err != nil {
			return err
		}
		if err := s.reachRates(name, nominal, data); err != nil {
			if s.Up { // as it was, for its other users: the kernel may have taken a part
				_ = errors.Join(s.setRates(s.Nominal, s.Data), s.setFlags(unix.IFF_UP))
			}
			return err
		}
	}
	if s.mayRestart && s.RestartAfter == 0 {
		err := s.configure(func(a *netlink.AttributeEncoder) {
			a.Uint32(unix.IFLA_CAN_RESTART_MS, uint32(restartAfter.Milliseconds()))
		})
		if err != nil && !errors.Is(err, unix.EOPNOTSUPP) { // some drivers cannot restart
			return err
		}
	}
	return s.setFlags(unix.IFF_UP)
}

// reachRates refuses a near miss. The kernel takes one of up to 5 %, at which no frame gets through.
func (s *Status) reachRates(name string, nominal, data int) error {
	if err := s.setRates(nominal, data); err != nil {
		return err
	}
	now, err := Read(name)
	if err == nil && !now.HasRates(nominal, data) {
		return unix.EDOM
	}
	return err
}

func (s *Status) setRates(nominal, data int) error {
	return s.configure(func(a *netlink.AttributeEncoder) {
		encode(a, unix.IFLA_CAN_BITTIMING, unix.CANBitTiming{Bitrate: uint32(nominal)})
		mode := unix.CANCtrlMode{Mask: unix.CAN_CTRLMODE_FD}
		if data > 0 {
			mode.Flags = unix.CAN_CTRLMODE_FD
			encode(a, unix.IFLA_CAN_DATA_BITTIMING, unix.CANBitTiming{Bitrate: uint32(data)})
		}
		encode(a, unix.IFLA_CAN_CTRLMODE, mode)
	})
}

func (s *Status) setFlags(up uint32) error {
	_, err := request(unix.RTM_NEWLINK, netlink.Acknowledge, unix.IfInfomsg{Index: s.index, Flags: up, Change: unix.IFF_UP}, func(*netlink.AttributeEncoder) {})
	return err
}

func (s *Status) configure(controller func(*netlink.AttributeEncoder)) error {
	_, err := request(unix.RTM_NEWLINK, netlink.Acknowledge, unix.IfInfomsg{Index: s.index}, func(a *netlink.AttributeEncoder) {
		a.Nested(unix.IFLA_LINKINFO, func(info *netlink.AttributeEncoder) error {
			info.String(unix.IFLA_INFO_KIND, s.Kind)
			info.Nested(unix.IFLA_INFO_DATA, func(data *netlink.AttributeEncoder) error {
				controller(data)
				return nil
			})
			return nil
		})
	})
	return err
}

func request(kind netlink.HeaderType, flags netlink.HeaderFlags, link unix.IfInfomsg, fill func(*netlink.AttributeEncoder)) ([]netlink.Message, error) {
	encoder := netlink.NewAttributeEncoder()
	fill(encoder)
	attributes, err := encoder.Encode()
	if err != nil {
		return nil, err
	}
	header, err := binary.Append(nil, binary.NativeEndian, link)
	if err != nil {
		return nil, err
	}
	conn, err := netlink.Dial(unix.NETLINK_ROUTE, nil)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(requestTimeout)); err != nil {
		return nil, err
	}
	return conn.Execute(netlink.Message{Header: netlink.Header{Type: kind, Flags: netlink.Request | flags}, Data: append(header, attributes...)})
}

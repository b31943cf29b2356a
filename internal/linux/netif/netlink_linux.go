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

// readExtras reads what candevice does not.
func readExtras(name string) (s Status, err error) {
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
		switch attributes.Type() {
		case unix.IFLA_LINKINFO:
			attributes.Nested(s.readLinkInfo)
		case unix.IFLA_STATS64:
			stats := decode[linkStats](attributes)
			s.Overruns = stats.RxOverErrors
		}
	}
	return s, attributes.Err()
}

func (s *Status) readLinkInfo(a *netlink.AttributeDecoder) error {
	for a.Next() {
		switch kind := a.Type(); {
		case kind == unix.IFLA_INFO_KIND:
			s.Kind = a.String()
		case kind == unix.IFLA_INFO_DATA && s.IsController():
			a.Nested(s.readController)
		case kind == unix.IFLA_INFO_XSTATS && s.IsController():
			stats := decode[unix.CANDeviceStats](a)
			s.BusErrors, s.Passives, s.BusOffs = stats.Bus_error, stats.Error_passive, stats.Bus_off
		}
	}
	return nil
}

func (s *Status) readController(a *netlink.AttributeDecoder) error {
	for a.Next() {
		switch a.Type() {
		case unix.IFLA_CAN_STATE:
			s.State = State(a.Uint32())
		case unix.IFLA_CAN_DATA_BITTIMING:
			s.Data = int(decode[unix.CANBitTiming](a).Bitrate)
		case unix.IFLA_CAN_RESTART_MS:
			s.RestartAfter = time.Duration(a.Uint32()) * time.Millisecond
		case unix.IFLA_CAN_BERR_COUNTER:
			s.HasCounters = true
		}
	}
	return nil
}

// linkStats is the start of rtnl_link_stats64.
type linkStats struct {
	RxPackets    uint64
	_            [10]uint64
	RxOverErrors uint64
}

type record interface {
	unix.CANBitTiming | unix.CANCtrlMode | unix.CANDeviceStats | linkStats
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

// setRatesAndMode turns CAN FD on, or off for a data rate of 0.
func (s *Status) setRatesAndMode(nominal, data int) error {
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

func (s *Status) setRestartTime(after time.Duration) error {
	return s.configure(func(a *netlink.AttributeEncoder) { a.Uint32(unix.IFLA_CAN_RESTART_MS, uint32(after.Milliseconds())) })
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

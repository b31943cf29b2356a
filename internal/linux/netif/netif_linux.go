package netif

import (
	"errors"
	"fmt"

	"go.einride.tech/can/pkg/candevice"
	"golang.org/x/sys/unix"
)

// Read fails with ENODEV for an interface that is missing.
func Read(name string) (Status, error) {
	s, err := readExtras(name) // first, since candevice's errors do not say what is wrong
	if err != nil || !s.IsController() {
		return s, err
	}
	device, err := candevice.New(name)
	if err != nil {
		return s, fmt.Errorf("look up %s: %w", name, err)
	}
	info, err := device.Info()
	if err != nil {
		return s, fmt.Errorf("look up %s: %w", name, err)
	}
	s.Nominal = int(info.BitTiming.Bitrate)
	s.TxErrors, s.RxErrors = int(info.BusErrorCounters.Txerr), int(info.BusErrorCounters.Rxerr)
	s.ListenOnly, s.fd = info.CtrlMode.Flags&unix.CAN_CTRLMODE_LISTENONLY != 0, info.CtrlMode.Flags&unix.CAN_CTRLMODE_FD != 0
	if !s.fd {
		s.Data = 0
	}
	// Serial adapters, which have no timing limits and so no name here, and gs_usb cannot restart.
	// A recent kernel refuses them a restart time; an older one takes it and may crash at bus-off.
	driver := unix.ByteSliceToString(info.BitTimingConst.Name[:])
	s.CanRestart = driver != "" && driver != "gs_usb"
	return s, nil
}

// setUp leaves the timing alone if the rates are right: it may have a chosen sample point.
func setUp(name string, s *Status, nominal, data int) error {
	device, err := candevice.New(name)
	if err != nil {
		return err
	}
	if !s.HasRates(nominal, data) || s.fd && s.Data == 0 {
		if err := device.SetDown(); err != nil {
			return err
		}
		if err := reachRates(name, device, nominal, data); err != nil {
			if s.Up { // as it was, for its other users: the kernel may have taken a part
				_ = errors.Join(setRates(name, device, s.Nominal, s.Data), device.SetUp())
			}
			return err
		}
	}
	if s.CanRestart && s.RestartAfter == 0 {
		err := s.setRestartTime(restartAfter)
		if err != nil && !errors.Is(err, unix.EOPNOTSUPP) { // some other drivers cannot restart either
			return err
		}
	}
	return device.SetUp()
}

// reachRates refuses a near miss. The kernel takes one of up to 5 %, at which no frame gets through.
func reachRates(name string, device *candevice.Device, nominal, data int) error {
	if err := setRates(name, device, nominal, data); err != nil {
		return err
	}
	now, err := Read(name)
	if err == nil && !now.HasRates(nominal, data) {
		return unix.EDOM
	}
	return err
}

// setRates names the FD mode only if that is or will be on. Before Linux 5.15,
// a controller without CAN FD refuses even to turn it off.
func setRates(name string, device *candevice.Device, nominal, data int) error {
	now, err := Read(name)
	if err != nil {
		return err
	}
	if data == 0 && !now.fd {
		return device.SetBitrate(uint32(nominal))
	}
	err = now.setRatesAndMode(nominal, data)
	if data == 0 && errors.Is(err, unix.EOPNOTSUPP) {
		return errOnlyFD
	}
	return err
}

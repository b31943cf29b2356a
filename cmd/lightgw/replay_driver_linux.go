package main

import "golang.org/x/sys/unix"

// driverOf names an interface's driver, as ethtool -i does. Neither the interface's
// name nor /sys/devices/virtual is enough: the latter also holds slcan, a real bus.
func driverOf(iface string) (string, error) {
	fd, err := unix.Socket(unix.AF_CAN, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.CAN_RAW)
	if err != nil {
		return "", err
	}
	defer unix.Close(fd)
	info, err := unix.IoctlGetEthtoolDrvinfo(fd, iface)
	if err != nil {
		return "", err
	}
	return unix.ByteSliceToString(info.Driver[:]), nil
}

// Package systemd installs the .deb under a real systemd and udev, inside the guest
// of test/kernel.sh, and watches the chip models' outputs through kills and restarts.
package systemd

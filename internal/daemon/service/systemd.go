package service

import (
	"strings"
	"time"

	sd "github.com/coreos/go-systemd/v22/daemon"
)

// systemd speaks sd_notify. Without NOTIFY_SOCKET it says nothing.
type systemd struct{}

func (s systemd) ready(status string) {
	s.notify(sd.SdNotifyReady, "STATUS="+strings.ReplaceAll(status, "\n", " "))
}

func (s systemd) reloading() { s.notify(sd.SdNotifyReloading, sd.SdNotifyMonotonicUsec()) }
func (s systemd) stopping()  { s.notify(sd.SdNotifyStopping) }
func (s systemd) alive()     { s.notify(sd.SdNotifyWatchdog) }

// patience returns WatchdogSec, or 0.
func (systemd) patience() time.Duration {
	patience, _ := sd.SdWatchdogEnabled(false) // 0 if the variables are malformed
	return patience
}

func (systemd) notify(lines ...string) {
	_, _ = sd.SdNotify(false, strings.Join(lines, "\n")) // systemd's timeouts deal with what it misses
}

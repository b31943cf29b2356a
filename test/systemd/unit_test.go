//go:build kernel

package systemd

import (
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// One test for all steps, since a boot is slow.
func TestUnitLifecycle(t *testing.T) {
	b := newBench(t)
	install(b)
	start(b.rear)
	reload(b.rear)

	b.rear.survives("a restart", func() { b.run("systemctl restart lightgw") })
	b.rear.survives("a crash", func() { b.rear.signal(syscall.SIGKILL) })
	b.rear.survives("a hang", func() { b.rear.signal(syscall.SIGSTOP) })
	if !testing.Short() {
		b.rear.survives("an upgrade", func() { b.run("dpkg -i " + b.deb) })
		crashLoop(b.rear)
	}
	restartIntoABrokenFile(b.rear)

	startSecond(b.cabin)
	b.rear.wantSteady()
	stop(b)
	giveUp(b.cabin)
	if !testing.Short() {
		remove(b)
		shutDown(b)
	}
}

// The cabin's gateway ignores a stop, as a hung one does, so only the park unit can set its lamps.
const ignoreStop = "[Service]\nKillSignal=SIGWINCH\nTimeoutStopSec=1\n"

func install(b *bench) {
	b.step("installing")
	// The manual's drop-ins, as they stand there.
	dropIns := regexp.MustCompile("(?s)```ini\n(.*?)```").FindAllStringSubmatch(b.guestFile("../../docs/guide/systemd.md"), -1)
	for i, dropIn := range dropIns {
		b.write(fmt.Sprintf("/etc/systemd/system/lightgw@cabin.service.d/manual%d.conf", i), dropIn[1])
	}
	b.write("/etc/systemd/system/lightgw@cabin.service.d/test.conf", ignoreStop+"WatchdogSec=10\n")
	b.write("/etc/systemd/system/lightgw.service.d/slow-guest.conf", "[Service]\nWatchdogSec=3\n")

	b.run("dpkg -i " + b.deb)
	if b.has("/run/lightgw") || b.has(b.rear.file()) || b.has("/etc/systemd/system/multi-user.target.wants") {
		b.t.Error("installing has started, configured or enabled a gateway")
	}
	b.write("/etc/lightgw/board.dbc", b.guestFile(boards+"board.dbc"))
	b.write(b.rear.file(), strings.Replace(b.guestFile(boards+"board.yaml"), "interface: vcan0", "interface: can9\n  bitrate: 250k", 1))
	b.write(b.cabin.file(), b.guestFile(boards+"cabin.yaml"))
	b.write("/etc/default/lightgw", `LIGHTGW_FLAGS="--http 8080 --watchdog /dev/watchdog --watchdog-timeout 15m"`)
}

func start(u *unit) {
	u.step("starting")
	u.run("systemctl enable --no-reload --now lightgw")
	u.send("can9") // which the gateway has brought up
	u.awaitLit()

	u.wantIn(u.run(`systemctl show -P StatusText lightgw; stat -c 'user %U' /proc/$(systemctl show -P MainPID lightgw)
		stat -c '%n %G %a' /dev/spidev0.0 /dev/i2c-9 /dev/gpiochip0 /dev/watchdog /sys/class/pwm/pwmchip0/pwm1/duty_cycle /var/lib/lightgw`),
		"on can9: 2 lamps", "user lightgw", "spidev0.0 spi 660", "i2c-9 i2c 660", "gpiochip0 gpio 660", "watchdog lightgw 660",
		"duty_cycle gpio 664", "/var/lib/lightgw lightgw 750")
	wantConfined(u, "CapEff:\t0000000000001000") // CAP_NET_ADMIN
	if !u.has("/var/lib/lightgw/configuration.json") {
		u.t.Error("the state folder has no copy of the configuration")
	}

	u.await("a healthy gateway", func() bool {
		response, err := http.Get("http://127.0.0.1:8080/healthz")
		u.must(err)
		defer response.Body.Close()
		health, err := io.ReadAll(response.Body)
		u.must(err)
		return strings.Contains(string(health), `"status":"ok"`)
	})
}

func wantConfined(u *unit, status ...string) {
	u.t.Helper()
	process := fmt.Sprint("/proc/", u.awaitUp())
	u.wantIn(u.guestFile(process+"/status"), append(status, "Seccomp:\t2", "NoNewPrivs:\t1")...)
	threads, _ := filepath.Glob(process + "/task/*/stat")
	if len(threads) < 2 {
		u.t.Errorf("the threads are %v", threads)
	}
	for _, thread := range threads {
		// Fields 40 and 41 in proc(5). SCHED_RR is 2.
		if fields := strings.Fields(u.guestFile(thread)); fields[39] != "40" || fields[40] != "2" {
			u.t.Errorf("%s has priority %s and policy %s", thread, fields[39], fields[40])
		}
	}
}

func reload(u *unit) {
	u.step("reloading")
	pid, good := u.awaitUp(), u.read(u.file())
	u.write(u.file(), good+"broken")
	u.refuses("systemctl reload lightgw")
	u.write(u.file(), good+"# edited\n")
	u.run("systemctl reload lightgw")
	u.await("the edit", func() bool { return strings.Contains(u.read("/var/lib/lightgw/configuration.json"), "# edited") })
	u.wantSteady()
	if u.awaitUp() != pid {
		u.t.Error("a reload has restarted the gateway")
	}
	log := u.run("journalctl -q -u lightgw -p warning")
	if u.wantIn(log, "the reload is refused"); regexp.MustCompile(`continuing without|denied|not permitted|read-only`).MatchString(log) {
		u.t.Errorf("the sandbox is in the way:\n%s", log)
	}
}

func crashLoop(u *unit) {
	for range 4 {
		u.survives("a crash", func() { u.signal(syscall.SIGKILL) })
	}
	u.step("a crash loop")
	// It may take more than five: one that has been up for long does not count.
	for crashes := 4; u.Current("left.0") > 0; crashes++ {
		if crashes == 12 {
			u.t.Fatal("the lamps stay frozen")
		}
		old := u.awaitUp()
		u.signal(syscall.SIGKILL)
		u.await("park, or the next gateway", func() bool { return u.Current("left.0") == 0 || u.pid() != 0 && u.pid() != old })
	}
	u.awaitParked()
	u.awaitLit()
}

func restartIntoABrokenFile(u *unit) {
	u.step("a restart into a broken file")
	u.awaitUp()
	good := u.read(u.file())
	u.write(u.file(), good+"broken")
	u.run("systemctl --no-block restart lightgw")
	u.awaitParked()
	u.write(u.file(), good)
	u.awaitLit()
}

func startSecond(u *unit) {
	u.step("a second gateway, with the manual's drop-ins")
	u.send("vcan0")
	u.run("systemctl enable --no-reload --now " + u.name)
	u.awaitLit()
	wantConfined(u, "CapEff:\t0000000000000000", "Cpus_allowed_list:\t1\n")
}

func stop(b *bench) {
	b.step("a stop, and the stop of a hung gateway")
	b.run("systemctl stop lightgw lightgw@cabin")
	b.rear.awaitParked()
	b.cabin.awaitParked()
}

func giveUp(u *unit) {
	u.step("the start limit")
	u.run("systemctl start " + u.name) // the second of two
	u.awaitLit()
	u.signal(syscall.SIGKILL)
	u.awaitParked()
	u.run("systemctl is-failed " + u.name)
}

func remove(b *bench) {
	b.run("systemctl reset-failed; systemctl start lightgw@cabin")
	b.cabin.awaitLit()
	b.cabin.survives("a crash on one core", func() { b.cabin.signal(syscall.SIGKILL) })
	b.step("removing")
	b.run("dpkg --purge lightgw")
	b.cabin.awaitParked()
	for file, stays := range map[string]bool{
		b.rear.file(): true, "/var/lib/lightgw/configuration.json": true, "/usr/bin/lightgw": false, "/run/lightgw@cabin": false,
		"/etc/systemd/system/multi-user.target.wants/lightgw.service":       false,
		"/etc/systemd/system/multi-user.target.wants/lightgw@cabin.service": false,
	} {
		if b.has(file) != stays {
			b.t.Errorf("%s is there: %v", file, !stays)
		}
	}
}

func shutDown(b *bench) {
	b.step("shutting down")
	b.run("dpkg -i " + b.deb + "; systemctl reset-failed; systemctl start lightgw@cabin")
	b.cabin.awaitLit()
	b.run("systemctl --no-block start halt.target")
	b.cabin.awaitParked()
}

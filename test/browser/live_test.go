//go:build tools && linux

package browser

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/live"
	"github.com/lightgw/lightgw/test/browser/chromium"
)

type livePage struct {
	*chromium.Page
	t    *testing.T
	url  string
	stop func()
}

// openLive runs the binary, and opens the address that it prints.
func openLive(t *testing.T, args ...string) *livePage {
	binary := filepath.Join(t.TempDir(), "lightgw")
	if out, err := exec.Command("go", "build", "-o", binary, "../../cmd/lightgw").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	cmd := exec.Command(binary, args...)
	output, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = cmd.Stdout
	must(t, cmd.Start())
	p := &livePage{t: t, stop: func() {
		if cmd.ProcessState == nil {
			must(t, cmd.Process.Signal(os.Interrupt))
			must(t, cmd.Wait())
		}
	}}
	t.Cleanup(p.stop) // after the browser has gone, which would log an error

	address := regexp.MustCompile(`http://127\.0\.0\.1:\d+/`)
	for lines := bufio.NewScanner(output); p.url == "" && lines.Scan(); {
		t.Log(lines.Text())
		p.url = address.FindString(lines.Text())
	}
	if p.url == "" {
		t.Fatal("no address on loopback was printed")
	}
	go func() { _, _ = io.Copy(io.Discard, output) }()

	p.open()
	return p
}

// open also checks, at the test's end, that the page has made no request to another host.
func (p *livePage) open() {
	t := p.t
	p.Page = chromium.Start(t)
	p.Open(p.url)
	p.Await(`document.querySelector(".lamp")`)
	t.Cleanup(func() {
		for _, url := range p.Requests() {
			if !strings.HasPrefix(url, p.url) {
				t.Errorf("the page asked for %s", url)
			}
		}
	})
}

// named is an expression for the first match of a selector whose text begins with a name.
func named(selector, name string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%q)].find(e => e.textContent.startsWith(%q))`, selector, name)
}

func (p *livePage) click(element string) {
	p.t.Helper()
	chromium.Eval[bool](p.Page, `document.querySelector(".clicked")?.classList.remove("clicked"), `+element+`.classList.add("clicked"), true`)
	p.Click(".clicked")
}

func (p *livePage) choose(signal, choice string) {
	p.t.Helper()
	p.click(fmt.Sprintf(`[...%s.querySelectorAll("button")].find(e => e.textContent === %q)`, named(".signal", signal), choice))
}

func (p *livePage) enter(selector, value string) {
	p.t.Helper()
	chromium.Eval[bool](p.Page, fmt.Sprintf(`(e => (e.value = %q, e.dispatchEvent(new Event("change"))))(document.querySelector(%q))`, value, selector))
}

func (p *livePage) awaitText(selector, text string) {
	p.t.Helper()
	p.Await(fmt.Sprintf(`document.querySelector(%q).innerText.includes(%q)`, selector, text))
}

func (p *livePage) awaitLamp(name, text string) {
	p.t.Helper()
	p.Await(fmt.Sprintf(`%s.innerText.includes(%q)`, named(".lamp", name), text))
}

func (p *livePage) screenshot(name string) {
	p.t.Helper()
	for _, scheme := range []string{"light", "dark"} {
		p.Prefer(scheme)
		p.Screenshot(name + "-" + scheme)
	}
	p.Resize(390, 1400)
	p.Screenshot(name + "-phone")
	if chromium.Eval[bool](p.Page, "document.documentElement.scrollWidth > innerWidth") {
		p.t.Error("the page is wider than a phone")
	}
	p.Resize(1280, 900)
}

func TestTheLiveDemo(t *testing.T) {
	p := openLive(t, "demo", "--http")
	p.awaitLamp("tail", "30%\n\nPosition || LowBeam")
	p.awaitText("#mode", "normal")
	p.awaitText("#basis", "as measured")
	if !chromium.Eval[bool](p.Page, `document.querySelector("#faults").children.length == 0`) {
		t.Errorf("the demo starts with faults: %s", p.Text("#faults"))
	}
	p.Screenshot("live-start")

	p.choose("Brake", "Pressed")
	p.awaitLamp("stop_left", `Brake == "Pressed"`)
	led := named(".lamp", "stop_left") + `.querySelectorAll(".led")[1]`
	p.Await(led + `.style.getPropertyValue("--glow") == 1`)
	p.Await(led + `.style.getPropertyValue("--tint") == "#f02d22"`)
	p.click(led)
	p.awaitText("#faults", "left.3")
	p.awaitLamp("stop_left", "failed")
	p.awaitLamp("fog", "lamps.stop_left.failed")
	p.Await(led + `.style.getPropertyValue("--glow") == 0`)

	p.enter("#kind", "overheat")
	p.enter("#target", "centre")
	p.enter("#value", "1000")
	p.Click("#inject button")
	p.awaitText("#problem", "give -60 to 300")
	p.Problems() // the browser has logged that refusal
	p.enter("#value", "135")
	p.Click("#inject button")
	p.awaitText("#chips", "135 °C")

	stop := named(".message", "BCM_Lights") + `.querySelector(".stop")`
	p.click(stop)
	p.awaitText("#mode", "limp-home")
	p.awaitLamp("plate", "derated · limp-home")
	p.screenshot("live-faults")

	p.click(stop)
	p.awaitText("#mode", "normal")
	p.click(named("#injected button", "open left.3"))
	p.Await(named("#faults .healed", "open"))

	p.stop()
	p.awaitText("#mode", "no connection")
	p.Open("about:blank")
	p.url = "about:blank"
	p.Problems()
}

func TestTheLiveViewShowsValues(t *testing.T) {
	p := openLive(t, "run", "-c", "../../configs/exterior.yaml", "--sim", "--interface", "virtual", "--http", "0")
	awaitValue := func(name, text string) {
		t.Helper()
		p.Await(fmt.Sprintf(`[...document.querySelectorAll(".value")].some(e => e.textContent === %q)`, name+text))
	}
	awaitValue("night", "true")
	p.enter("input[type=number][aria-label=Brightness]", "300") // only latches and timers read it
	awaitValue("night", "false")
	p.enter("input[type=number][aria-label=Voltage]", "13")
	p.enter("input[type=number][aria-label=BrakePedal]", "10")
	p.choose("Key", "Ignition")
	p.choose("LightSwitch", "On")
	p.awaitLamp("low_left", "values.driving")
	p.screenshot("live-exterior")
	p.click(named(".message", "Sensors") + `.querySelector(".stop")`)
	awaitValue("night", "lost")
}

func TestMarkupStaysTextInTheLiveView(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/live_markup.txtar")
	must(t, err)
	folder := t.TempDir()
	must(t, txtar.Write(archive, folder))
	p := openLive(t, "run", "-c", filepath.Join(folder, "<u>c.yaml"), "--sim", "--interface", "virtual", "--http", ":0")

	p.enter(`input[type=number][aria-label=Dim]`, "40")
	p.choose("Brake", "</script><img src=x onerror=alert(2)>")
	p.awaitLamp("stop", "</script>")
	p.enter(`select[aria-label=Scene]`, "<s>4")
	p.awaitLamp("mood", "#00ffff")
	p.enter("#kind", "bus_error")
	p.Click("#inject button")

	const bus = "/dev/<img src=x onerror=alert(1)>"
	for selector, text := range map[string]string{"#config": "<u>c.yaml", "#chips": bus, "#faults": bus, "#injected": bus, "#messages": "<i>&amp;"} {
		p.awaitText(selector, text)
	}
	if n := chromium.Eval[int](p.Page, `document.body.querySelectorAll("img, script, b, i, u, s").length`); n > 0 {
		t.Errorf("%d elements were made of users' text", n)
	}
	p.awaitText("#chips", "write-only")
	p.screenshot("live-markup")
}

// The binary would need real chips for this, so the view is not told that they are simulated.
func TestTheLiveViewOfRealChipsIsReadOnly(t *testing.T) {
	cfg, problems := configfile.Load("../../configs/rear.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	cfg.Interface = daemon.VirtualInterface
	log := zap.NewNop()
	link, err := daemon.OpenLink(cfg, false, log)
	must(t, err)
	_, hardware, err := daemon.Simulate(cfg, log)
	must(t, err)
	hardware.Remote = daemon.NewRemote(cfg)
	view, err := live.Listen("127.0.0.1:0", live.Subject{Config: cfg, Remote: hardware.Remote, Link: link}, log)
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	result := make(chan error)
	go func() { result <- daemon.Run(ctx, cfg, hardware, link, log) }()
	t.Cleanup(func() {
		view.Close()
		cancel()
		must(t, <-result)
		hardware.Close()
	})

	p := &livePage{t: t, url: view.URL()}
	p.open()
	p.awaitLamp("tail", "30%")
	p.awaitText("#about", "read-only")
	p.awaitText("#basis", "as driven")
	if chromium.Eval[bool](p.Page, `[...document.querySelectorAll("button, input, select")].some(e => e.checkVisibility())`) {
		t.Error("the page has controls")
	}
	p.Screenshot("live-read-only")
}

func TestTheLiveViewOfEveryTypeOfChip(t *testing.T) {
	p := openLive(t, "run", "-c", "../../configs/cabin.yaml", "--sim", "--interface", "virtual", "--http", "0")
	for _, chip := range []string{"BD18377", "BD18378", "BD2808", "BD7844"} {
		p.awaitText("#chips", chip)
	}
	p.Await(`!document.querySelector("#chips [data-tone=fault]")`)
	p.choose("Night", "On")
	for signal, value := range map[string]string{"Dimmer": "80", "Red": "0", "Green": "0", "Blue": "255"} {
		p.enter("input[type=number][aria-label="+signal+"]", value)
	}
	p.awaitLamp("ambient", "#0000ff")
	p.awaitLamp("switches", "80")
	p.screenshot("live-cabin")

	p.enter("#kind", "power_loss")
	p.enter("#target", "dash")
	p.Click("#inject button")
	p.Await(named("#chips .row", "dash") + `.innerText.includes("unreachable")`)
}

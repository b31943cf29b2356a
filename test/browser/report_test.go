//go:build tools && linux

// Package browser looks at lightgw's pages in headless Chromium.
// Set LIGHTGW_SCREENSHOTS to a folder to keep pictures of them.
package browser

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/report"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/test/browser/chromium"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func makeReport(t testing.TB, configPath, logPath, scenarioPath string) []byte {
	t.Helper()
	cfg, problems := configfile.Load(configPath)
	if cfg == nil {
		t.Fatal(problems)
	}
	options := replay.Options{Entry: func(*timeline.Entry) {}, Warn: func(string) {}}
	options.Scenario, problems = scenario.Load(scenarioPath, cfg)
	if options.Scenario == nil {
		t.Fatal(problems)
	}
	if logPath != "" {
		log, err := logfile.Open(logPath, logfile.Options{Monotonic: true})
		must(t, err)
		defer log.Close()
		options.Log = log
	}
	r := report.Attach(cfg, &options)
	result, err := replay.Run(cfg, options)
	must(t, err)
	var html bytes.Buffer
	must(t, r.Write(&html, result))
	return html.Bytes()
}

type reportPage struct {
	*chromium.Page
	t testing.TB
}

// openReport also checks, at the test's end, that the page has made no request.
func openReport(t testing.TB, html []byte) reportPage {
	p := reportPage{chromium.Start(t), t}
	url := p.Save(html)
	p.Open(url)
	t.Cleanup(func() {
		if !slices.Equal(p.Requests(), []string{url}) {
			t.Errorf("the page asked for %q", p.Requests())
		}
	})
	return p
}

func openDemo(t *testing.T) reportPage {
	t.Chdir("../../configs")
	return openReport(t, makeReport(t, "rear.yaml", "rear-drive.log", "scenarios/demo.yaml"))
}

func canvasOf(lane string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(".lane")].find(e => e.querySelector(".name").textContent === %q).querySelector("canvas")`, lane)
}

func (p reportPage) place(lane string, seconds float64) chromium.Point {
	return chromium.Eval[chromium.Point](p.Page, fmt.Sprintf(`(e => {
		e.scrollIntoView({block: "nearest"});
		const box = e.getBoundingClientRect();
		return {x: box.x + toX(%g * 1e6), y: box.y + box.height / 2};
	})(%s)`, seconds, canvasOf(lane)))
}

func (p reportPage) wantText(selector string, parts ...string) {
	p.t.Helper()
	got := p.Text(selector)
	for _, part := range parts {
		if !strings.Contains(got, part) {
			p.t.Errorf("%s shows %q, without %q", selector, got, part)
		}
	}
}

func (p reportPage) wantTip(lane string, seconds float64, parts ...string) {
	p.t.Helper()
	p.Hover(p.place(lane, seconds))
	p.wantText("#tip", parts...)
}

func (p reportPage) wantView(from, until float64) {
	p.t.Helper()
	got := chromium.Eval[[2]float64](p.Page, "[view.from / 1e6, (view.from + view.span) / 1e6]")
	if slack := (until - from) / 100; math.Abs(got[0]-from) > slack || math.Abs(got[1]-until) > slack {
		p.t.Errorf("the view is %v s, want [%g %g] s", got, from, until)
	}
}

// barHeight counts the pixels of lamp light in one column of a lane.
func (p reportPage) barHeight(lane string, seconds float64) int {
	return chromium.Eval[int](p.Page, fmt.Sprintf(`(e => {
		const copy = new OffscreenCanvas(1, e.height).getContext("2d");
		copy.drawImage(e, -Math.floor(toX(%g * 1e6)), 0);
		const rgba = copy.getImageData(0, 0, 1, e.height).data;
		return rgba.filter((red, i) => i %% 4 === 0 && red - rgba[i + 2] > 60).length;
	})(%s)`, seconds, canvasOf(lane)))
}

func TestReportDrawsAndExplainsTheDemo(t *testing.T) {
	p := openDemo(t)
	p.wantText("#outcome", "8 of 8 expectations met")
	full, failed, dark := p.barHeight("stop_left", 1.5), p.barHeight("stop_left", 10.5), p.barHeight("stop_left", 9.5)
	if dark != 0 || full < 20 || math.Abs(float64(failed)-0.75*float64(full)) > 1.5 {
		t.Errorf("100 %%, 75 %% and 0 %% are %d, %d and %d pixels high", full, failed, dark)
	}
	p.wantTip("turn_left", 4.336, "100 → 0 %", "flash", `Hazard || (Turn ?? "None") == "Left"`, "Turn = Left")
	p.wantTip("stop_right", 7.38, "chip reset", "Chip right has reset")
	p.wantTip("turn_right", 12.5, "all_off", "short right.7")
	p.wantTip("Position", 15, "1 (lost)")
	p.wantTip("mode", 15, "limp_home", "from 13.7021 s")
	p.wantTip("left", 15, "°C")

	p.Resize(1000, 930)
	p.Settle()
	for _, scheme := range []string{"light", "dark"} {
		p.Prefer(scheme)
		p.wantTip("stop_left", 10, "0 → 75 %", "rule", `Brake == "Pressed" → 100 %`, "The LED on left.3 is open.", "Brake = Pressed")
		p.Screenshot("report-" + scheme)
	}
}

func TestReportZoomsPansAndJumps(t *testing.T) {
	p := openDemo(t)
	end := chromium.Eval[float64](p.Page, "data.end / 1e6")
	p.Click("#in")
	p.wantView(end/4, 3*end/4)
	p.Drag(p.place("tail", 10), p.place("tail", 8))
	p.wantView(end/4+2, 3*end/4+2)
	p.Press("0")
	p.wantView(0, end)
	p.Pinch(p.place("tail", 10), -50)
	p.wantView(10-10/math.Sqrt(math.E), 10+(end-10)/math.Sqrt(math.E))

	p.Click(".verdict")
	p.wantView(6.975, 7.975)
	if lit, reset := p.barHeight("stop_right", 7.3), p.barHeight("stop_right", 7.41); lit == 0 || reset != 0 {
		t.Errorf("before and during the reset, the lamp is %d and %d pixels high", lit, reset)
	}
	p.Click(".lamp .label")
	p.wantText(".nested", "Position")
	p.wantTip("stop_right", 7.421, "started chip right again")
	p.Screenshot("report-zoomed")
	p.Click(".lamp .label")
	if got := p.Text(".nested"); got != "" {
		t.Errorf("the folded lamp still shows %q", got)
	}
}

func TestReportKeepsMarkupAsText(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/markup.txtar")
	must(t, err)
	t.Chdir(t.TempDir())
	for _, file := range archive.Files {
		must(t, os.WriteFile(file.Name, bytes.ReplaceAll(file.Data, []byte("^"), []byte("\x1b")), 0o600))
	}
	const name = "<img src=x onerror=alert(3)>&lt;{{data}}.yaml"
	must(t, os.Rename("c.yaml", name))
	p := openReport(t, makeReport(t, name, "<b>.log", "<u>s.yaml"))

	p.wantText("h1", name)
	p.wantText("#played", "<b>.log with <u>s.yaml")
	p.wantText(".verdict", "bus_error /dev/<img src=x onerror=alert(1)>", "<u>s.yaml:4")
	p.wantTip("Brake", 0.5, "<b>off", "<!--<script> {{script}} ]]> ␛")
	p.wantTip("Limit", 2.5, "NaN")
	p.wantTip("stop", 1.5, `Brake == "</script><img src=x onerror=alert(2)>" && Dim<Limit → Dim`, "50 <i>&amp;␛[31m", "Limit = Infinity")
	p.Screenshot("report-markup")
	p.wantText("main > :first-child", "wanted fault bus_error") // a failure comes before the timeline
	if title := chromium.Eval[string](p.Page, "document.title"); !strings.HasPrefix(title, name) {
		t.Errorf("the title is %q", title)
	}
	if n := chromium.Eval[int](p.Page, `document.querySelectorAll("img, b, i, u, script").length`); n != 2 {
		t.Errorf("found %d such elements, want only the page's two scripts", n)
	}
}

func TestReportShowsValuesAndTimers(t *testing.T) {
	p := openReport(t, makeReport(t, "../../configs/exterior.yaml", "", "testdata/exterior.scenario.yaml"))
	p.Resize(1280, 1500)
	p.Settle()
	p.wantTip("values.night", 0.1, "pending")
	p.wantTip("values.night", 3, "true", "latch(Brightness")
	p.wantTip("values.night", 11.8, "(lost)")
	p.wantTip("turn_left", 3, "only completes its flashes", "TurnLever = Neutral")
	p.wantTip("corner_left", 6.7, "timer", "has run out")
	p.Screenshot("report-exterior")
}

func TestReportDrawsALampInItsLens(t *testing.T) {
	p := openDemo(t)
	colors := func() string {
		return chromium.Eval[string](p.Page, `["stop_left", "turn_left", "plate"].map(name => colorAt(lanes.find(l => l.name === name), 0)).join()`)
	}
	for scheme, white := range map[string]string{"dark": "rgb(255 255 255)", "light": "rgb(185 185 185)"} {
		p.Prefer(scheme)
		if got, want := colors(), "rgb(240 45 34),rgb(245 166 35),"+white; got != want {
			t.Errorf("%s: got %s, want %s", scheme, got, want)
		}
	}
}

func TestReportShowsHeat(t *testing.T) {
	t.Chdir("../../configs")
	p := openReport(t, makeReport(t, "rear.yaml", "", "scenarios/overheating.yaml"))
	p.wantTip("fog", 15, "derating", "Chip left dims lamps", "RearFog")
	p.Screenshot("report-heat")
	p.Press("0")
	p.Resize(420, 800)
	p.Settle()
	if chromium.Eval[bool](p.Page, "document.documentElement.scrollWidth > innerWidth") || p.barHeight("fog", 30) < 20 {
		t.Error("the page does not fit a narrow window")
	}
	p.Screenshot("report-narrow")
}

// The other tests rely on this: that an error or a request would be noticed.
func TestTheBrowserNoticesErrorsAndRequests(t *testing.T) {
	p := chromium.Start(t)
	p.Open(p.Save([]byte(`<img src="missing.png"><script>undefinedFunction()</script>`)))
	if problems := strings.Join(p.Problems(), "\n"); !strings.Contains(problems, "undefinedFunction") || len(p.Requests()) != 2 {
		t.Errorf("got the problems %s and the requests %q", problems, p.Requests())
	}
}

// anHoursDrive brakes every 4 s, and indicates for two thirds of the time.
func anHoursDrive(b *testing.B) string {
	var s strings.Builder
	s.WriteString("duration: 1h\nsend:\n  - {at: 0s, message: TCU_Gear, signals: {Gear: Drive}}\n")
	for t := 0; t < 3600; t += 10 {
		fmt.Fprintf(&s, "  - {at: %ds, message: BCM_Lights, signals: {Ignition: \"On\", LowBeam: 1, Turn: %d, LampHousingTemp: %d}}\n", t, t/10%3, 30+t/100)
	}
	for t := 0; t < 3600; t += 2 {
		fmt.Fprintf(&s, "  - {at: %ds, message: ESC_Brake, signals: {Brake: %d, VehicleSpeed: %d}}\n", t, t/2%2, t/2%130)
	}
	path := filepath.Join(b.TempDir(), "hour.yaml")
	must(b, os.WriteFile(path, []byte(s.String()), 0o600))
	return path
}

// anHourOfFading has three lamps follow a signal that changes every 20 ms.
func anHourOfFading(b *testing.B) (configPath, logPath, scenarioPath string) {
	var log strings.Builder
	for i := range 3600 * 50 {
		fmt.Fprintf(&log, "(%d.%02d) can0 100#%02X\n", i/50, i%50*2, int(50+49*math.Sin(float64(i)/15)))
	}
	b.Chdir(b.TempDir())
	for name, text := range map[string]string{
		"c.yaml": `{version: 1, can: {dbc: b.dbc, messages: {Lights: {timeout: 1s}}}, buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}], lamps: {
			one: {outputs: [a.0], rules: [{level: Dim}]}, two: {outputs: [a.1], rules: [{level: Dim}]}, three: {outputs: [a.2], rules: [{level: Dim}]}}}`,
		"b.dbc": "BO_ 256 Lights: 1 BCM\n SG_ Dim : 0|8@1+ (1,0) [0|100] \"%\" LGW\n", "s.yaml": "duration: 1h", "hour.log": log.String(),
	} {
		must(b, os.WriteFile(name, []byte(strings.ReplaceAll(text, "\t", " ")), 0o600))
	}
	return "c.yaml", "hour.log", "s.yaml"
}

// BenchmarkOpeningAnHour times the way from navigating to the drawn page, and one drawing of the whole hour.
func BenchmarkOpeningAnHour(b *testing.B) {
	open := func(b *testing.B, name string, html []byte) {
		p := chromium.Start(b)
		url := p.Save(html)
		for b.Loop() {
			p.Open(url)
		}
		p.Screenshot("report-hour-" + name)
		b.ReportMetric(float64(len(html))/1e6, "MB")
		b.ReportMetric(chromium.Eval[float64](p, `lanes.reduce((sum, lane) => sum + lane.steps.length, 0)`), "steps")
		b.ReportMetric(chromium.Eval[float64](p, `(start => { for (let i = 0; i < 10; i++) draw(); return (performance.now() - start) / 10 })(performance.now())`), "ms/draw")
	}
	b.Run("drive", func(b *testing.B) { open(b, "drive", makeReport(b, "../../configs/rear.yaml", "", anHoursDrive(b))) })
	b.Run("fading", func(b *testing.B) {
		configPath, logPath, scenarioPath := anHourOfFading(b)
		open(b, "fading", makeReport(b, configPath, logPath, scenarioPath))
	})
}

//go:build tools && linux

package chromium

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// Point is a place in the window, in CSS pixels.
type Point struct{ X, Y float64 }

// Open loads a page and waits until it has been drawn.
func (p *Page) Open(url string) {
	p.t.Helper()
	p.loaded, p.requests = false, nil
	var result struct{ ErrorText string }
	if p.Call("Page.navigate", Params{"url": url}, &result); result.ErrorText != "" {
		p.t.Fatalf("%s: %s", url, result.ErrorText)
	}
	for !p.loaded {
		p.receive()
	}
	p.Settle()
}

// Save puts a page where the browser may read it, and returns its file: URL.
func (p *Page) Save(html []byte) string {
	p.t.Helper()
	path := filepath.Join(p.folder, fmt.Sprintf("page%d.html", p.lastID))
	p.must(os.WriteFile(path, html, 0o644))
	return "file://" + path
}

// Requests returns every URL that was asked for since Open, starting with its own.
func (p *Page) Requests() []string { return p.requests }

// Problems returns what the console has shown so far. That then no longer fails the test.
func (p *Page) Problems() (problems []string) {
	problems, p.problems = p.problems, nil
	return problems
}

// Eval returns the value of a JavaScript expression, or of its promise.
func Eval[T any](p *Page, expression string) (value T) {
	p.t.Helper()
	var reply struct {
		Result           struct{ Value json.RawMessage }
		ExceptionDetails json.RawMessage
	}
	p.Call("Runtime.evaluate", Params{"expression": expression, "returnByValue": true, "awaitPromise": true}, &reply)
	if reply.ExceptionDetails != nil {
		p.t.Fatalf("%s: %s", expression, reply.ExceptionDetails)
	}
	if reply.Result.Value != nil {
		p.must(json.Unmarshal(reply.Result.Value, &value))
	}
	return value
}

// Await waits until a JavaScript expression is true.
func (p *Page) Await(condition string) {
	p.t.Helper()
	for end := time.Now().Add(waitTimeout); !Eval[bool](p, "Boolean("+condition+")"); p.Settle() {
		if time.Now().After(end) {
			p.t.Fatalf("timed out waiting for %s", condition)
		}
	}
}

// Settle waits for three frames: one to lay out, one to observe that, and one to draw.
func (p *Page) Settle() {
	p.t.Helper()
	Eval[bool](p, `(async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame); return true })()`)
}

// Text returns what the first element that matches a selector shows; nothing if it is hidden.
func (p *Page) Text(selector string) string {
	p.t.Helper()
	return Eval[string](p, fmt.Sprintf(`(e => e.checkVisibility() ? e.innerText : "")(document.querySelector(%q))`, selector))
}

// Middle scrolls an element into view, and returns its middle.
func (p *Page) Middle(selector string) Point {
	p.t.Helper()
	return Eval[Point](p, fmt.Sprintf(`(e => {
		e.scrollIntoView({block: "nearest"});
		const box = e.getBoundingClientRect();
		return {x: box.x + box.width / 2, y: box.y + box.height / 2};
	})(document.querySelector(%q))`, selector))
}

func (p *Page) mouse(kind string, at Point, more Params) {
	p.t.Helper()
	more["type"], more["x"], more["y"] = kind, at.X, at.Y
	p.Call("Input.dispatchMouseEvent", more, nil)
	p.Settle()
}

// Hover moves the mouse.
func (p *Page) Hover(at Point) { p.mouse("mouseMoved", at, Params{}) }

// Click clicks the first element that matches a selector.
func (p *Page) Click(selector string) {
	p.t.Helper()
	at := p.Middle(selector)
	p.Drag(at, at)
}

// Drag moves the mouse with its left button down.
func (p *Page) Drag(from, to Point) {
	p.t.Helper()
	p.Hover(from)
	p.mouse("mousePressed", from, Params{"button": "left", "buttons": 1, "clickCount": 1})
	if to != from {
		p.mouse("mouseMoved", to, Params{"button": "left", "buttons": 1})
	}
	p.mouse("mouseReleased", to, Params{"button": "left", "clickCount": 1})
}

// Pinch turns the wheel with Ctrl held, which is also how a touchpad zooms. Below 0 is in.
func (p *Page) Pinch(at Point, pixels float64) {
	const ctrl = 2
	p.mouse("mouseWheel", at, Params{"deltaX": 0, "deltaY": pixels, "modifiers": ctrl})
}

// Press presses a key, named as in a KeyboardEvent.
func (p *Page) Press(key string) {
	p.t.Helper()
	for _, kind := range []string{"keyDown", "keyUp"} {
		p.Call("Input.dispatchKeyEvent", Params{"type": kind, "key": key}, nil)
	}
	p.Settle()
}

// Resize sets the window's size.
func (p *Page) Resize(width, height int) {
	p.t.Helper()
	p.Call("Emulation.setDeviceMetricsOverride", Params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, nil)
}

// Prefer sets the user's colour scheme: light or dark.
func (p *Page) Prefer(scheme string) {
	p.t.Helper()
	p.Call("Emulation.setEmulatedMedia", Params{"features": []Params{{"name": "prefers-color-scheme", "value": scheme}}}, nil)
	p.Settle()
}

// Screenshot saves the window as NAME.png in the folder LIGHTGW_SCREENSHOTS, if that is set.
func (p *Page) Screenshot(name string) {
	p.t.Helper()
	folder := os.Getenv("LIGHTGW_SCREENSHOTS")
	if folder == "" {
		return
	}
	var shot struct{ Data []byte }
	p.Settle()
	p.Call("Page.captureScreenshot", nil, &shot)
	p.must(os.WriteFile(filepath.Join(folder, name+".png"), shot.Data, 0o644))
}

//go:build tools && linux

// Package chromium drives Debian's headless Chromium in a test, over the DevTools
// protocol on a pipe. It opens no port, and can reach no host but 127.0.0.1.
package chromium

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

// waitTimeout bounds every wait. It is generous, because CI machines are busy.
const waitTimeout = 90 * time.Second

// nobody runs the browser when the test is root, for whom Chromium has no sandbox.
const nobody = 65534

// Page is a browser with one tab. Its methods end the test if they fail.
type Page struct {
	t        testing.TB
	folder   string
	commands *os.File
	replies  *os.File
	reader   *bufio.Reader
	session  string
	lastID   int

	loaded             bool
	problems, requests []string
}

// Start runs a browser until the test ends. The test fails if a page logs an error or throws.
func Start(t testing.TB) *Page {
	t.Helper()
	p := &Page{t: t}
	var err error
	p.folder, err = os.MkdirTemp("", "chromium") //nolint:usetesting // t.TempDir is closed to other users
	p.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(p.folder) })
	p.launch()

	var tab struct{ TargetID, SessionID string }
	p.Call("Target.createTarget", Params{"url": "about:blank"}, &tab)
	p.Call("Target.attachToTarget", Params{"targetId": tab.TargetID, "flatten": true}, &tab)
	p.session = tab.SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		p.Call(domain+".enable", nil, nil)
	}
	p.Resize(1280, 900)
	t.Cleanup(func() {
		for _, problem := range p.problems {
			t.Errorf("in the browser: %s", problem)
		}
	})
	return p
}

func (p *Page) launch() {
	theirCommands, commands, err := os.Pipe()
	p.must(err)
	defer theirCommands.Close()
	replies, theirReplies, err := os.Pipe()
	p.must(err)
	defer theirReplies.Close()
	p.commands, p.replies, p.reader = commands, replies, bufio.NewReader(replies)

	cmd := exec.Command("chromium", "--headless", "--remote-debugging-pipe", "--user-data-dir="+p.folder+"/profile",
		"--disable-gpu", "--disable-background-networking", "--disable-component-update", "--no-first-run", "--hide-scrollbars",
		"--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
	cmd.Dir, cmd.Env = p.folder, []string{"HOME=" + p.folder, "TMPDIR=" + p.folder, "PATH=" + os.Getenv("PATH")}
	cmd.ExtraFiles = []*os.File{theirCommands, theirReplies}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if os.Geteuid() == 0 {
		p.must(os.Chown(p.folder, nobody, nobody))
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	if err := cmd.Start(); err != nil {
		p.t.Fatalf("%v; install Debian's chromium", err)
	}
	p.t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // its own process group
		_ = cmd.Wait()                                      // it reports the kill
		commands.Close()
		replies.Close()
	})
}

func (p *Page) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// Params are those of a DevTools command.
type Params map[string]any

type message struct {
	ID     int
	Method string
	Params json.RawMessage
	Result json.RawMessage
	Error  json.RawMessage
}

// Call sends a DevTools command, and decodes its answer into result unless that is nil.
func (p *Page) Call(method string, params Params, result any) {
	p.t.Helper()
	p.lastID++
	command, err := json.Marshal(struct {
		ID      int    `json:"id"`
		Session string `json:"sessionId,omitempty"`
		Method  string `json:"method"`
		Params  Params `json:"params,omitempty"`
	}{p.lastID, p.session, method, params})
	p.must(err)
	_, err = p.commands.Write(append(command, 0))
	p.must(err)

	reply := p.receive()
	for reply.ID != p.lastID {
		reply = p.receive()
	}
	if reply.Error != nil {
		p.t.Fatalf("%s: %s", method, reply.Error)
	}
	if result != nil {
		p.must(json.Unmarshal(reply.Result, result))
	}
}

func (p *Page) receive() (m message) {
	p.t.Helper()
	p.must(p.replies.SetReadDeadline(time.Now().Add(waitTimeout)))
	text, err := p.reader.ReadBytes(0)
	if err != nil {
		p.t.Fatalf("no word from Chromium: %v; without user namespaces it needs Debian's chromium-sandbox", err)
	}
	p.must(json.Unmarshal(text[:len(text)-1], &m))
	p.notice(m)
	return m
}

func (p *Page) notice(m message) {
	switch m.Method {
	case "Page.loadEventFired":
		p.loaded = true
	case "Network.requestWillBeSent":
		var event struct{ Request struct{ URL string } }
		p.must(json.Unmarshal(m.Params, &event))
		p.requests = append(p.requests, event.Request.URL)
	case "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded":
		p.problems = append(p.problems, string(m.Params))
	case "Page.javascriptDialogOpening":
		p.t.Fatalf("the page opened a dialog: %s", m.Params)
	}
}

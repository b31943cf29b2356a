package logfile

import (
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"time"
	"unicode/utf8"
)

const (
	progressDelay    = time.Second // a short read shows nothing
	progressInterval = 250 * time.Millisecond
	progressBytes    = 1 << 20 // nor does a slow, live stream
)

// progress is a reader that shows on a terminal how much has passed through it.
type progress struct {
	input    io.Reader
	terminal io.Writer // nil for none
	name     string
	now      func() time.Time
	flush    func() // called before each read; see Log.OnPause

	read, size int64 // size is zero if unknown
	due        time.Time
	width      int // of the line on the terminal
}

func newProgress(name string, input io.Reader, terminal io.Writer) *progress {
	p := &progress{input: input, terminal: terminal, name: filepath.Base(name), now: time.Now, flush: func() {}}
	if file, ok := input.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			p.size = info.Size()
		}
	}
	return p
}

func (p *progress) Read(buffer []byte) (int, error) {
	p.flush()
	n, err := p.input.Read(buffer)
	p.read += int64(n)
	if p.terminal != nil {
		p.update()
	}
	return n, err
}

func (p *progress) update() {
	now := p.now()
	if p.due.IsZero() {
		p.due = now.Add(progressDelay)
	}
	if now.Before(p.due) || p.read < progressBytes {
		return
	}
	p.due = now.Add(progressInterval)
	text := fmt.Sprintf("reading %.40s: %d MiB", p.name, p.read>>20)
	if p.read <= p.size {
		text += fmt.Sprintf(", %d%%", p.read*100/p.size)
	}
	p.width = max(p.width, utf8.RuneCountInString(text))
	fmt.Fprintf(p.terminal, "%-*s\r", p.width, text)
}

// erase uses spaces, since not every Windows console knows escape codes.
func (p *progress) erase() {
	if p.width > 0 {
		fmt.Fprintf(p.terminal, "%*s\r", p.width, "")
		p.width = 0
	}
}

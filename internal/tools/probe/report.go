// Package probe checks a new board against its configuration, and says what is likely wrong.
package probe

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// Report prints findings as they come.
type Report struct {
	Out                               io.Writer
	Passed, Failed, Warned, Unchecked int
}

func (r *Report) section(title string) { fmt.Fprintf(r.Out, "%s\n", title) }

func (r *Report) line(mark, text string) { fmt.Fprintf(r.Out, "  %-5s %s\n", mark, text) }

func (r *Report) pass(text string) {
	r.Passed++
	r.line("ok", text)
}

func (r *Report) skip(text string) {
	r.Unchecked++
	r.line("?", text)
}

func (r *Report) warn(text, fix string) {
	r.Warned++
	r.line("warn", text)
	r.line("", fix)
}

func (r *Report) fail(text, cause string) {
	r.Failed++
	r.line("FAIL", text)
	r.line("", "likely: "+cause)
}

// failWith is for the errors of devices and drivers that name their own fix.
func (r *Report) failWith(err error) {
	r.Failed++
	r.line("FAIL", err.Error())
}

// failIO is for the error of a transfer, which names a fix only if the device could not be opened or lacks an ability.
func (r *Report) failIO(err error) {
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) {
		r.failWith(err)
	} else {
		r.fail(err.Error(), "the controller or its kernel driver; see `dmesg`, and its pins in the device tree")
	}
}

// Unopened reports a board of which no bus can be opened.
func (r *Report) Unopened(err error) {
	r.section("buses")
	problems := []error{err}
	if joined, several := err.(interface{ Unwrap() []error }); several {
		problems = joined.Unwrap()
	}
	for _, problem := range problems {
		r.failWith(problem)
	}
}

// Summary returns the counts in words.
func (r *Report) Summary() string {
	return fmt.Sprintf("%d passed, %d failed, %d with a warning, %d not checked", r.Passed, r.Failed, r.Warned, r.Unchecked)
}

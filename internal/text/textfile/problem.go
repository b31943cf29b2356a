package textfile

import (
	"fmt"
	"strings"
)

// Position is a place in a file. Lines and columns count from 1; 0 means the whole file.
type Position struct {
	File         string
	Line, Column int
}

// String returns "file:line:column", or just the file.
func (p Position) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Problem returns an error at the position.
func (p Position) Problem(text string) Problem {
	return Problem{File: p.File, Line: p.Line, Column: p.Column, Text: text}
}

// Warning returns a warning at the position.
func (p Position) Warning(text string) Problem {
	problem := p.Problem(text)
	problem.Warning = true
	return problem
}

// Problem is a mistake in a file, or with Warning something that is probably not meant.
type Problem struct {
	File         string
	Line, Column int
	Text         string // what is wrong and how to fix it
	Warning      bool
}

// String returns "file:line:column: text" on one line, with "warning: " before the text of a warning.
func (p Problem) String() string {
	text := strings.ReplaceAll(p.Text, "\n", " ")
	if p.Warning {
		text = "warning: " + text
	}
	return Position{p.File, p.Line, p.Column}.String() + ": " + text
}

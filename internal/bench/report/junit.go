package report

import (
	"encoding/xml"
	"fmt"
	"io"

	"github.com/lightgw/lightgw/internal/bench/replay"
)

type counts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Time     int    `xml:"time,attr"` // some readers need it; 0, so that the bytes never vary
}

type suites struct {
	XMLName xml.Name `xml:"testsuites"`
	counts
	Suite suite `xml:"testsuite"`
}

type suite struct {
	counts
	Cases []testCase `xml:"testcase"`
}

type testCase struct {
	Name    string   `xml:"name,attr"`
	Class   string   `xml:"classname,attr"`
	File    string   `xml:"file,attr,omitempty"`
	Line    int      `xml:"line,attr,omitempty"`
	Time    int      `xml:"time,attr"`
	Failure *problem `xml:"failure"`
	Error   *problem `xml:"error"`
}

type problem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes one suite, named after the scenario, with a case for each verdict and each datasheet violation.
func WriteJUnit(w io.Writer, scenario string, result replay.Result) error {
	s, names := suite{counts: counts{Name: scenario}}, uniqueNames{}
	for _, v := range result.Verdicts {
		c := testCase{Name: names.take(v.Wanted), Class: scenario, File: v.File, Line: v.Line}
		if !v.Passed {
			c.Failure = &problem{Message: v.Got, Text: v.String()}
			s.Failures++
		}
		s.Cases = append(s.Cases, c)
	}
	for _, violation := range result.Violations {
		text := fmt.Sprint(violation)
		s.Cases = append(s.Cases, testCase{Name: names.take("no datasheet violation"), Class: scenario, Error: &problem{text, text}})
		s.Errors++
	}
	s.Tests = len(s.Cases)

	all := suites{counts: s.counts, Suite: s}
	all.Name = "lightgw"
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

// uniqueNames numbers equal names, of which a CI server would show only one.
type uniqueNames map[string]int

func (u uniqueNames) take(name string) string {
	u[name]++
	if u[name] > 1 {
		return fmt.Sprintf("%s (%d)", name, u[name])
	}
	return name
}

package ecu_test

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/lightgw/lightgw/internal/diag/odx"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/safety"
)

// node reads ODX without sharing code with its writer.
type node struct {
	XMLName  xml.Name
	ID       string  `xml:"ID,attr"`
	Ref      string  `xml:"ID-REF,attr"`
	Type     string  `xml:"type,attr"`
	Text     string  `xml:",chardata"`
	Children []*node `xml:",any"`
}

// all returns the descendants with a name, or with "" every one.
func (n *node) all(name string) (found []*node) {
	for _, child := range n.Children {
		if name == "" || child.XMLName.Local == name {
			found = append(found, child)
		}
		found = append(found, child.all(name)...)
	}
	return found
}

func (n *node) numbers(name string) (numbers []int) {
	for _, found := range n.all(name) {
		number, _ := strconv.Atoi(found.Text)
		numbers = append(numbers, number)
	}
	return numbers
}

type document struct {
	*node
	byID map[string]*node
}

func readPDX(t *testing.T, c *car) document {
	t.Helper()
	var pdx bytes.Buffer
	if err := odx.Write(&pdx, c.cfg); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(pdx.Bytes()), int64(pdx.Len()))
	if err != nil {
		t.Fatal(err)
	}
	parse := func(name string) (root *node) {
		text, _ := fs.ReadFile(archive, name)
		if err := xml.Unmarshal(text, &root); err != nil {
			t.Fatal(name, err)
		}
		return root
	}
	d := document{parse(parse("index.xml").all("FILE")[0].Text), map[string]*node{}}
	for _, n := range d.all("") {
		if d.byID[n.ID] != nil && n.ID != "" {
			t.Errorf("the id %s is used twice", n.ID)
		}
		d.byID[n.ID] = n
	}
	shortName := regexp.MustCompile(`^\w{1,128}$`)
	for _, n := range d.all("") {
		if d.byID[n.Ref] == nil || n.XMLName.Local == "SHORT-NAME" && !shortName.MatchString(n.Text) {
			t.Errorf("bad reference or name in %+v", n)
		}
	}
	return d
}

func (d document) follow(n *node, name string) *node { return d.byID[n.all(name)[0].Ref] }

// allowed returns a parameter's size, and the values that it can have if they are listed.
func (d document) allowed(param *node) (size int, values []int) {
	if param.Type == "CODED-CONST" {
		return param.numbers("BIT-LENGTH")[0] / 8, param.numbers("CODED-VALUE")
	}
	dop := d.follow(param, "DOP-REF")
	return dop.numbers("BIT-LENGTH")[0] / 8, append(dop.numbers("LOWER-LIMIT"), dop.numbers("TROUBLE-CODE")...)
}

func (d document) encode(message *node) (data []byte) {
	for _, param := range message.all("PARAM") {
		size, values := d.allowed(param)
		value := append([]int{1}, values...)[len(values)]
		for i := size - 1; i >= 0; i-- {
			data = append(data, byte(value>>(8*i)))
		}
	}
	return data
}

func (d document) decode(message *node, data []byte) (rest []byte, err error) {
	rest = data
	for _, param := range message.all("PARAM") {
		name := param.all("SHORT-NAME")[0].Text
		if param.numbers("BYTE-POSITION")[0] != len(data)-len(rest) {
			return nil, fmt.Errorf("%s is misplaced", name)
		}
		if param.Type == "VALUE" && d.follow(param, "DOP-REF").XMLName.Local == "END-OF-PDU-FIELD" {
			for len(rest) > 0 && err == nil {
				rest, err = d.decode(d.follow(d.follow(param, "DOP-REF"), "BASIC-STRUCTURE-REF"), rest)
			}
			return rest, err
		}
		size, values := d.allowed(param)
		if len(rest) < size || values != nil && !slices.Contains(values, int(uds.Uint(rest[:size]))) {
			return nil, fmt.Errorf("%s does not fit", name)
		}
		rest = rest[size:]
	}
	return rest, nil
}

const withInputs = "\ninputs: {wire: {gpio: GPIO5}, temp: {hwmon: ntc/temp1}}\nlamps:"

func TestTheServerAnswersAsThePDXSays(t *testing.T) {
	c := newCar(t, "\nlamps:", withInputs, "  plate:", "  Kennzeichen-ü:", "  reverse:", "  Kennzeichen-ö:", "  request_id:", "  identification: {part_number: '<A&B>'}\n  request_id:")
	d := readPDX(t, c)
	c.Gateway().SetInterfaceFault(safety.BusOff) // whose DTC is the last and so the one that is asked for
	services := d.all("DIAG-SERVICE")
	for _, service := range services {
		c.run(40 * ms)
		c.unlock()
		request := d.encode(d.follow(service, "REQUEST-REF"))
		switch {
		case bytes.HasPrefix(request, []byte{0x27, 0x02}):
			c.extend()
			copy(request[2:], uds.Key([]byte(secret), c.ask([]byte{0x27, 0x01})[2:]))
		case request[0] == 0x31 && request[1] != 0x01:
			c.expect("31 01 0200", "71 .*")
		}
		response := c.ask(request)
		if rest, err := d.decode(d.follow(service, "POS-RESPONSE-REF"), response); err != nil || len(rest) > 0 {
			t.Errorf("%s: %X got %X, with %d bytes over: %v", service.ID, request, response, len(rest), err)
		}
	}
	const subfunctions, clears, dids, overrides = 21, 2, 6 + 9 + 3 + 3 + 2, 9 * 4
	if len(services) != subfunctions+clears+dids+overrides || len(d.all("DTC")) != 66 {
		t.Errorf("%d services and %d DTCs", len(services), len(d.all("DTC")))
	}
	if !slices.ContainsFunc(d.all("TEXT"), func(n *node) bool { return n.Text == "lamp Kennzeichen-ü: open circuit" }) {
		t.Error("a lamp's name is not kept")
	}
}

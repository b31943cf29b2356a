package configfile

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile/yamltest"
)

func loadWithSecret(t *testing.T, text, secret string) (*config.Config, []config.Problem) {
	return LoadFS(fstest.MapFS{
		"c.yaml": {Data: []byte(text)}, "body.dbc": {Data: []byte(readFile(t, "body.dbc"))},
		"uds.key": {Data: []byte(secret)}, "short.key": {Data: []byte("1234\n")},
	}, "c.yaml")
}

func TestDiagnosticsMistakes(t *testing.T) {
	yamltest.Mistakes(t, "testdata/diagnostics.txtar", func(text string) []config.Problem {
		cfg, problems := loadWithSecret(t, text, "0123456789abcdef")
		yamltest.CheckProblems(t, cfg != nil, problems)
		return problems
	})
}

func TestDiagnostics(t *testing.T) {
	text, _, _ := strings.Cut(readFile(t, "diagnostics.txtar"), "\n--")
	text = strings.Replace(text, "outputs: [left.0]", "outputs: [left.0], dtc: 0x9A10", 1)
	cfg, problems := loadWithSecret(t, text+`
  functional_id: 0x18DB33F1
  fd: true
  padding: 0x55
  block_size: 8
  st_min: 500us
  identification: {serial_number: 000123}
`, "\uFEFF0123456789abcdef \r\n")
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	cfg.Diagnostics.ControlWhen = nil
	equal(t, "diagnostics", *cfg.Diagnostics, config.Diagnostics{
		Request: can.ID{ID: 0x740}, Response: can.ID{ID: 0x748}, Functional: &can.ID{ID: 0x18DB33F1, Extended: true},
		FD: true, Pad: true, Padding: 0x55, BlockSize: 8, STmin: 500 * time.Microsecond,
		SecretFile: "uds.key", Secret: []byte("0123456789abcdef"), SerialNumber: "000123",
	})
	equal(t, "codes", cfg.Lamps[0].Codes, config.Codes{DTC: 0x9A10, DID: lampCodes.derive("stop")})
}

func TestNumberedNamesNeverClash(t *testing.T) {
	codes := map[uint16]bool{}
	for i := range maxLamps {
		codes[lampCodes.derive(fmt.Sprintf("row2_pixel%d_left", i))] = true
	}
	equal(t, "different codes", len(codes), maxLamps)
}

//go:build tools

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.einride.tech/can/pkg/dbc"
)

// canmatrixScript prints each distinct fault frame of a candump log, and each mode.
const canmatrixScript = `
import sys, canmatrix, canmatrix.formats
matrix = canmatrix.formats.loadp_flat(sys.argv[1])
seen = []
for line in open(sys.argv[2]):
    ident, data = line.split()[2].split("#")
    frame = matrix.frame_by_id(canmatrix.ArbitrationId(int(ident, 16)))
    if frame:
        signals = frame.decode(bytearray.fromhex(data))
        names = ["Active", "Kind", "Chip", "Output", "Lamp", "Message"] if "Kind" in signals else ["Mode"]
        text = " ".join(str(signals[name].named_value) for name in names)
        if text not in seen:
            seen.append(text)
print("\n".join(seen))
`

const demoFrames = `normal
1 reset right (none) (none) (none)
0 reset right (none) (none) (none)
1 open left 3 stop_left (none)
1 short right 7 turn_right (none)
0 open left 3 stop_left (none)
0 short right 7 turn_right (none)
1 timeout (none) (none) (none) BCM_Lights
limp_home
0 timeout (none) (none) (none) BCM_Lights`

// This needs Debian's python3-canmatrix.
func TestOutsideToolsReadTheExportedDBC(t *testing.T) {
	description, frames := filepath.Join(t.TempDir(), "own.dbc"), filepath.Join(t.TempDir(), "sent.log")
	lightgw(t, "export", "dbc", "-c", "../../configs/rear.yaml", "-o", description)
	lightgw(t, "demo", "--can-out", frames)

	text, err := os.ReadFile(description)
	if err != nil {
		t.Fatal(err)
	}
	if err := dbc.NewParser(description, text).Parse(); err != nil {
		t.Errorf("einride: %v", err)
	}

	decoded, err := exec.Command("/usr/bin/python3", "-c", canmatrixScript, description, frames).Output()
	if got := strings.TrimSpace(string(decoded)); err != nil || got != demoFrames {
		t.Errorf("canmatrix: %v\n%s\nwant\n%s", err, got, demoFrames)
	}
}

// Package odx describes a configuration's diagnostics as a PDX file: ODX 2.2 in a ZIP archive.
package odx

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

const dataFile = uds.SystemName + ".odx-d"

// The date of every file, so that the same configuration always gives the same bytes.
var created = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// Write writes the PDX of a configuration that has Diagnostics.
func Write(w io.Writer, cfg *config.Config) error {
	archive := zip.NewWriter(w)
	add := func(name, schema string, root *element) error {
		file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: created})
		if err != nil {
			return err
		}
		return writeDocument(file, root, schema)
	}
	return cmp.Or(add("index.xml", "odx-cc.xsd", catalog()), add(dataFile, "odx.xsd", container(cfg)), archive.Close())
}

func catalog() *element {
	file := text("FILE", dataFile).with("MIME-TYPE", "application/x-asam.odx.odx-d").with("CREATION-DATE", created.Format("2006-01-02T15:04:05"))
	block := tag("ABLOCK", text("SHORT-NAME", uds.SystemName), text("CATEGORY", "ODX-DATA"), tag("FILES", file)).with("UPD", "NEW")
	return tag("CATALOG", text("SHORT-NAME", uds.SystemName), tag("ABLOCKS", block)).with("F-DTD-VERSION", "ODX-2.2.0")
}

func container(cfg *config.Config) *element {
	l := newLayer(cfg)
	for i := range uds.Services {
		l.describe(&uds.Services[i])
	}
	variant := named("ECU-VARIANT", "EV", uds.SystemName).add(
		description(addressing(cfg.Diagnostics)), l.spec(),
		l.services, l.requests, l.responses, tag("NEG-RESPONSES", l.refusal))
	return tag("ODX", named("DIAG-LAYER-CONTAINER", "DLC", uds.SystemName).add(tag("ECU-VARIANTS", variant))).with("MODEL-VERSION", "2.2.0")
}

func addressing(d *config.Diagnostics) string {
	id := func(id can.ID) string {
		if id.Extended {
			return fmt.Sprintf("0x%08X (29 bits)", id.ID)
		}
		return fmt.Sprintf("0x%03X", id.ID)
	}
	bus, functional := "CAN", ""
	if d.FD {
		bus = "CAN FD"
	}
	if d.Functional != nil {
		functional = ", functional requests on " + id(*d.Functional)
	}
	return fmt.Sprintf("UDS over ISO-TP on %s: requests on %s%s, responses on %s.", bus, id(d.Request), functional, id(d.Response))
}

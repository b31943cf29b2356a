// Package configs embeds the example configurations, so that the demo needs no file.
package configs

import "embed"

// Files holds the examples, with their DBC files, drive and scenarios.
//
//go:embed *.yaml *.dbc *.log scenarios
var Files embed.FS

// Package sim simulates a board of LED drivers from the bits on its wires.
package sim

type part struct{ outputs, inputs int }

var parts = map[string]part{"bd18378": {12, 6}, "bd18377": {12, 1}}

// Package speed holds the benchmarks of docs/internals/speed.md, each beside its peer or floor. The script run runs them all.
package speed

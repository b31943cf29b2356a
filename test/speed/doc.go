// Package speed holds the benchmarks of docs/speed.md, each beside its peer or floor. The script run runs them all.
package speed

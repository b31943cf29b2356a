// Package diagnostics tries the built binary with testers that are not ours:
// scapy and python-can under the build tag tools, and the kernel's ISO-TP
// socket under the tag kernel. Expected bytes come from docs/reference/diagnostics.md,
// not from the server's tables.
package diagnostics

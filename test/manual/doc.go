// Package manual tests README.md and every page under docs/: their links, their YAML and
// their commands. Each page is followed from top to bottom in a scratch folder of its own,
// which begins with a copy of configs/. Absolute paths lead into that folder too, and there
// /etc/lightgw holds the examples, with rear.yaml also as lightgw.yaml.
//
// A code block needs no marker if it is one of these:
//
//   - Commands: fenced as sh or console, or indented with every line a known program. After
//     a command that begins with "$ ", the other lines are its output. Each lightgw command is
//     run and must exit with 0. A simulated gateway gets free loopback ports, must come up, and
//     must stop cleanly at the end of the page. A command that needs hardware or root is checked
//     against the command tree, and its input files must exist. Of other programs, only cp,
//     openssl rand and curl to such a gateway are emulated.
//   - Fenced as yaml: a configuration, a part of one, or a scenario. It must load without a
//     warning. A part is merged into configs/rear.yaml, and a scenario is loaded for that.
//   - Fenced as any other language, such as text or ini: an illustration, which must hold no
//     lightgw command.
//
// Any other block fails the test. Markers are comments on the lines before a block:
//
//	<!-- test: text -->         an illustration
//	<!-- test: output -->       lines that lightgw last printed, in this order; … is any text
//	<!-- test: exit 2 -->       the status of the block's last lightgw command
//	<!-- test: no-warning -->   that command prints no warning
//	<!-- test: file NAME -->    saves the block as NAME
//	<!-- test: merge NAME -->   merges the YAML into the file NAME; lists are replaced
//	<!-- test: under KEY -->    the YAML belongs under this key, such as lamps or can.messages
//	<!-- test: with NAME -->    from here on, parts and scenarios are for the configuration NAME
//	<!-- test: include NAME --> runs the blocks of testdata/NAME, for long hidden checks
//
// A comment of several lines is a block that readers do not see. Its first line is its marker,
// or "test: sh" for commands:
//
//	<!-- test: sh
//	cp configs/rear.dbc body.dbc
//	-->
//
// A lightgw command within a sentence or a table is checked against the command tree.
// With -v the test lists what it could not run.
package manual

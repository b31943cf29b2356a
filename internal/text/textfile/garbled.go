package textfile

import (
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// garbledRun is two Chinese characters or a short Cyrillic word. Western words
// hardly ever have this many letters outside ASCII in a row.
const garbledRun = 4

// Garbled finds the first place in decoded text that looks like another code page,
// such as GBK or Shift JIS, taken as Windows-1252. No file says which one it is in.
func Garbled(text string) (offset int, found bool) {
	var previous rune
	run := 0
	for at, char := range text {
		switch {
		case !isUpperWindows1252(char):
			run = 0
		case run == 0:
			offset, run = at, 1
		case char != previous: // repeats are padding, or a ruled line
			if run++; run == garbledRun {
				return offset, true
			}
		}
		previous = char
	}
	return 0, false
}

// isUpperWindows1252 includes what stands for that code page's unused bytes.
func isUpperWindows1252(char rune) bool {
	if char < utf8.RuneSelf {
		return false
	}
	_, ok := charmap.Windows1252.EncodeRune(char)
	return ok || char == utf8.RuneError
}

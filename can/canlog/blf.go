package canlog

import (
	"bufio"
	"errors"
)

const blfSignature = "LOGG"

func openBLF(*bufio.Reader, *state) (source, error) {
	return nil, errors.New("BLF is not read yet")
}

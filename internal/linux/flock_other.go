//go:build !unix

package linux

import "os"

// Lock does nothing here, where there are no devices to share.
func Lock(*os.File) error { return nil }

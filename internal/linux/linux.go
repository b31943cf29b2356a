// Package linux holds what the devices, links and disk below it share: file locks and a throttled log.
package linux

import "errors"

// ErrInUse is the error for a file that another process has locked.
// A lock lasts as long as its file is open, so no crash can leave one behind.
var ErrInUse = errors.New("in use by another lightgw")

//go:build !linux

package board

import "os"

// IsNACK reports whether an error of I2C.Tx means that nothing acknowledged.
func IsNACK(error) bool { return false }

func i2cAbilities(*os.File) (uint, error) { return 0, needLinux("I2C") }

func i2cClaimed(*os.File, uint16) bool { return false }

func i2cTransfer(*os.File, *i2cRequest) error { return needLinux("I2C") }

func unlinked(*os.File) bool { return false }

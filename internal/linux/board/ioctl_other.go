//go:build !linux

package board

import (
	"os"
	"time"
)

func setSPIMode0(*os.File) error { return needLinux("SPI") }

func spiTransfer(*os.File, []Segment) error { return needLinux("SPI") }

func probeSPI(*os.File) error { return needLinux("SPI") }

func watchFallingEdges(string) (*os.File, error) { return nil, needLinux("GPIO") }

func watchBothEdges(string, Bias) (*os.File, error) { return nil, needLinux("GPIO") }

func watchdogTimeout(*os.File) (time.Duration, error) { return 0, needLinux("a watchdog") }

func setWatchdogTimeout(*os.File, time.Duration) (time.Duration, error) {
	return 0, needLinux("a watchdog")
}

func lineIsLow(*os.File) (bool, error) { return false, needLinux("GPIO") }

func claimOutput(string, bool) (*os.File, error) { return nil, needLinux("GPIO") }

func setOutput(*os.File, bool) error { return needLinux("GPIO") }

func i2cDriver(*os.File) string { return "" }

// IsNACK reports whether an error of I2C.Tx means that nothing acknowledged.
func IsNACK(error) bool { return false }

func i2cAbilities(*os.File) (uint, error) { return 0, needLinux("I2C") }

func i2cClaimed(*os.File, uint16) bool { return false }

func i2cTransfer(*os.File, *i2cRequest) error { return needLinux("I2C") }

func unlinked(*os.File) bool { return false }

//go:build !linux

package board

import (
	"os"
	"time"
)

func setSPIMode0(*os.File) error { return needLinux("SPI") }

func spiTransfer(*os.File, []Stretch) error { return needLinux("SPI") }

func probeSPI(*os.File) error { return needLinux("SPI") }

func watchFallingEdges(string) (*os.File, error) { return nil, needLinux("GPIO") }

func watchdogTimeout(*os.File) (time.Duration, error) { return 0, needLinux("a watchdog") }

func setWatchdogTimeout(*os.File, time.Duration) (time.Duration, error) {
	return 0, needLinux("a watchdog")
}

func lineIsLow(*os.File) (bool, error) { return false, needLinux("GPIO") }

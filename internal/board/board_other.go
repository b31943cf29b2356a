//go:build !linux

package board

import "os"

func setSPIMode0(*os.File) error { return needLinux("SPI") }

func probeSPI(*os.File) error { return needLinux("SPI") }

func watchFallingEdges(string) (*os.File, error) { return nil, needLinux("GPIO") }

func lineIsLow(*os.File) (bool, error) { return false, needLinux("GPIO") }

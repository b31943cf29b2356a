//go:build !linux

package board

import "os"

func claimOutput(string, bool) (*os.File, error) { return nil, needLinux("GPIO") }

func setOutput(*os.File, bool) error { return needLinux("GPIO") }

//go:build !linux

package main

import "errors"

func driverOf(string) (string, error) { return "", errors.ErrUnsupported }

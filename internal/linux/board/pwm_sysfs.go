package board

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

var errExport = errors.New("cannot export the PWM channel")

// attribute is an open sysfs file.
type attribute interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

func openAttribute(path string, flag int) (attribute, error) {
	if flag == os.O_RDWR { // a setting
		return openLocked(path)
	}
	return os.OpenFile(path, flag, 0)
}

// pwmSysfs finds a channel's files.
type pwmSysfs struct {
	class         string
	device        string // if it is set, chip follows from it
	chip, channel int
	open          func(path string, flag int) (attribute, error)
}

func (s *pwmSysfs) chipDir() string {
	return filepath.Join(s.class, "pwmchip"+strconv.Itoa(s.chip))
}

func (s *pwmSysfs) channelDir() string {
	return filepath.Join(s.chipDir(), "pwm"+strconv.Itoa(s.channel))
}

func (s *pwmSysfs) openChannel() (*pwmChannel, error) {
	if err := s.findChip(); err != nil {
		return nil, err
	}
	c, err := s.openExported()
	if errors.Is(err, os.ErrNotExist) {
		if err = s.export(); err == nil {
			c, err = s.openExported()
		}
	}
	switch {
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("%w: add the user to the group gpio, and grant it the files with the udev rule "+
			"`SUBSYSTEM==\"pwm\", ACTION!=\"remove\", RUN+=\"/bin/sh -c 'chgrp -R gpio /sys%%p; chmod -R g+w /sys%%p'\"`", err)
	case errors.Is(err, syscall.EROFS):
		return nil, fmt.Errorf("%w: mount /sys read-write; under systemd, add ReadWritePaths=/sys/devices", err)
	}
	return c, err
}

func (s *pwmSysfs) export() error {
	file, err := s.open(filepath.Join(s.chipDir(), "export"), os.O_WRONLY)
	if err == nil {
		_, err = file.WriteAt([]byte(strconv.Itoa(s.channel)), 0)
		err = errors.Join(err, file.Close())
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, os.ErrNotExist):
		return fmt.Errorf("%s: %w (%s): %s, or replace chip with device, which does not change with the kernel",
			s.chipDir(), os.ErrNotExist, s.describeChips(), enableController)
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("%s: %w: a kernel driver holds the channel (see /sys/kernel/debug/pwm); "+
			"free it in the device tree, or choose another", s.channelDir(), syscall.EBUSY)
	case errors.Is(err, syscall.ENODEV):
		if count, err := s.readWord(filepath.Join(s.chipDir(), "npwm")); err == nil {
			return fmt.Errorf("%s has no channel %d: choose one below %s", s.chipDir(), s.channel, count)
		}
	}
	return fmt.Errorf("%w: %w", errExport, err)
}

func (s *pwmSysfs) openExported() (*pwmChannel, error) {
	polarity, err := s.readWord(filepath.Join(s.channelDir(), "polarity"))
	if err != nil {
		return nil, err
	}
	c := &pwmChannel{inversed: polarity == "inversed"}
	for i, name := range []string{"period", "duty_cycle", "enable"} {
		file, err := s.open(filepath.Join(s.channelDir(), name), os.O_RDWR)
		if err != nil {
			return nil, errors.Join(err, c.close())
		}
		c.settings()[i].file = file
	}
	if err := c.refresh(); err != nil {
		return nil, errors.Join(err, c.close())
	}
	return c, nil
}

func (s *pwmSysfs) readWord(path string) (string, error) {
	file, err := s.open(path, os.O_RDONLY)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(io.NewSectionReader(file, 0, 64))
	return strings.TrimSpace(string(text)), err
}

// pwmChannel is an exported channel. Times are nanoseconds.
type pwmChannel struct {
	inversed             bool
	period, duty, enable setting
}

func (c *pwmChannel) settings() [3]*setting {
	return [...]*setting{&c.period, &c.duty, &c.enable}
}

// lowTime converts a duty cycle to the time that the pin is low, and equally back.
func (c *pwmChannel) lowTime(period, duty int64) int64 {
	if c.inversed {
		return duty
	}
	return period - duty
}

// apply never lets the duty exceed the period, which the kernel refuses, and enables
// last, when the first pulse will be right.
func (c *pwmChannel) apply(period, low int64) error {
	duty := c.lowTime(period, low)
	if c.duty.value > period {
		if err := c.duty.write(duty); err != nil {
			return err
		}
	}
	if err := c.period.write(period); err != nil {
		return err
	}
	if err := c.duty.write(duty); err != nil {
		return err
	}
	return c.enable.write(1)
}

func (c *pwmChannel) refresh() error {
	for _, s := range c.settings() {
		if err := s.read(); err != nil {
			return err
		}
	}
	return nil
}

func (c *pwmChannel) close() (err error) {
	for _, s := range c.settings() {
		if s.file != nil {
			err = errors.Join(err, s.file.Close())
		}
	}
	return err
}

// setting is a numeric attribute, with the value that the kernel last gave or took.
type setting struct {
	file  attribute
	value int64
	text  [24]byte
}

func (s *setting) read() error {
	n, err := s.file.ReadAt(s.text[:], 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	value, err := strconv.ParseInt(string(bytes.TrimSpace(s.text[:n])), 10, 64)
	if err == nil {
		s.value = value
	}
	return err
}

func (s *setting) write(value int64) error {
	if value == s.value {
		return nil
	}
	_, err := s.file.WriteAt(strconv.AppendInt(s.text[:0], value, 10), 0)
	if err == nil {
		s.value = value
	}
	return err
}

package config

import "time"

// WiredKind says what a wired input is read from.
type WiredKind uint8

// The kinds, in the order of their keys.
const (
	GPIO WiredKind = iota
	Hwmon
	IIO
)

func (k WiredKind) String() string { return [...]string{"gpio", "hwmon", "iio"}[k] }

// Wired is an input of the board itself: a digital line, or a sensor.
type Wired struct {
	Name string
	WiredDevice
	Debounce time.Duration // of a GPIO line
	Check    SignalCheck   // a sensor's range
	Codes    Codes
	Source   Position
}

// WiredDevice is how an input is read. It cannot change in a reload.
type WiredDevice struct {
	Kind    WiredKind
	Device  string // a GPIO line's name, or the name of a sensor's device
	Channel string // of a sensor, such as temp1 or voltage0

	ActiveLow bool
	Pull      Pull

	Period        time.Duration // between a sensor's readings
	Scale, Offset float64       // the value is the reading, in °C, V or A, times Scale plus Offset
}

// Pull is the bias of a GPIO line.
type Pull uint8

// The values of pull.
const (
	PullAsIs Pull = iota
	PullUp
	PullDown
	PullNone
)

// Address returns the line or the channel as a configuration writes it.
func (d *WiredDevice) Address() string {
	if d.Kind == GPIO {
		return d.Device
	}
	return d.Device + "/" + d.Channel
}

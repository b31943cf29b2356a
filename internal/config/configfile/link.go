package configfile

import (
	"math"
	"regexp"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	defaultInterface = "can0"

	slowestBitRate  = 10e3
	fastestBitRate  = 1e6
	fastestDataRate = 15e6
)

// As Linux has it.
var interfacePattern = regexp.MustCompile(`^[!-.0-9;-~]{1,15}$`)

// link reads the keys of the can section that describe the interface.
func (l *loader) link(can yamlfile.Fields) {
	l.cfg.Interface = defaultInterface
	if name, ok := can.Get("interface").Text(); ok {
		l.cfg.Interface = name
		if !interfacePattern.MatchString(name) {
			can.Get("interface").Errorf("%s cannot be a network interface; use the name that ip link shows, such as can0", suggest.Quote(name))
		}
	}
	nominal, _ := can.Get("bitrate").Quantity(quantity.BitRate, slowestBitRate, fastestBitRate)
	data, given := can.Get("data_bitrate").Quantity(quantity.BitRate, max(nominal, slowestBitRate), fastestDataRate)
	if given && !can.Has("bitrate") {
		can.Get("data_bitrate").Errorf("data_bitrate needs the rate of the arbitration phase too; add bitrate: 500k")
	}
	l.cfg.BitRates = config.BitRates{Nominal: int(math.Round(nominal)), Data: int(math.Round(data))}
}

// warnOfClassicLink comes when all frames are known.
func (l *loader) warnOfClassicLink(bitrate yamlfile.Value) {
	if l.cfg.BitRates.Nominal == 0 || l.cfg.BitRates.Data > 0 || l.file.Failed() {
		return
	}
	if user := l.cfg.FirstUserOfFD(); user != "" {
		bitrate.Warnf("this sets the interface up for classic CAN, and %s needs CAN FD; add data_bitrate", user)
	}
}

package canlink

import "sync/atomic"

// Counts are a link's frames since it was opened.
type Counts struct {
	Received, Sent uint64

	Overrun   uint64 // received, and dropped by the kernel
	Congested uint64 // not sent, for want of room or time
	WhileDown uint64 // not sent
	Refused   uint64 // not sent, since the kernel would not have them
}

type counters struct{ received, sent, overrun, congested, whileDown, refused atomic.Uint64 }

// Counts returns the totals so far.
func (l *Link) Counts() Counts {
	c := &l.count
	return Counts{c.received.Load(), c.sent.Load(), c.overrun.Load(), c.congested.Load(), c.whileDown.Load(), c.refused.Load()}
}

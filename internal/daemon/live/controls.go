package live

import (
	"fmt"
	"slices"
	"sync"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

// controls plays the rest of the vehicle, and breaks the simulated board.
type controls struct {
	node  *virtualbus.Node
	quiet bool
	quit  chan struct{}

	mutex    sync.Mutex // never held while waiting for the bus
	senders  []*sender
	injector *injector
}

// The JSON names of this and the types in it are promised in docs/guide/live.md.
type panel struct {
	Messages []messageControl `json:"messages"`
	Faults   []faultControl   `json:"faults"`
	Injected []injection      `json:"injected"`
}

// newControls returns nil if either the chips or the bus are real.
func newControls(subject Subject) *controls {
	bus, virtual := subject.Link.(*daemon.VirtualLink)
	if !virtual || subject.Simulation == nil {
		return nil
	}
	c := &controls{node: bus.Join(), quiet: subject.Quiet, quit: make(chan struct{}), injector: &injector{simulation: subject.Simulation}}
	c.node.Leave() // it only talks
	c.configure(subject.Config)
	return c
}

// configure keeps what has been set for the messages and signals that stay.
func (c *controls) configure(cfg *config.Config) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.injector.offer(cfg)
	old := c.senders
	c.senders = nil
	for i := range cfg.Messages {
		s := newSender(cfg, i)
		s.stopped = c.quiet
		if j := slices.IndexFunc(old, func(o *sender) bool { return o.ID == s.ID && o.Extended == s.Extended }); j >= 0 {
			s.succeed(old[j])
		}
		c.senders = append(c.senders, s)
	}
	for _, s := range old {
		s.retired = true
	}
	for _, s := range c.senders {
		go c.keepSending(s)
	}
}

// close does not wait: a sender may be held back until the bus is closed.
func (c *controls) close() { close(c.quit) }

func (c *controls) describe() panel {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	p := panel{Messages: []messageControl{}, Faults: c.injector.offered, Injected: append([]injection{}, c.injector.standing...)}
	for _, s := range c.senders {
		p.Messages = append(p.Messages, s.describe())
	}
	return p
}

func (c *controls) send(request sendRequest) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	s, err := find(c.senders, "message", request.Message, func(s *sender) string { return s.Name })
	if err != nil {
		return err
	}
	return s.change(request)
}

func (c *controls) inject(request injectRequest) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.injector.change(request)
}

func find[T *sender | *knob](all []T, what, name string, nameOf func(T) string) (T, error) {
	names := make([]string, len(all))
	for i := range all {
		names[i] = nameOf(all[i])
	}
	if i := slices.Index(names, name); i >= 0 {
		return all[i], nil
	}
	return nil, fmt.Errorf("there is no control for the %s %s; %s", what, suggest.Quote(name), suggest.Mend(name, names, "/api/controls lists them"))
}

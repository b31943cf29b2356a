package live

import (
	"fmt"
	"slices"
	"sync"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
	"github.com/lightgw/lightgw/internal/sim/sender"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

// controls simulates the rest of the vehicle, and sets the inputs and the faults of the simulated board.
type controls struct {
	node   *virtualbus.Node
	quiet  bool
	quit   chan struct{}
	inputs *setter

	mutex    sync.Mutex // never held while waiting for the bus
	messages []*message
	injector *injector
}

// The JSON names of this and the types in it are promised in docs/guide/live.md.
type panel struct {
	Messages []messageControl `json:"messages"`
	Inputs   []inputControl   `json:"inputs"`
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
	c.inputs = &setter{remote: subject.Remote}
	c.node.Leave() // it only talks
	c.configure(subject.Config)
	return c
}

// configure keeps what has been set for the messages and signals that stay.
func (c *controls) configure(cfg *config.Config) {
	c.inputs.configure(cfg)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.injector.offer(cfg)
	old := c.messages
	c.messages = nil
	for i := range cfg.Messages {
		m := newMessage(cfg, &cfg.Messages[i])
		m.stopped = c.quiet
		if j := slices.IndexFunc(old, func(o *message) bool { return o.Frame.ID == m.Frame.ID && o.Frame.Extended == m.Frame.Extended }); j >= 0 {
			m.keepState(old[j])
		}
		c.messages = append(c.messages, m)
		go c.keepSending(m) // it waits for the mutex
	}
	for _, m := range old {
		m.replaced = true
	}
}

// close does not wait: a sender may be held back until the bus is closed.
func (c *controls) close() { close(c.quit) }

func (c *controls) describe() panel {
	inputs := c.inputs.describe()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	p := panel{Messages: []messageControl{}, Inputs: inputs, Faults: c.injector.offered, Injected: append([]injection{}, c.injector.active...)}
	for _, m := range c.messages {
		p.Messages = append(p.Messages, m.describe())
	}
	return p
}

func (c *controls) send(request sendRequest) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	i, err := find(c.messages, "message", request.Message, func(m *message) string { return m.Message.Name })
	if err != nil {
		return err
	}
	return c.messages[i].change(request)
}

func (c *controls) set(request setRequest) error { return c.inputs.set(request) }

func (c *controls) inject(request injectRequest) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.injector.change(request)
}

func find[T *message | sender.Value | inputControl](all []T, what, name string, nameOf func(T) string) (int, error) {
	names := config.Names(all, nameOf)
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("there is no control for the %s %s; %s", what, suggest.Quote(name), suggest.Hint(name, names, "/api/controls lists them"))
}

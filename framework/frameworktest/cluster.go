package frameworktest

import (
	"context"
	"errors"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
)

// connect makes a driver and empty hosts that talk through memory.
func (j *Job) connect(checkpoints checkpoint.Store) {
	j.t.Helper()
	c := j.config
	setup, known := host.Setup{Blocks: c.Blocks, Feed: j.mode != unchecked, Directed: c.Directed, DropIsolated: c.DropIsolated}, []*plugin.App{}
	for _, each := range j.apps {
		app := factory(each.App)
		_, options, err := app.Make(each.Options)
		j.must(err)
		setup.Apps, known = append(setup.Apps, plugin.Choice{Name: app.Name, Options: options}), append(known, app)
	}
	hosts, shuffle := 1+j.random.IntN(c.Blocks), j.random.Uint64()|1
	if j.mode != checked {
		shuffle = 0
	}
	if j.mode == unchecked {
		hosts = 1
	}
	setup.Events.Window, setup.Attributes = c.Window, c.attributes()
	setup.Placement = host.RoundRobin(c.Blocks, hosts)
	messages, links := map[[2]int][][]byte{}, make([]remote.Link, hosts)
	for i := range links {
		host, err := host.New(host.Config{
			Setup: setup, Known: known, Index: i, Hosts: hosts, Post: post{i, messages}, Checkpoints: checkpoints, Shuffle: shuffle,
		})
		j.must(err)
		links[i] = remote.Direct(host)
	}
	driver, err := engine.NewDriver(engine.Config{
		Setup: setup, Known: known, Partitioner: j.partitioner(), Links: links, Checkpoints: checkpoints,
	})
	j.must(err)
	j.driver = driver
}

func factory(app framework.App) *plugin.App { return plugin.Sealed[*plugin.Plan](app).Open() }

func (j *Job) partitioner() plugin.Partitioner {
	j.t.Helper()
	if named := j.config.Partitioner; named != nil {
		p, _, err := plugin.Sealed[plugin.Partitioner](*named).Open().Make(j.config.PartitionerOptions)
		j.must(err)
		return p
	}
	return plugin.Partitioner{Place: func(a plugin.Arrival) (int, error) {
		digest := xxhash.NewWithSeed(j.config.Seed)
		_, _ = digest.Write(a.ID)
		return int(digest.Sum64() % uint64(len(a.Sizes))), nil
	}}
}

// post needs no lock, because direct links run one host at a time.
type post struct {
	host     int
	messages map[[2]int][][]byte // by sender and receiver
}

func (p post) Send(_ context.Context, to int, message []byte) error {
	route := [2]int{p.host, to}
	p.messages[route] = append(p.messages[route], message)
	return nil
}

func (p post) Receive(_ context.Context, from int) ([]byte, error) {
	route := [2]int{from, p.host}
	queue := p.messages[route]
	if len(queue) == 0 {
		return nil, errors.New("a message is due that was never sent")
	}
	p.messages[route] = queue[1:]
	return queue[0], nil
}

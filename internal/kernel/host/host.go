// Package host is a worker's half of the kernel: some blocks, the apps' state on them, and
// their mail. Package remote brings it the driver's commands.
package host

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Setup is what the driver and every host agree on.
type Setup struct {
	Blocks    int
	Placement Placement
	Apps      []plugin.Choice
	Feed      bool
	// Directed makes "a b" and "b a" two arcs. A checkpoint opens only with the setting that it was made with.
	Directed bool
	// DropIsolated removes a vertex when its last edge goes.
	DropIsolated bool
	Attributes   []update.Attribute
	// Events says how insertions make edges, and has the window.
	Events events.Rule
}

// HasFeed reports whether the blocks note each epoch's changes, which rules need too.
func (s Setup) HasFeed() bool { return s.Feed || slices.ContainsFunc(s.Apps, plugin.Choice.IsRule) }

// Config says which host to be.
type Config struct {
	Setup
	Known        []*plugin.App
	Index, Hosts int
	Post         Post             // may be nil for a lone host
	Checkpoints  checkpoint.Store // may be nil without checkpoints
	Shard        *Shard           // nil for none
	Shuffle      uint64           // if not zero, seeds a random order of mail
}

// Host holds some blocks.
type Host struct {
	config   Config
	plans    []*plugin.Plan
	blocks   []*Block // by block; nil for those hosted elsewhere
	received []uint64
	outbound [][]encodedEnvelope // by host
	sent     []uint64
}

// New returns a host with empty blocks.
func New(config Config) (*Host, error) {
	if err := config.Placement.Check(config.Blocks, config.Hosts); err != nil {
		return nil, err
	}
	config.Feed = config.HasFeed()
	plans, err := plugin.Plans(config.Apps, config.Known)
	if err != nil {
		return nil, err
	}
	h := &Host{
		config: config, plans: plans, blocks: make([]*Block, config.Blocks),
		received: make([]uint64, config.Hosts), outbound: make([][]encodedEnvelope, config.Hosts),
		sent: make([]uint64, config.Hosts),
	}
	for i := range h.blocks {
		if h.config.Placement[i] != h.config.Index {
			continue
		}
		graph := store.New(store.Config{
			Block: i, Blocks: config.Blocks, Directed: config.Directed, DropIsolated: config.DropIsolated, Attributes: config.Attributes, Events: config.Events,
		})
		h.blocks[i] = &Block{Graph: graph, host: h, apps: make([]*App, len(plans))}
	}
	return h, nil
}

// Config returns what the host was made with.
func (h *Host) Config() *Config { return &h.config }

// Block returns a block, or nil if it is hosted elsewhere.
func (h *Host) Block(index int) *Block { return h.blocks[index] }

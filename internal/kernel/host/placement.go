package host

import (
	"fmt"
	"slices"
)

// Placement is the table of which host has each block.
type Placement []int

// RoundRobin deals blocks to hosts in turn.
func RoundRobin(blocks, hosts int) Placement {
	p := make(Placement, blocks)
	for block := range p {
		p[block] = block % hosts
	}
	return p
}

// BlocksOf lists a host's blocks in order.
func (p Placement) BlocksOf(host int) []int {
	var blocks []int
	for block, h := range p {
		if h == host {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

// Check refuses a table that does not give each block one of the hosts, and each host a block.
func (p Placement) Check(blocks, hosts int) error {
	if len(p) != blocks || slices.ContainsFunc(p, func(host int) bool { return host < 0 || host >= hosts }) {
		return fmt.Errorf("the placement %v is not one of %d blocks on %d hosts", p, blocks, hosts)
	}
	for host := range hosts {
		if !slices.Contains(p, host) {
			return fmt.Errorf("the placement leaves host %d without a block", host)
		}
	}
	return nil
}

// FirstBlock stands for a host in a command that is for the host as a whole.
func (p Placement) FirstBlock(host int) int { return slices.Index(p, host) }

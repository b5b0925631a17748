package remote

import "github.com/bladyg/bladyg/internal/kernel/host"

// Traffic counts payloads by mode, whether or not they crossed a network.
type Traffic struct {
	Supersteps int64     `json:"supersteps"`
	M2W        host.Flow `json:"m2w"`
	W2M        host.Flow `json:"w2m"`
	W2W        host.Flow `json:"w2w"`
	Local      host.Flow `json:"local"` // mail from a block to itself
}

// meter is where calls count their traffic.
type meter struct {
	*Traffic
	sent []host.Flow // by block, to other blocks
}

func newMeter(blocks int) meter { return meter{new(Traffic), make([]host.Flow, blocks)} }

func (m meter) add(other meter) {
	m.Supersteps += other.Supersteps
	m.M2W.Add(other.M2W)
	m.W2M.Add(other.W2M)
	m.W2W.Add(other.W2W)
	m.Local.Add(other.Local)
	for block, flow := range other.sent {
		m.sent[block].Add(flow)
	}
}

package bench

import (
	"fmt"

	"github.com/bladyg/bladyg/internal/bench/workload"
)

// The epochs of a tour. Those of one update get a share of its script, but at least the settings' samples.
const (
	singleShare               = 16
	middleEpoch, middleEpochs = 1000, 50
	largeEpoch, largeEpochs   = 100_000, 3
)

// leg is one kind of work in a tour.
type leg struct {
	name string
	cost
}

// tourScript has the updates for a tour. A small graph gets no large epochs.
func (b *Bench) tourScript(g *workload.Graph) script {
	n := min(max(streamLength(g), middleEpoch), middleEpoch*middleEpochs+largeEpoch*largeEpochs)
	return b.streamScript(g, mixed, n+max(b.settings.Samples, n/(singleShare-1)+1))
}

// tour measures the decomposition, and then small, middling and large epochs. With an error it returns the legs before it.
func (b *Bench) tour(t *trial, stream script) ([]leg, error) {
	first, err := t.compute()
	if err != nil {
		return nil, err
	}
	legs, err := b.epochLegs(t, stream)
	return append([]leg{{"decomposition", first}}, legs...), err
}

func (b *Bench) epochLegs(t *trial, stream script) (legs []leg, _ error) {
	singles := max(b.settings.Samples, len(stream.left)/singleShare)
	for _, next := range []struct{ size, epochs int }{{1, singles}, {middleEpoch, middleEpochs}, {largeEpoch, largeEpochs}} {
		if len(stream.left) < next.size {
			break
		}
		// What the budget leaves of one leg goes to the next, since later updates count on it.
		part := script{stream.text, stream.left[:min(len(stream.left), next.size*next.epochs)]}
		c, err := t.play(&part, next.size)
		if err != nil {
			return legs, err
		}
		stream.take(c.updates)
		legs = append(legs, leg{fmt.Sprint("epoch of ", next.size), c})
	}
	return legs, nil
}

// Command embedded keeps the core numbers and components of a graph in its own process.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/bladyg/bladyg/apps/components"
	"github.com/bladyg/bladyg/apps/kcore"
	"github.com/bladyg/bladyg/embedded"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	graph, err := embedded.Open(ctx, embedded.Config{Apps: []embedded.App{{App: kcore.App}, {App: components.App}}})
	if err != nil {
		return err
	}
	defer graph.Close()

	for _, batch := range [][]embedded.Update{
		{embedded.AddEdge("ann", "bob"), embedded.AddEdge("bob", "cy"), embedded.AddEdge("cy", "dee")},
		{embedded.AddEdge("cy", "ann")},
		{embedded.RemoveEdge("cy", "dee")},
	} {
		epoch, err := graph.Apply(ctx, batch...)
		if err != nil {
			return err
		}
		changes, err := embedded.Cores.Changes(epoch)
		if err != nil {
			return err
		}
		for _, change := range changes {
			if change.Old != nil && change.New != nil {
				fmt.Printf("epoch %d: the core of %s went from %d to %d\n", epoch.Number(), change.IDs[0], *change.Old, *change.New)
			}
		}
	}

	rows, err := embedded.Components.Rows(ctx, graph)
	if err != nil {
		return err
	}
	for _, row := range rows {
		fmt.Printf("%s is in the component of %s\n", row.IDs[0], row.Value)
	}
	return nil
}

package embedded_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/bladyg/bladyg/apps/components"
	"github.com/bladyg/bladyg/apps/distance"
	"github.com/bladyg/bladyg/apps/kcore"
	"github.com/bladyg/bladyg/embedded"
)

func Example() {
	ctx := context.Background()
	graph, err := embedded.Open(ctx, embedded.Config{Apps: []embedded.App{{App: kcore.App}, {App: components.App}}})
	if err != nil {
		log.Fatal(err)
	}
	defer graph.Close()

	_, _ = graph.Apply(ctx, embedded.AddEdge("ann", "bob"), embedded.AddEdge("bob", "cy"))
	before := graph.Snapshot()
	epoch, _ := graph.Apply(ctx, embedded.AddEdge("cy", "ann"))
	changes, _ := embedded.Cores.Changes(epoch)
	for _, c := range changes {
		fmt.Println(c.IDs[0], "went from", *c.Old, "to", *c.New)
	}
	core, _ := embedded.Cores.Of(before, "ann")
	fmt.Println("at epoch", before.Number(), "ann had", core)
	// Output:
	// ann went from 1 to 2
	// bob went from 1 to 2
	// cy went from 1 to 2
	// at epoch 1 ann had 1
}

func ExampleEpoch_Alerts() {
	ctx := context.Background()
	graph, err := embedded.Open(ctx, embedded.Config{
		Attributes: map[string]embedded.AttributeType{"flagged": embedded.Bool},
		Apps: []embedded.App{
			{App: distance.App, Name: "near", Options: embedded.DistanceOptions{Sources: "flagged", Max: new(2.0), Weighted: new(false)}},
		},
		Rules: []embedded.Rule{{Name: "exposed", When: "near == 2", Evidence: []string{"near.path"}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	defer graph.Close()

	epoch, _ := graph.Apply(ctx, embedded.AddEdge("ann", "bob"), embedded.AddEdge("bob", "cy"), embedded.AddVertex("ann").WithAttribute("flagged", "true"))
	alerts, _ := epoch.Alerts("exposed")
	for _, alert := range alerts {
		var evidence struct{ Path []string }
		_ = json.Unmarshal(alert.Evidence["near.path"], &evidence)
		fmt.Println(alert.Vertex, alert.Values["near"], evidence.Path)
	}
	// Output: cy 2 [ann bob cy]
}

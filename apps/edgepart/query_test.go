package edgepart_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/bladyg/bladyg/apps/edgepart"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

func byPartition(t *testing.T, job *frameworktest.Job, graph []generate.Edge) [][]generate.Edge {
	t.Helper()
	partitions := make([][]generate.Edge, ask[quality](t, job, "{}").Parts)
	for _, e := range graph {
		p := ask[struct{ Partition int }](t, job, fmt.Sprintf(`{"source": %d, "target": %d}`, e.U, e.V)).Partition
		partitions[p] = append(partitions[p], e)
	}
	return partitions
}

// measure is the sequential reference of the empty query.
func measure(partitions [][]generate.Edge) quality {
	q, replicasOf := quality{Parts: len(partitions)}, map[int64]int{}
	var edges, replicas, connected int
	for _, partition := range partitions {
		g := simple.NewUndirectedGraph()
		for _, e := range partition {
			g.SetEdge(simple.Edge{F: simple.Node(e.U), T: simple.Node(e.V)})
		}
		pieces, largest := topo.ConnectedComponents(g), 0
		for _, piece := range pieces {
			arcs := 0
			for _, v := range piece {
				arcs += g.From(v.ID()).Len()
				replicasOf[v.ID()]++
			}
			replicas, largest = replicas+len(piece), max(largest, arcs/2)
		}
		q.Sizes, q.Pieces = append(q.Sizes, len(partition)), append(q.Pieces, len(pieces))
		edges, connected = edges+len(partition), connected+largest
	}
	for _, n := range replicasOf {
		if n > 1 {
			q.CommunicationCost += n
		}
	}
	q.Balance = float64(slices.Max(q.Sizes)*q.Parts) / float64(edges)
	q.ReplicationFactor, q.Connectedness = float64(replicas)/float64(len(replicasOf)), float64(connected)/float64(edges)
	return q
}

func TestQualityMatchesReference(t *testing.T) {
	graph := synthetic(t, "erdos-renyi", 150, 400)
	for i, options := range []string{"parts=1", "", "update=partial parts=3", "method=hash parts=4", "method=hdrf parts=100"} {
		config := with(options + " threshold=100")
		config.Blocks, config.Seed = 1+i, uint64(i)
		job := frameworktest.Start(t, edgepart.App, config, lines("+", graph[:300]))
		job.Apply(lines("+", graph[300:]) + lines("-", graph[:50]))
		job.Restart()
		job.Apply(lines("-", graph[50:150]))
		if got, want := ask[quality](t, job, "{}"), measure(byPartition(t, job, graph[150:])); !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %+v\nwant %+v", options, got, want)
		}
	}
}

func TestQueries(t *testing.T) {
	job := frameworktest.Start(t, edgepart.App, with("parts=2"), "+ alone")
	want := `{"epoch":0,"parts":2,"sizes":[0,0],"balance":1,"replication_factor":1,"communication_cost":0,"connectedness":1,"pieces":[0,0],"repartitions":0}`
	if got := job.Query("{}"); got != want {
		t.Errorf("without edges:\n got %s\nwant %s", got, want)
	}
	for _, update := range []string{"a b", "a c", "a d"} {
		job.Apply(update)
	}
	for question, want := range map[string]string{
		`{"vertex": "a"}`:                `{"epoch":3,"vertex":"a","partitions":[{"partition":0,"edges":2},{"partition":1,"edges":1}]}`,
		`{"sizes": true}`:                `{"epoch":3,"parts":2,"sizes":[2,1],"balance":1.3333333333333333}`,
		`{"vertex": "alone"}`:            `{"epoch":3,"vertex":"alone","partitions":[]}`,
		`{"vertex": "none"}`:             `{"error":"no vertex \"none\""}`,
		`{"source": "c", "target": "a"}`: `{"epoch":3,"source":"c","target":"a","partition":1}`,
		`{"source": "c", "target": "b"}`: `{"error":"that source has no edge to \"b\""}`,
		`{"source": "c"}`:                `{"error":"an edge needs a target as well as a source"}`,
	} {
		if got := job.Query(question); got != want {
			t.Errorf("%s:\n got %s\nwant %s", question, got, want)
		}
	}
}

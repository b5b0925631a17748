package edgepart_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/apps/edgepart"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

type quality struct {
	Parts             int     `json:"parts"`
	Sizes             []int   `json:"sizes"`
	Balance           float64 `json:"balance"`
	ReplicationFactor float64 `json:"replication_factor"`
	CommunicationCost int     `json:"communication_cost"`
	Connectedness     float64 `json:"connectedness"`
	Pieces            []int   `json:"pieces"`
	Repartitions      int     `json:"repartitions"`
}

func ask[T any](t testing.TB, job *frameworktest.Job, question string) (answer T) {
	t.Helper()
	reply := job.Query(question)
	if err := json.Unmarshal([]byte(reply), &answer); err != nil || strings.HasPrefix(reply, `{"error"`) {
		t.Fatalf("%s: %s (%v)", question, reply, err)
	}
	return answer
}

// with makes a config of options such as "parts=3 method=hdrf".
func with(options string) frameworktest.Config {
	config := frameworktest.Config{Options: map[string]string{}}
	for option := range strings.FieldsSeq(options) {
		name, value, _ := strings.Cut(option, "=")
		config.Options[name] = value
	}
	return config
}

func synthetic(t testing.TB, model string, vertices, edges int) []generate.Edge {
	t.Helper()
	graph, err := generate.Graph(model, vertices, edges, 1)
	if err != nil {
		t.Fatal(err)
	}
	return graph
}

func lines(op string, edges []generate.Edge) string {
	var text strings.Builder
	for _, e := range edges {
		fmt.Fprintln(&text, op, e.U, e.V)
	}
	return text.String()
}

func shape(edges int, ends func(i uint32) (u, v uint32)) (graph []generate.Edge) {
	for i := range uint32(edges) {
		u, v := ends(i)
		graph = append(graph, generate.Edge{U: u, V: v})
	}
	return graph
}

func TestStaysValidAndBalanced(t *testing.T) {
	for i, options := range []string{
		"", "parts=1", "parts=3 threshold=0", "parts=2 threshold=100 imbalance=0.01", "parts=130", "imbalance=3",
		"update=partial", "update=partial parts=3", "update=partial parts=70", "update=naive parts=4",
		"method=hdrf parts=5", "method=hdrf parts=70 update=naive", "method=hash", "method=random parts=3",
		"method=ne", "method=ne parts=1", "method=ne parts=70 update=naive",
	} {
		t.Run(options, func(t *testing.T) {
			config := with(options)
			config.Seed = uint64(1000 * i)
			frameworktest.Check(t, edgepart.App, config, 25)
		})
	}
}

func TestAwkwardGraphsEndSoon(t *testing.T) {
	for name, c := range map[string]struct {
		graph      []generate.Edge
		supersteps int64
		replicated float64
	}{
		"empty":    {nil, 1, 1},
		"one edge": {shape(1, func(uint32) (u, v uint32) { return 0, 1 }), 10, 1},
		"star":     {shape(5000, func(i uint32) (u, v uint32) { return 0, i + 1 }), 100, 1.01},
		"matching": {shape(5000, func(i uint32) (u, v uint32) { return 2 * i, 2*i + 1 }), 300, 1},
		"path":     {shape(80000, func(i uint32) (u, v uint32) { return i, i + 1 }), 4500, 1.02},
	} {
		t.Run(name, func(t *testing.T) {
			job := frameworktest.Start(t, edgepart.App, with(""), lines("+", c.graph))
			if q := ask[quality](t, job, "{}"); job.Supersteps() > c.supersteps || q.ReplicationFactor > c.replicated {
				t.Errorf("%d supersteps gave %+v", job.Supersteps(), q)
			}
		})
	}
}

func TestMethodsRankByReplication(t *testing.T) {
	graph := synthetic(t, "nearest-neighbor", 6000, 40000) // more than the master takes at once
	for _, update := range []string{"unit", "partial"} {
		var factors []float64
		for _, method := range []string{"ne", "dfep update=" + update, "hdrf", "hash"} {
			job := frameworktest.Start(t, edgepart.App, with("method="+method), lines("+", graph[:36000]))
			job.Apply(lines("+", graph[36000:]))
			factors = append(factors, ask[quality](t, job, "{}").ReplicationFactor)
		}
		if !slices.IsSorted(factors) {
			t.Errorf("ne, dfep with %s updates, hdrf and hash replicate %v", update, factors)
		}
	}
}

func TestUnitUpdateCostsTwoSuperstepsAndNoMail(t *testing.T) {
	graph := synthetic(t, "nearest-neighbor", 1000, 6000)
	job := frameworktest.Start(t, edgepart.App, with(""), lines("+", graph[:5400]))
	supersteps, mail := job.Supersteps(), job.MailBytes()
	job.Apply(lines("+", graph[5400:]))
	supersteps, mail = job.Supersteps()-supersteps, job.MailBytes()-mail
	if supersteps != 2 || mail != 0 {
		t.Errorf("it took %d supersteps and %d bytes of mail", supersteps, mail)
	}
}

func TestThresholdChoosesBetweenRebalancingAndStartingAgain(t *testing.T) {
	graph := synthetic(t, "road", 900, 0)
	for threshold, want := range map[string]int{"0.25": 1, "0.9": 0} {
		job := frameworktest.Start(t, edgepart.App, with("parts=2 threshold="+threshold), lines("+", graph))
		job.Restart()
		job.Apply(lines("-", byPartition(t, job, graph)[0]))
		if q := ask[quality](t, job, "{}"); q.Repartitions != want || q.ReplicationFactor > 1.2 {
			t.Errorf("threshold %s: emptying a partition gave %+v", threshold, q)
		}
	}
}

func TestReplicationThatDecayedIsRepairedAfterARemoval(t *testing.T) {
	graph := synthetic(t, "road", 900, 0)
	job := frameworktest.Start(t, edgepart.App, with(""), "")
	job.Apply(lines("+", graph))
	before := ask[quality](t, job, "{}")
	job.Apply(lines("-", graph[:1]))
	job.Apply(lines("-", graph[1:2]))
	if after := ask[quality](t, job, "{}"); before.Repartitions != 0 || after.Repartitions != 1 || after.ReplicationFactor >= before.ReplicationFactor {
		t.Errorf("before: %+v\nafter: %+v", before, after)
	}
}

func TestHashGoesByIDsAlone(t *testing.T) {
	graph := synthetic(t, "erdos-renyi", 50, 200)
	config := with("method=hash imbalance=8")
	first := byPartition(t, frameworktest.Start(t, edgepart.App, config, lines("+", graph)), graph)
	config.Blocks = 7
	job := frameworktest.Start(t, edgepart.App, config, lines("+", graph[100:]))
	job.Apply(lines("+", graph[:100]))
	if second := byPartition(t, job, graph); !slices.EqualFunc(first, second, slices.Equal) {
		t.Errorf("3 blocks gave %v\nand 7 gave %v", first, second)
	}
}

func TestReplayAfterARestartGivesTheSamePartitions(t *testing.T) {
	graph := synthetic(t, "nearest-neighbor", 200, 1000)
	for _, options := range []string{"", "update=partial", "update=naive", "method=random", "method=ne update=naive"} {
		config := with(options)
		config.Unchecked = true // mail in the order that a real job has
		var runs [2][][]generate.Edge
		for i := range runs {
			job := frameworktest.Start(t, edgepart.App, config, lines("+", graph[:700]))
			for at := 0; at < 300; at += 100 {
				if i == 1 {
					job.Restart()
				}
				job.Apply(lines("+", graph[700+at:][:100]) + lines("-", graph[2*at:][:200]))
			}
			runs[i] = byPartition(t, job, graph[600:])
		}
		if !slices.EqualFunc(runs[0], runs[1], slices.Equal) {
			t.Errorf("%s: restarts changed the partitions", options)
		}
	}
}

func TestPartialNeedsTheAuction(t *testing.T) {
	if err := edgepart.Validate("hdrf", "partial"); err == nil || !strings.Contains(err.Error(), "method=dfep") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkLastTenth compares the ways to take in the last 10% of a graph as one batch.
func BenchmarkLastTenth(b *testing.B) {
	for _, model := range []string{"nearest-neighbor", "road"} {
		graph := synthetic(b, model, 50000, 0)
		loaded, added := lines("+", graph[:len(graph)*9/10]), lines("+", graph[len(graph)*9/10:])
		for _, update := range []string{"unit", "partial", "naive"} {
			b.Run(model+"/"+update, func(b *testing.B) {
				config := with("update=" + update)
				config.Blocks, config.Unchecked = 8, true
				for b.Loop() {
					b.StopTimer()
					job := frameworktest.Start(b, edgepart.App, config, loaded)
					before := job.Supersteps()
					b.StartTimer()
					job.Apply(added)
					b.ReportMetric(float64(job.Supersteps()-before), "supersteps")
				}
			})
		}
	}
}

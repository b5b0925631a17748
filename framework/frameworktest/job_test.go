package frameworktest_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

// counter counts each vertex's edges as they come and go, with a fault of choice.
type counter struct {
	fault   string
	block   *framework.Block
	out     *framework.VertexOutput[int]
	unsaved map[framework.Vertex]int
}

type options struct {
	Fault string `json:"fault"`
}

var counterApp = framework.Define("counter", "", func(o options) framework.Plan[*counter] {
	return framework.Plan[*counter]{
		NewWorker: func(b *framework.Block) *counter {
			c := &counter{o.Fault, b, framework.NewVertexOutput[int](b), map[framework.Vertex]int{}}
			if o.Fault != "state is not kept" {
				framework.Keep(b, &c.unsaved)
			}
			return c
		},
		Program: framework.Hooks((*counter).WorkerCompute, &framework.UntilQuiet{}),
		Result: framework.PerVertex("n", func(c *counter) *framework.VertexOutput[int] { return c.out },
			framework.Equal(func(g *framework.Graph) (degrees []int) {
				for v := range framework.Vertex(g.Len()) {
					degrees = append(degrees, len(g.Neighbors(v)))
				}
				return degrees
			})),
	}
})

func (c *counter) WorkerCompute(s *framework.Step[framework.None, framework.None]) (framework.None, error) {
	count := func(edges []framework.Edge, delta int) {
		for _, e := range edges {
			c.unsaved[e.U] += delta
			if c.block.Owns(e.V) {
				c.unsaved[e.V] += delta
			}
		}
	}
	count(c.block.Changes().AddedEdges, 1)
	if c.fault != "removals are missed" {
		count(c.block.Changes().RemovedEdges, -1)
	}
	for v := range c.block.Touched() {
		if s.Fresh() {
			c.unsaved[v] = c.block.Degree(v)
		}
		c.out.Set(v, c.unsaved[v])
	}
	return framework.None{}, nil
}

// recorder is a test that keeps its failure to itself.
type recorder struct {
	testing.TB
	failure string
}

func (r *recorder) Fatalf(format string, args ...any) {
	r.failure = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestCheckFindsFaults(t *testing.T) {
	for _, fault := range []string{"", "removals are missed", "state is not kept"} {
		failure := failureOf(t, func(t testing.TB) {
			frameworktest.Check(t, counterApp, frameworktest.Config{Options: map[string]string{"fault": fault}}, 20)
		})
		if found := strings.Contains(failure, "differ from the reference") || strings.Contains(failure, "after a restart"); found != (fault != "") || !found && failure != "" {
			t.Errorf("with the fault %q, Check reported %q", fault, failure)
		}
	}
}

func failureOf(t *testing.T, test func(testing.TB)) string {
	r, done := &recorder{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		test(r)
	}()
	<-done
	return r.failure
}

type output = framework.VertexOutput[string]

// copier gives each touched vertex a text, and is checked against the vertices' values if asked.
func copier(text func() func(*framework.Block, framework.Vertex) string, check bool) framework.App {
	type worker struct {
		block *framework.Block
		out   *output
		text  func(*framework.Block, framework.Vertex) string
	}
	compute := func(w *worker, _ *framework.Step[framework.None, framework.None]) (none framework.None, _ error) {
		for v := range w.block.Touched() {
			w.out.Set(v, w.text(w.block, v))
		}
		return none, nil
	}
	verify := func(g *framework.Graph, got []string) error {
		for v, value := range got {
			if check && value != g.Value(framework.Vertex(v)) {
				return errors.New("a value was missed")
			}
		}
		return nil
	}
	return framework.Define("copier", "", func(framework.None) framework.Plan[*worker] {
		return framework.Plan[*worker]{
			NewWorker: func(b *framework.Block) *worker { return &worker{b, framework.NewVertexOutput[string](b), text()} },
			Program:   framework.Hooks(compute, &framework.UntilQuiet{}),
			Result:    framework.PerVertex("text", func(w *worker) *output { return w.out }, verify),
		}
	})
}

func TestCheckSetsValuesAndComparesReplays(t *testing.T) {
	type text = func(*framework.Block, framework.Vertex) string
	unsaved := func() text {
		calls := 0
		return func(*framework.Block, framework.Vertex) string { calls++; return fmt.Sprint(calls) }
	}
	for want, app := range map[string]framework.App{
		"":                 copier(func() text { return (*framework.Block).Value }, true),
		"value was missed": copier(func() text { return func(*framework.Block, framework.Vertex) string { return "" } }, true),
		"after a restart":  copier(unsaved, false),
	} {
		for _, drop := range []bool{false, true} {
			got := failureOf(t, func(t testing.TB) { frameworktest.Check(t, app, frameworktest.Config{DropIsolated: drop}, 5) })
			if !strings.Contains(got, want) || want == "" && got != "" {
				t.Errorf("Check reported %q, want %q", got, want)
			}
		}
	}
}

func TestAnIsolatedVertexIsDropped(t *testing.T) {
	job := frameworktest.Start(t, counterApp, frameworktest.Config{DropIsolated: true}, "a b\nb c")
	job.Apply("- a b")
	if job.Block("a") >= 0 || job.Block("b") < 0 {
		t.Errorf("the feed has %s", job.Changes())
	}
}

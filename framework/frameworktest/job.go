// Package frameworktest runs an app without a broker, and checks every epoch:
// the result against the app's sequential reference, the change feed against
// the result, and the graph against a plain model of it. For an app whose result
// has a nil check, the first of these is left out.
//
// [Check] tries an app on seeded random graphs and updates. [Start] gives a
// [Job] to script by hand.
package frameworktest

import (
	"context"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/reads"
)

// Config says how to run an app. The zero value is a good start.
type Config struct {
	// Options holds the app's options, as a user would type them.
	Options map[string]string
	// Blocks defaults to 3 for Start, and to anything from 1 to 8 for Check.
	Blocks int
	// Seed chooses the placement, the order of mail, and how many workers
	// share the blocks. Mail between workers is encoded as on a network.
	Seed uint64
	// Partitioner and its options replace the seeded random placement.
	Partitioner        *framework.NamedPartitioner
	PartitionerOptions map[string]string
	// Directed makes "a b" and "b a" two arcs.
	Directed bool
	// Window, if not zero, removes an edge that long after its latest time. Check then
	// dates its updates so that an edge lasts a few epochs.
	Window time.Duration
	// Values are the values that Check gives edges, with equal chances; "" is none. They
	// must have no blanks. By default most edges have none, and some a number or a word.
	Values []string
	// VertexValues are the same for vertices, of which Check gives some a value, and later another.
	VertexValues []string
	// Attributes declares columns of the vertices: each name's type, which is "bool", "number" or "text".
	// Check sets and clears them. Its numbers are from 0 to 9, and its texts are the VertexValues.
	Attributes map[string]string
	// DropIsolated removes a vertex when its last edge goes.
	DropIsolated bool
	// With lists further apps that run in the same job, and get the same checks.
	With []Companion
	// AfterEpoch, if set, runs after the checks of each epoch.
	AfterEpoch func(*Job)
	// Unchecked is for benchmarks. It runs one worker with no feed, no
	// shuffling and no checks.
	Unchecked bool
}

// Companion is an app that runs beside the one under test, with its options.
type Companion struct {
	App     framework.App
	Options map[string]string
}

// Job is a running app. Its methods end the test when a check fails.
//
// Graphs and updates are text with one update on each line: "a b" or "+ a b"
// adds an edge, with a value if a third field follows; "- a b" removes it;
// "+ a" and "- a" add and remove a vertex; "= a 5" adds one or sets its value; and
// "+ a flagged=true risk=" sets one declared attribute and clears another. A last field
// such as "@90s" dates an update that long after the Unix epoch. Under a window, an update that adds an edge needs one.
type Job struct {
	t       testing.TB
	apps    []Companion // the one under test first
	config  Config
	mode    mode
	random  *rand.Rand
	driver  *engine.Driver
	model   *model
	results []map[string]string // by app: the last epoch's, as the feed would have it
	changes []string            // to the first app's result, in the last epoch
	script  []string            // for the report of a failure
}

// mode says how closely a job is watched.
type mode uint8

const (
	checked   mode = iota
	replayed       // it has a feed and gets mail in the order that a cluster would, and nothing is checked
	unchecked      // see Config.Unchecked
)

// Start loads a graph and computes the app on it.
func Start(t testing.TB, app framework.App, config Config, graph string) *Job {
	t.Helper()
	j, err := TryStart(t, app, config, graph)
	j.must(err)
	return j
}

// TryStart is Start for an app that is expected to fail. It returns the app's error.
func TryStart(t testing.TB, app framework.App, config Config, graph string) (*Job, error) {
	t.Helper()
	if config.Unchecked {
		return start(t, app, config, unchecked, graph)
	}
	return start(t, app, config, checked, graph)
}

func start(t testing.TB, app framework.App, config Config, mode mode, graph string) (*Job, error) {
	t.Helper()
	if config.Blocks == 0 {
		config.Blocks = 3
	}
	j := &Job{
		t: t, apps: append([]Companion{{app, config.Options}}, config.With...), config: config, mode: mode,
		random: rand.New(rand.NewPCG(config.Seed, 1)), model: newModel(config), results: make([]map[string]string, 1+len(config.With)),
	}
	j.connect(new(checkpoint.Memory))
	ctx := context.Background()
	if err := j.driver.Load(ctx, j.parse(graph, true)); err != nil {
		return j, err
	}
	if _, err := j.driver.Build(ctx); err != nil {
		return j, err
	}
	j.must(j.driver.StartAll(ctx))
	return j, j.finishEpoch(false)
}

// Apply runs one epoch.
func (j *Job) Apply(updates string) {
	j.t.Helper()
	j.must(j.TryApply(updates))
}

// TryApply is Apply for an app that is expected to fail. It returns the app's error.
func (j *Job) TryApply(updates string) error {
	j.t.Helper()
	batch := j.parse(updates, false)
	defer batch.Release()
	j.must(j.driver.Stage(batch, batch.Records))
	j.must(j.driver.Commit(context.Background()))
	return j.finishEpoch(true)
}

// Changes returns what the last Apply put in the app's feed, as JSON objects. It is empty if the job is Unchecked.
func (j *Job) Changes() []string { return j.changes }

// Query asks the app a question in JSON and returns its answer, or {"error": …}.
func (j *Job) Query(question string) string {
	j.t.Helper()
	return j.QueryApp(j.apps[0].App, question)
}

// QueryApp is Query for any of the job's apps.
func (j *Job) QueryApp(app framework.App, question string) string {
	j.t.Helper()
	index, err := j.driver.FindApp(factory(app).Name)
	j.must(err)
	given, err := reads.ParseQuestion([]byte(question))
	j.must(err)
	answer, err := j.driver.Read().Query(context.Background(), index, given)
	if err != nil {
		return `{"error":` + quote(err.Error()) + "}"
	}
	return string(answer)
}

// Restart saves a checkpoint and goes on from it with new workers, so that any
// state which the app does not keep is lost.
func (j *Job) Restart() {
	j.t.Helper()
	ctx := context.Background()
	j.script = append(j.script, "(restart)")
	j.must(j.driver.Save(ctx, "checkpoint"))
	j.must(j.driver.AwaitSaved(ctx, runtime.Gosched))
	j.connect(j.driver.Config().Checkpoints)
	j.must(j.driver.Restore(ctx, "checkpoint"))
	for i, app := range j.driver.Apps() {
		if !j.driver.App(i).Running() {
			j.fail("the state of " + app.Name() + " did not come back from the checkpoint")
		}
	}
}

// Block returns the block that owns a vertex, or -1 if it is not in the graph.
func (j *Job) Block(id string) int {
	if k, ok := j.driver.Names().Find([]byte(id)); ok {
		return j.driver.Names().Home(k)
	}
	return -1
}

// Supersteps counts those run since the job started or restarted.
func (j *Job) Supersteps() int64 { return j.driver.Traffic().Supersteps }

// MailBytes counts the bytes that blocks have sent one another in those supersteps.
func (j *Job) MailBytes() int64 { return j.driver.Traffic().W2W.Bytes }

func (j *Job) finishEpoch(followFeed bool) error {
	j.t.Helper()
	if failure := j.driver.Failures(); failure != nil || j.mode != checked {
		return failure
	}
	j.must(j.checkEpoch(followFeed))
	if j.config.AfterEpoch != nil {
		j.config.AfterEpoch(j)
	}
	return nil
}

func (j *Job) must(err error) {
	if err != nil {
		j.t.Helper()
		j.fail(err.Error())
	}
}

func (j *Job) fail(cause string) {
	j.t.Helper()
	script := strings.ReplaceAll(strings.Join(j.script, " |\n"), "\n", "; ")
	if len(script) > 2000 {
		script = "…" + script[len(script)-2000:]
	}
	j.t.Fatalf("seed %d, %d blocks: %s\nthe graph, then each epoch: %s", j.config.Seed, j.config.Blocks, cause, script)
}

// Package bench runs the experiments of `bladyg bench` on the real runtime.
// Each experiment is one file that fills tables, and trial.go runs their jobs.
package bench

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/bench/workload"
	"github.com/bladyg/bladyg/internal/job"
)

// Settings is what the user chose. The flags in cmd/bench.go say what each means.
type Settings struct {
	Source
	Blocks        int           `json:"blocks"`
	Workers       int           `json:"workers"`
	Partitioner   string        `json:"partitioner"`
	Strategy      string        `json:"strategy"`
	Samples       int           `json:"samples"`
	Pick          []string      `json:"pick"`
	Verify        bool          `json:"verify"`
	Budget        time.Duration `json:"budget_nanoseconds"`
	Limit         time.Duration `json:"limit_nanoseconds"`
	Barrier       time.Duration `json:"barrier_nanoseconds"`
	BandwidthGbit float64       `json:"bandwidth_gbit"`
}

// Experiment is one question, and the code that answers it.
type Experiment struct {
	Name, Doc string
	run       func(*Bench, context.Context) ([]*Table, error)
}

// Experiments lists them all, in the order in which they run by default.
var Experiments = []Experiment{
	{"updates", "insertions and deletions between and within blocks, by each k-core strategy", (*Bench).updates},
	{"blocks", "the effect of the number of blocks", (*Bench).blocks},
	{"workers", "the effect of the number of workers", (*Bench).workers},
	{"batch", "the effect of the batch size", (*Bench).batch},
	{"static", "each way to decompose from nothing, and the error by round", (*Bench).static},
	{"worst", "the mean and the worst epoch against a fresh decomposition", (*Bench).worst},
	{"steady", "the cost of an update, and the worst epoch, over a long stream", (*Bench).steady},
	{"window", "memory over a long stream of new ids, with and without --drop-isolated", (*Bench).window},
	{"estimate", "what 16 and 100 machines would do, from measured supersteps and bytes", (*Bench).estimate},
	{"partitioning", "edge partitioning kept up or started again; each partitioner's cut and traffic", (*Bench).partitioning},
	{"cliques", "maximal cliques: the first enumeration against an epoch of one update", (*Bench).cliques},
	{"size", "one run from file to updates, with its peak memory", (*Bench).size},
	{"scale", "the same at the given size and at ten times it; generated graphs only", (*Bench).scale},
}

// Names returns the experiments' names.
func Names() (names []string) {
	for _, e := range Experiments {
		names = append(names, e.Name)
	}
	return names
}

// Bench runs experiments on one graph.
type Bench struct {
	Report Report

	settings Settings
	job      *job.Job // what every trial's job starts from
	log      *slog.Logger
	graph    *workload.Graph // nil until needed
}

// New checks the settings. The job gives the apps, the partitioners and how files are read.
func New(s Settings, j *job.Job, log *slog.Logger) (*Bench, error) {
	b := &Bench{Report: Report{Hardware: thisMachine(), Settings: s}, settings: s, job: j, log: log}
	if err := b.check(); err != nil {
		return nil, job.UsageError{Cause: err}
	}
	return b, nil
}

// Choose finds experiments by name. No names stand for all that suit the graph.
func (b *Bench) Choose(names []string) (chosen []Experiment, _ error) {
	unfit := func(e Experiment) bool { return e.Name == "scale" && !b.settings.generated() }
	if len(names) == 0 {
		return slices.DeleteFunc(slices.Clone(Experiments), unfit), nil
	}
	for _, name := range names {
		i := slices.Index(Names(), name)
		if i < 0 {
			return nil, job.Usagef("the experiment %q is not one of %s", name, strings.Join(Names(), ", "))
		}
		if unfit(Experiments[i]) {
			return nil, job.Usagef("%s makes a larger graph of the same model, so it takes --model and not --graph", name)
		}
		chosen = append(chosen, Experiments[i])
	}
	return chosen, nil
}

// Load reads or generates the graph, unless it is at hand, and puts its size in the report.
func (b *Bench) Load(ctx context.Context) (err error) {
	if b.graph != nil {
		return nil
	}
	b.graph, err = b.settings.load(ctx, b.job.Input)
	if err == nil {
		b.Report.Graph = sizeOf(b.graph)
	}
	return err
}

// Run adds an experiment's tables to the report, and returns them.
func (b *Bench) Run(ctx context.Context, e Experiment) ([]*Table, error) {
	if err := b.Load(ctx); err != nil {
		return nil, err
	}
	tables, err := e.run(b, ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", e.Name, err)
	}
	b.Report.Tables = append(b.Report.Tables, tables...)
	return tables, nil
}

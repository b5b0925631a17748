package framework

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// None stands for options, mail, an order, a report or a question that an app does not have.
type None = struct{}

// Plugin is an [App] or a [NamedPartitioner].
type Plugin interface{ plugin() }

// App is a named computation that a job can keep up to date.
type App plugin.Sealed[*plugin.Plan]

func (App) plugin() {}

// Plan is how an app runs. W is its worker: what it has on each block.
type Plan[W any] struct {
	NewWorker func(*Block) W
	Program   Program[W]
	Result    Result[W]
	// Queries adds to those that come with the Result. The answer to the one
	// whose question is [None] is also the app's part of a run's summary. If that
	// has a string called "notice" that is not empty, a run shows it as a notice.
	Queries []Query[W]
	// Version is to be raised when the meaning of the app's state changes. State
	// that was saved by another version, or with other types, is computed afresh.
	Version int
	// OneBlockPerProcess says that the app is at its best with one block in each
	// process, because it uses [Parallel] or has little work to split. Unless all
	// of a job's apps say so, the job has a block for each core by default.
	OneBlockPerProcess bool
	// UsesWeights and UsesDirection say that the result depends on the edges' values as numbers, and on
	// --directed. Only then does a job question a file whose weights or direction may have been missed.
	UsesWeights, UsesDirection bool
	// Partitioner names the one that suits the app. A new job on several workers that names none takes that of its first app that does.
	Partitioner string
}

// Define makes an app. plan is called in each process that runs it.
//
// Options is a struct. Each field with a json tag is an option of that name: a
// number, string or bool. Further tags are default, doc, choices (separated by
// commas), min, max, path:"true" for a file name that a job file gives relative to
// itself, and condition:"true" for that of a [Selection]. A method Validate() error can check the rest.
//
// Define panics if the name is not 1 to 32 of a-z, 0-9, _ and -, or is one that
// a job's own files or options use: vertices, edges, summary or partitioner.
func Define[Options, W any](name, doc string, plan func(Options) Plan[W]) App {
	if name == "vertices" || name == "edges" || name == "summary" || name == "partitioner" {
		panic(fmt.Sprintf("an app cannot be called %q", name))
	}
	return App(seal(name, doc, func(options Options) (*plugin.Plan, error) { return plan(options).erase() }))
}

var validName = regexp.MustCompile(`^[a-z0-9_-]{1,32}$`)

func seal[Options, T any](name, doc string, build func(Options) (T, error)) plugin.Sealed[T] {
	if !validName.MatchString(name) {
		panic(fmt.Sprintf("the name %q does not match %v", name, validName))
	}
	fields := settings.Describe[Options]()
	return plugin.Seal(&plugin.Factory[T]{
		Name: name, Doc: doc, Options: fields,
		Make: func(given map[string]string) (made T, all map[string]string, err error) {
			options, err := settings.Parse[Options](fields, "option", given, nil)
			if err != nil {
				return made, nil, err
			}
			made, err = build(options)
			return made, settings.Texts(fields, options), err
		},
	})
}

func (p Plan[W]) erase() (*plugin.Plan, error) {
	if p.NewWorker == nil || len(p.Program.stages) == 0 || p.Result.attach == nil {
		return nil, fmt.Errorf("its %T needs a NewWorker, a Program and a Result", p)
	}
	queries := slices.Concat(p.Queries, p.Result.queries)
	erased := &plugin.Plan{Version: p.Version, OneBlockPerProcess: p.OneBlockPerProcess, Partitioner: p.Partitioner, Result: p.Result.schema}
	erased.UsesWeights, erased.UsesDirection = p.UsesWeights, p.UsesDirection
	for _, s := range p.Program.stages {
		erased.Masters = append(erased.Masters, s.master)
	}
	for _, q := range queries {
		erased.Queries = append(erased.Queries, q.query)
	}
	erased.Attach = func(scope *plugin.Scope) *plugin.Instance {
		block := &Block{graph: scope.Graph, scope: scope}
		worker := p.NewWorker(block)
		instance := p.Result.attach(worker)
		for _, s := range p.Program.stages {
			instance.Computes = append(instance.Computes, s.attach(block, worker))
		}
		for _, q := range queries {
			instance.Asks = append(instance.Asks, func(question []byte) ([]byte, error) { return q.ask(worker, question) })
		}
		block.attached = true
		return instance
	}
	return erased, nil
}

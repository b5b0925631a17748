package job

import (
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// Shards is the name of the placement that follows the workers' shards.
const Shards = "shards"

// Registry is the apps and partitioners that a program has.
type Registry struct {
	KnownApps         []*plugin.App
	KnownPartitioners []*plugin.Factory[plugin.Partitioner]
	// DefaultApp and DefaultPartitioner serve a job that names none.
	DefaultApp, DefaultPartitioner string
}

// NewRegistry holds the built-in plug-ins, of which the first of each kind is the
// default, and a program's own. One of those replaces a built-in of the same name,
// so that a new built-in breaks nobody's program.
func NewRegistry(builtin, own []framework.Plugin) (Registry, error) {
	var r, added Registry
	if err := r.add(builtin); err != nil {
		return r, err
	}
	if err := added.add(own); err != nil {
		return r, err
	}
	r.KnownApps = override(r.KnownApps, added.KnownApps)
	r.KnownPartitioners = override(r.KnownPartitioners, added.KnownPartitioners)
	r.DefaultApp, r.DefaultPartitioner = r.KnownApps[0].Name, r.KnownPartitioners[0].Name
	return r, nil
}

func (r *Registry) add(plugins []framework.Plugin) (err error) {
	for _, added := range plugins {
		switch added := added.(type) {
		case framework.App:
			r.KnownApps, err = register("app", r.KnownApps, plugin.Sealed[*plugin.Plan](added).Open())
		case framework.NamedPartitioner:
			r.KnownPartitioners, err = register("partitioner", r.KnownPartitioners, plugin.Sealed[plugin.Partitioner](added).Open())
		default:
			err = fmt.Errorf("a plug-in is a framework.App or a framework.NamedPartitioner, not a %T", added)
		}
		if err != nil {
			return err
		}
	}
	if slices.Contains(namesOf(r.KnownPartitioners), Shards) {
		return fmt.Errorf("a partitioner cannot be called %q", Shards)
	}
	return nil
}

func register[T any](what string, factories []*plugin.Factory[T], factory *plugin.Factory[T]) ([]*plugin.Factory[T], error) {
	switch {
	case factory == nil:
		return nil, fmt.Errorf("one %s is a zero value, and was not made by package framework", what)
	case slices.Contains(factories, factory):
		return factories, nil
	case slices.Contains(namesOf(factories), factory.Name):
		return nil, fmt.Errorf("two %ss are called %q", what, factory.Name)
	}
	return append(factories, factory), nil
}

func override[T any](factories, others []*plugin.Factory[T]) []*plugin.Factory[T] {
	for _, other := range others {
		if i := slices.Index(namesOf(factories), other.Name); i >= 0 {
			factories[i] = other
		} else {
			factories = append(factories, other)
		}
	}
	return factories
}

// App finds an app by name.
func (r Registry) App(name string) (*plugin.App, error) { return find("app", r.KnownApps, name) }

// Factory finds what makes the plan of an app or a rule.
func (r Registry) Factory(choice plugin.Choice) (*plugin.App, error) {
	if choice.IsRule() {
		return plugin.Rule, nil
	}
	return r.App(choice.Factory())
}

// FrameworkApps returns the apps as their authors gave them.
func (r Registry) FrameworkApps() []framework.App {
	apps := make([]framework.App, len(r.KnownApps))
	for i, app := range r.KnownApps {
		apps[i] = framework.App(plugin.Seal(app))
	}
	return apps
}

// Plan applies an app's options.
func (r Registry) Plan(choice plugin.Choice) (*plugin.Plan, error) {
	app, err := r.Factory(choice)
	if err != nil {
		return nil, err
	}
	plan, _, err := app.Make(choice.Options)
	if err != nil {
		return nil, fmt.Errorf("app %s: %w", choice.Name, err)
	}
	return plan, nil
}

// Plans is Plan for several apps.
func (r Registry) Plans(choices []plugin.Choice) (plans []*plugin.Plan, _ error) {
	for _, choice := range choices {
		plan, err := r.Plan(choice)
		if err != nil {
			return nil, err
		}
		plans = append(plans, plan)
	}
	return plans, nil
}

// MakePartitioner builds a partitioner. Under Shards, it is the one for vertices that no shard claims.
func (r Registry) MakePartitioner(choice plugin.Choice) (plugin.Partitioner, error) {
	factory, err := r.partitioner(choice.Name)
	if err != nil {
		return plugin.Partitioner{}, err
	}
	p, _, err := factory.Make(choice.Options)
	return p, err
}

// PathOptions lists the options of a partitioner that name files, which are read only when vertices are placed anew.
func (r Registry) PathOptions(partitioner string) (names []string) {
	factory, err := r.partitioner(partitioner)
	if err != nil {
		return nil
	}
	for _, option := range factory.Options {
		if option.Path {
			names = append(names, option.Name)
		}
	}
	return names
}

func (r Registry) partitioner(name string) (*plugin.Factory[plugin.Partitioner], error) {
	if name == Shards {
		name = r.DefaultPartitioner
	}
	return find("partitioner", r.KnownPartitioners, name)
}

func find[T any](what string, factories []*plugin.Factory[T], name string) (*plugin.Factory[T], error) {
	names := namesOf(factories)
	if i := slices.Index(names, name); i >= 0 {
		return factories[i], nil
	}
	return nil, settings.Unknown(what, name, names)
}

func namesOf[T any](factories []*plugin.Factory[T]) []string {
	names := make([]string, len(factories))
	for i, f := range factories {
		names[i] = f.Name
	}
	return names
}

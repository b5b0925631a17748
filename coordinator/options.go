package coordinator

import (
	"cmp"
	"log/slog"
	"slices"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/job/builtin"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// Option is part of what a job is.
type Option job.Option

func option(apply func(*job.Request)) Option { return Option(job.NewOption(apply)) }

// WithApps chooses the apps to keep up to date, built-in or your own. The default is kcore.
func WithApps(apps ...framework.App) Option {
	return option(func(r *job.Request) {
		for _, app := range apps {
			r.Plugins = append(r.Plugins, app)
			if factory := plugin.Sealed[*plugin.Plan](app).Open(); factory != nil { // the registry refuses a zero App
				r.Keys = append(r.Keys, job.Setting{Key: "apps", Values: []string{factory.Name}})
			}
		}
	})
}

// WithPlugins makes apps and partitioners of your own known, so that keys, a job
// file or a stored job can name them. One with a built-in's name replaces it.
func WithPlugins(plugins ...framework.Plugin) Option {
	return option(func(r *job.Request) { r.Plugins = append(r.Plugins, plugins...) })
}

// With sets a key of a job file, as in With("window", "30d"), With("graph", "a.txt", "b.txt"),
// With("http.listen", "127.0.0.1:8080") or With("apps.cliques.min_size", "3").
func With(key string, values ...string) Option {
	return option(func(r *job.Request) { r.Keys = append(r.Keys, job.Setting{Key: key, Values: values}) })
}

// WithFile reads a job file. Other options beat it.
func WithFile(name string) Option { return option(func(r *job.Request) { r.File = name }) }

// WithConn uses a NATS connection, which stays yours to close, in place of the key nats.url or an embedded server.
func WithConn(conn *nats.Conn) Option { return option(func(r *job.Request) { r.Conn = conn }) }

// WithLogger says where to log. The default is nowhere.
func WithLogger(log *slog.Logger) Option { return option(func(r *job.Request) { r.Log = log }) }

// resolve adds the options up, and checks the job that they make of some groups of keys.
func resolve(options []Option, groups job.Group) (*job.Request, error) {
	r := new(job.Request)
	for _, o := range options {
		job.Option(o).Apply(r)
	}
	r.Log = cmp.Or(r.Log, slog.New(slog.DiscardHandler))
	if r.Job != nil {
		return r, nil
	}
	registry, err := job.NewRegistry(slices.Concat(builtin.Apps, builtin.Partitioners), r.Plugins)
	if err != nil {
		return nil, err
	}
	r.Job, err = job.FromProgram(registry, groups, r.File, r.Keys)
	return r, err
}

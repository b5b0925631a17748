package live

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// Reconcile returns the catalog to go on with. What the job leaves unsaid is taken from the stored
// one, which may be nil, and what it contradicts is refused. Other blocks are no contradiction: see AskedLayout.
func Reconcile(j *job.Job, stored *journal.Catalog) (*journal.Catalog, error) {
	asked := newCatalog(j)
	if stored == nil || !stored.Begun() {
		return asked, nil
	}
	if err := checkFixed(j, asked, stored); err != nil {
		return nil, err
	}
	if err := addAttributes(j, stored); err != nil {
		return nil, err
	}
	if j.Given("blocks") {
		stored.FollowWorkers = asked.FollowWorkers
	}
	if j.Given("replicas") {
		stored.Limits.Replicas = j.Replicas
	}
	if j.Given("log_limit") {
		stored.Limits.LogBytes = j.LogLimit
	}
	if j.Given("feed_limit") {
		stored.Limits.FeedBytes = j.FeedLimit
	}
	return stored, reconcileApps(j, stored)
}

func newCatalog(j *job.Job) *journal.Catalog {
	in := j.Input
	c := &journal.Catalog{
		Layout:        journal.Layout{Blocks: j.Blocks, Partitioner: j.Partitioner, DropIsolated: j.DropIsolated},
		FollowWorkers: j.Blocks == 0, Window: j.Window, Directed: j.Directed, Attributes: in.Attributes,
		Messages: journal.Messages{
			Columns: in.Columns, Fields: in.Fields, Edges: in.Edges, TimeZone: in.TimeZone, TimeUnit: in.TimeUnit,
			TimeFormat: in.TimeFormat, Bipartite: in.Bipartite, MinValue: in.MinValue, IDs: in.IDs, Repeats: in.Repeats,
		},
		Limits: journal.Limits{Replicas: j.Replicas, LogBytes: j.LogLimit, FeedBytes: j.FeedLimit},
	}
	// Base names only: a standby may have the files elsewhere, or not at all.
	for _, location := range slices.Concat(j.Graph, j.Vertices, j.Updates) {
		c.Sources = append(c.Sources, path.Base(filepath.ToSlash(source.Redact(location))))
	}
	for _, app := range j.Apps {
		c.Apps = append(c.Apps, journal.App{Choice: app})
	}
	return c
}

// checkFixed refuses a change to what decided how the graph came to be.
func checkFixed(j *job.Job, asked, stored *journal.Catalog) error {
	for _, setting := range []struct {
		key           string
		given         bool
		asked, stored string
	}{
		{"graph, vertices and updates", !isSubset(asked.Sources, stored.Sources), show(asked.Sources), show(stored.Sources)},
		{"window", j.Given("window"), show(asked.Window), show(stored.Window)},
		{"directed", j.Given("directed"), show(asked.Directed), show(stored.Directed)},
		{"columns", j.Given("columns"), show(asked.Messages.Columns), show(stored.Messages.Columns)},
		{"fields", j.Given("fields"), show(asked.Messages.Fields), show(stored.Messages.Fields)},
		{"edges", j.Given("edges"), showEdges(asked.Messages.Edges), showEdges(stored.Messages.Edges)},
		{"time_zone", j.Given("time_zone"), cmp.Or(asked.Messages.TimeZone, "UTC"), cmp.Or(stored.Messages.TimeZone, "UTC")},
		{"time_unit", j.Given("time_unit"), asked.Messages.TimeUnit, stored.Messages.TimeUnit},
		{"time_format", j.Given("time_format"), strconv.Quote(asked.Messages.TimeFormat), strconv.Quote(stored.Messages.TimeFormat)},
		{"bipartite", j.Given("bipartite"), show(asked.Messages.Bipartite), show(stored.Messages.Bipartite)},
		{"min_value", j.Given("min_value"), showOptional(asked.Messages.MinValue), showOptional(stored.Messages.MinValue)},
		{"repeats", j.Given("repeats"), show(cmp.Or(asked.Messages.Repeats, events.Last)), show(cmp.Or(stored.Messages.Repeats, events.Last))},
		{"ids", j.Given("ids"), cmp.Or(asked.Messages.IDs, "auto"), cmp.Or(stored.Messages.IDs, "auto")},
		{"replicas", j.Given("replicas") && j.Replicas < stored.Limits.Replicas, show(j.Replicas), show(stored.Limits.Replicas)},
	} {
		if setting.given && setting.asked != setting.stored {
			return journal.Permanent(fmt.Errorf("the stored job %s has %s %s, not %s: leave that out to go on with it, or use another --job or --data, "+
				"which can load what export --write-graph writes",
				j.Name, setting.key, setting.stored, setting.asked))
		}
	}
	return nil
}

// addAttributes declares those that are new. One that the job leaves out stays, as any key does.
func addAttributes(j *job.Job, stored *journal.Catalog) error {
	for _, asked := range j.Input.Attributes {
		at := slices.IndexFunc(stored.Attributes, func(a update.Attribute) bool { return a.Name == asked.Name })
		if at < 0 {
			stored.Attributes = append(stored.Attributes, asked)
		} else if has := stored.Attributes[at].Type; has != asked.Type {
			return journal.Permanent(fmt.Errorf("the stored job %s has the attribute %s as a %s, not a %s: keep its type, or declare one of another name",
				j.Name, asked.Name, has, asked.Type))
		}
	}
	return nil
}

// AskedLayout is the stored layout with whatever the job says otherwise.
func AskedLayout(j *job.Job, stored journal.Layout) journal.Layout {
	asked := stored
	if j.Blocks > 0 {
		asked.Blocks = j.Blocks
	}
	if j.Given("drop_isolated") {
		asked.DropIsolated = j.DropIsolated
	}
	if j.Given("partitioner") && j.Partitioner.Name != stored.Partitioner.Name {
		asked.Partitioner = j.Partitioner
	} else if j.Partitioner.Name == stored.Partitioner.Name {
		asked.Partitioner.Options = maps.Clone(stored.Partitioner.Options)
		for _, option := range differingOptions(j, "partitioner_options", j.Partitioner, stored.Partitioner) {
			// A file that has moved is no reason to re-shard, but is where to look if there is another.
			if asked.Blocks != stored.Blocks || !slices.Contains(j.PathOptions(j.Partitioner.Name), option) {
				asked.Partitioner.Options[option] = j.Partitioner.Options[option]
			}
		}
	}
	return asked
}

// AskedRule is how to read new messages: as the last were, but for what the job says otherwise.
func AskedRule(j *job.Job, c *journal.Catalog) journal.Rule {
	rule := journal.Rule{Revision: input.Revision, RequireTime: j.RequireTime, Separator: j.Input.Separator, Decimal: j.Input.Decimal, Attributes: len(c.Attributes)}
	if j.Input.MessageHeader != "auto" {
		rule.Header = j.Input.MessageHeader
	}
	if c.Events().Expires() {
		rule.MaxAhead = j.MaxAhead
	}
	if len(c.Rules) == 0 {
		return rule
	}
	last := c.Rules[len(c.Rules)-1]
	if !j.Given("require_time") {
		rule.RequireTime = last.RequireTime
	}
	if !j.Given("separator") {
		rule.Separator = last.Separator
	}
	if !j.Given("decimal") {
		rule.Decimal = last.Decimal
	}
	if !j.Given("message_header") {
		rule.Header = last.Header
	}
	if !j.Given("max_ahead") {
		rule.MaxAhead = last.MaxAhead
	}
	return rule
}

func reconcileApps(j *job.Job, c *journal.Catalog) error {
	named := func(name string) int {
		return slices.IndexFunc(c.Apps, func(app journal.App) bool { return app.Name == name })
	}
	for _, name := range j.DropApps {
		if i := named(name); i >= 0 {
			c.Apps = slices.Delete(c.Apps, i, i+1)
		} else if _, err := j.App(name); err != nil && !slices.ContainsFunc(j.Apps, func(app plugin.Choice) bool { return app.Name == name }) {
			return journal.Permanent(fmt.Errorf("--drop-app: %w", err))
		}
	}
	isUnlisted := func(app journal.App) bool {
		return !slices.ContainsFunc(j.Apps, func(choice plugin.Choice) bool { return choice.Name == app.Name })
	}
	isListGiven := func(choice plugin.Choice) bool {
		section, _, _ := strings.Cut(job.PathOf(choice), ".")
		return j.Given(section)
	}
	if j.Reconcile {
		c.Apps = slices.DeleteFunc(c.Apps, isUnlisted)
	}
	for _, app := range c.Apps {
		if _, err := j.Factory(app.Choice); err != nil || isListGiven(app.Choice) && isUnlisted(app) {
			return journal.Permanent(fmt.Errorf(
				"the stored job %s has the app %s, which this one lacks: add it, or remove it for good with --reconcile or --drop-app %[2]s", j.Name, app.Name))
		}
	}
	for _, choice := range j.Apps {
		i := named(choice.Name)
		if i < 0 {
			if isListGiven(choice) || j.Reconcile || len(c.Apps) == 0 {
				c.Apps = append(c.Apps, journal.App{Choice: choice, Failure: notComputed})
			}
			continue
		}
		stored := withDefaults(j, c.Apps[i].Choice)
		switch differing := differingOptions(j, job.PathOf(choice), choice, stored); {
		case j.Reconcile && (choice.App != stored.App || !maps.Equal(choice.Options, stored.Options)):
			c.Apps[i] = journal.App{Choice: choice, Failure: notComputed}
		case choice.App != stored.App && isListGiven(choice):
			return journal.Permanent(fmt.Errorf("the stored job %s runs %s as %s, not %s: add --reconcile or --drop-app %[3]s to compute that app afresh",
				j.Name, stored.Factory(), choice.Name, choice.Factory()))
		case len(differing) == 0:
		case c.Apps[i].Failure == "":
			option := differing[0]
			return journal.Permanent(fmt.Errorf("the stored job %s has %s.%s=%s, not %s: add --reconcile or --drop-app %[2]s to compute that app afresh",
				j.Name, choice.Name, option, stored.Options[option], choice.Options[option]))
		default:
			c.Apps[i].Choice = choice
		}
	}
	isRule := func(app journal.App) bool { return app.IsRule() }
	c.Apps = append(slices.DeleteFunc(slices.Clone(c.Apps), isRule), slices.DeleteFunc(c.Apps, func(app journal.App) bool { return !isRule(app) })...)
	if name, err := j.CheckRules(c.Choices(), c.Attributes); err != nil {
		return journal.Permanent(fmt.Errorf("the stored job %s has the rule %s, which no longer fits: %w; change or drop it with --reconcile", j.Name, name, err))
	}
	return nil
}

// withDefaults adds the options that an app has gained since it was stored.
func withDefaults(j *job.Job, stored plugin.Choice) plugin.Choice {
	if app, err := j.Factory(stored); err == nil {
		if _, all, err := app.Make(stored.Options); err == nil {
			stored.Options = all
		}
	}
	return stored
}

// differingOptions lists the options that the user gave and that the stored job has otherwise.
func differingOptions(j *job.Job, prefix string, asked, stored plugin.Choice) (differing []string) {
	for _, option := range slices.Sorted(maps.Keys(asked.Options)) {
		if was, known := stored.Options[option]; known && j.Given(prefix+"."+option) && asked.Options[option] != was {
			differing = append(differing, option)
		}
	}
	return differing
}

func isSubset(some, all []string) bool {
	return !slices.ContainsFunc(some, func(s string) bool { return !slices.Contains(all, s) })
}

func show[T any](value T) string { return fmt.Sprint(value) }

func showEdges(edges []input.Edge) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(append([]input.Edge{}, edges...)) // plain data
	return strings.TrimSpace(text.String())
}

func showOptional(value *float64) string {
	if value == nil {
		return "none"
	}
	return show(*value)
}

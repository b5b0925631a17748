package embedded

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Config says what a graph is and what to keep up to date. Its fields mean what the keys of a job file do.
type Config struct {
	Apps  []App
	Rules []Rule

	// Directed makes "a b" and "b a" two arcs.
	Directed bool
	// DropIsolated removes a vertex when its last edge goes.
	DropIsolated bool
	// Window, unless zero, is how long an event lives, by the times of the updates.
	Window time.Duration
	// Ends allows [Update.Until].
	Ends bool
	// Repeats says how an edge's value follows from its events. The default is Last.
	Repeats Repeats
	// MinValue, unless nil, is the least combined value of an edge. It needs Repeats.
	MinValue *float64
	// Attributes declares columns of the vertices, by name.
	Attributes map[string]AttributeType
	// Blocks is how many parts the graph is split into. The default is one, unless an app needs more to use several cores.
	Blocks int
}

// Repeats is a way to combine the values of an edge's events.
type Repeats string

// The ways.
const (
	Last  Repeats = "last"
	Count Repeats = "count"
	Sum   Repeats = "sum"
	Min   Repeats = "min"
	Max   Repeats = "max"
	Mean  Repeats = "mean"
)

// AttributeType is the type of an attribute.
type AttributeType string

// The types.
const (
	Bool   AttributeType = "bool"
	Number AttributeType = "number"
	Text   AttributeType = "text"
)

// App is an app to keep up to date, such as kcore.App or one of your own.
type App struct {
	App framework.App
	// Name is what results and rules call it. The default is the app's own.
	Name string
	// Options is nil, or a struct whose json tags name the app's options: one of those in this package, or the one
	// that your own app was defined with. A zero field leaves its option at the default; a pointer can set it to zero.
	Options any
}

// Rule is a condition on a vertex, as docs/rules.md describes them.
type Rule struct {
	Name, When string
	// Evidence lists questions, such as "near.path", to ask about each vertex that starts to match.
	Evidence []string
	// MaxEvidence is the most vertices of one epoch that get evidence. The default is 1,000.
	MaxEvidence int
}

var (
	validName     = regexp.MustCompile(`^[a-z0-9_-]{1,32}$`)
	attributeName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,63}$`)
)

// setup checks the config. It leaves the placement to the caller.
func (c Config) setup() (setup host.Setup, known []*plugin.App, err error) {
	setup = host.Setup{Blocks: c.Blocks, Feed: true, Directed: c.Directed, DropIsolated: c.DropIsolated}
	setup.Events = events.Rule{Repeats: events.Repeats(cmp.Or(c.Repeats, Last)), MinValue: c.MinValue, Window: c.Window, Ends: c.Ends}
	switch {
	case !slices.Contains([]Repeats{"", Last, Count, Sum, Min, Max, Mean}, c.Repeats):
		return setup, nil, fmt.Errorf("there are no Repeats %.80q", c.Repeats)
	case c.MinValue != nil && !setup.Events.Repeats.Combines():
		return setup, nil, errors.New("MinValue needs Repeats other than Last")
	case c.Window < 0 || c.Blocks < 0 || c.Blocks > store.MaxBlocks:
		return setup, nil, fmt.Errorf("the Window cannot be negative, and there can be up to %d Blocks", store.MaxBlocks)
	}
	for _, name := range slices.Sorted(maps.Keys(c.Attributes)) {
		if !attributeName.MatchString(name) || name == "id" || name == "kind" || !slices.Contains([]AttributeType{Bool, Number, Text}, c.Attributes[name]) {
			return setup, nil, fmt.Errorf("there can be no attribute %.80q of type %.80q", name, c.Attributes[name])
		}
		setup.Attributes = append(setup.Attributes, update.Attribute{Name: name, Type: update.AttributeType(c.Attributes[name])})
	}
	if setup.Apps, known, err = c.choices(); err != nil {
		return setup, nil, err
	}
	plans, err := plugin.Plans(setup.Apps, known)
	if setup.Blocks == 0 {
		setup.Blocks = plugin.LocalBlocks(plans)
	}
	return setup, known, err
}

func (c Config) choices() (choices []plugin.Choice, known []*plugin.App, _ error) {
	for _, app := range c.Apps {
		factory := plugin.Sealed[*plugin.Plan](app.App).Open()
		if factory == nil {
			return nil, nil, errors.New("one app is a zero value, and was not made by package framework")
		}
		if slices.ContainsFunc(known, func(other *plugin.App) bool { return other != factory && other.Name == factory.Name }) {
			return nil, nil, fmt.Errorf("two apps were defined as %q", factory.Name)
		}
		choice := plugin.Choice{Name: cmp.Or(app.Name, factory.Name)}
		if choice.Name != factory.Name {
			choice.App = factory.Name
		}
		given, err := optionTexts(app.Options)
		if err == nil {
			_, choice.Options, err = factory.Make(given)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("app %s: %w", choice.Name, err)
		}
		choices, known = append(choices, choice), append(known, factory)
	}
	for _, rule := range c.Rules {
		options := map[string]string{"when": rule.When, "evidence": strings.Join(rule.Evidence, ","), "max_evidence": strconv.Itoa(cmp.Or(rule.MaxEvidence, 1000))}
		choices = append(choices, plugin.Choice{Name: rule.Name, App: plugin.Rule.Name, Options: options})
	}
	for i, choice := range choices {
		_, isAttribute := c.Attributes[choice.Name]
		isTaken := slices.ContainsFunc(choices[:i], func(other plugin.Choice) bool { return other.Name == choice.Name })
		if isTaken || isAttribute && !choice.IsRule() || !validName.MatchString(choice.Name) {
			return nil, nil, fmt.Errorf("the name %.80q is given twice, or is not 1 to 32 of a-z, 0-9, _ and -", choice.Name)
		}
	}
	return choices, known, nil
}

// optionTexts spells the fields that are set, as a job file would.
func optionTexts(options any) (map[string]string, error) {
	texts, v := map[string]string{}, reflect.Indirect(reflect.ValueOf(options))
	if !v.IsValid() {
		return texts, nil
	}
	if v.Kind() != reflect.Struct {
		return nil, fmt.Errorf("its Options are a %T, and not a struct", options)
	}
	for field, value := range v.Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && field.IsExported() && !value.IsZero() {
			texts[name] = fmt.Sprint(reflect.Indirect(value))
		}
	}
	return texts, nil
}

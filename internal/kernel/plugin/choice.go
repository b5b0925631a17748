package plugin

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
)

// Choice is an app or partitioner by name, with its options.
type Choice struct {
	Name string `json:"name"`
	// App is the app that runs under the name, if that is not its own.
	App     string            `json:"app,omitempty"`
	Options map[string]string `json:"options,omitempty"`
}

// Factory is the name of the app or partitioner that was chosen.
func (c Choice) Factory() string { return cmp.Or(c.App, c.Name) }

// Plans makes the plan of each choice from the apps that this binary has.
func Plans(choices []Choice, known []*App) ([]*Plan, error) {
	plans := make([]*Plan, len(choices))
	for i, choice := range choices {
		at := slices.IndexFunc(known, func(app *App) bool { return app.Name == choice.Factory() })
		factory := Rule
		if at >= 0 && !choice.IsRule() {
			factory = known[at]
		} else if !choice.IsRule() {
			return nil, fmt.Errorf("this binary has no app %q: run the same binary everywhere", choice.Factory())
		}
		plan, _, err := factory.Make(choice.Options)
		if err != nil {
			return nil, fmt.Errorf("app %s: %w", choice.Name, err)
		}
		plans[i] = plan
	}
	return plans, nil
}

// mostLocalBlocks is where further blocks in a process add more in ghosts than their cores give.
const mostLocalBlocks = 64

// LocalBlocks is the number of blocks that suits some apps in this process: one, unless an app can use several cores only through several blocks.
func LocalBlocks(plans []*Plan) int {
	if slices.ContainsFunc(plans, func(p *Plan) bool { return !p.OneBlockPerProcess }) {
		return min(runtime.GOMAXPROCS(0), mostLocalBlocks)
	}
	return 1
}

package plugin

import (
	"fmt"
	"slices"
)

// Choice is an app or partitioner by name, with its options.
type Choice struct {
	Name    string            `json:"name"`
	Options map[string]string `json:"options,omitempty"`
}

// Plans makes the plan of each choice from the apps that this binary has.
func Plans(choices []Choice, known []*App) ([]*Plan, error) {
	plans := make([]*Plan, len(choices))
	for i, choice := range choices {
		at := slices.IndexFunc(known, func(app *App) bool { return app.Name == choice.Name })
		if at < 0 {
			return nil, fmt.Errorf("this binary has no app %q: run the same binary everywhere", choice.Name)
		}
		plan, _, err := known[at].Make(choice.Options)
		if err != nil {
			return nil, fmt.Errorf("app %s: %w", choice.Name, err)
		}
		plans[i] = plan
	}
	return plans, nil
}

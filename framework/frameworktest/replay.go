package frameworktest

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/bladyg/bladyg/framework"
)

// CheckReplay applies some epochs twice: without a stop, and with a restart on other workers
// before each. The feeds must be the very same, because recovery replays epochs whose changes
// were published. [Check] calls it; call it yourself for a graph of your own.
func CheckReplay(t testing.TB, app framework.App, config Config, graph string, epochs []string) {
	t.Helper()
	steady, err := start(t, app, config, replayed, graph)
	steady.must(err)
	restarted, err := start(t, app, config, replayed, graph)
	restarted.must(err)
	for _, updates := range epochs {
		restarted.Restart()
		steady.Apply(updates)
		restarted.Apply(updates)
		for app := range steady.apps {
			if got, want := restarted.feed(app), steady.feed(app); !slices.Equal(got, want) {
				restarted.fail(fmt.Sprintf("after a restart the feed has %s, and without one %s", got, want))
			}
		}
	}
}

// feed returns the last epoch's changes to an app's result, as JSON.
func (j *Job) feed(app int) (texts []string) {
	j.t.Helper()
	changes, err := j.driver.Read().Changes(context.Background(), app)
	j.must(err)
	for _, text := range changes {
		texts = append(texts, string(text))
	}
	return texts
}

package strength_test

import (
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/strength"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

func TestMatchesReference(t *testing.T) {
	for i, direction := range []string{"any", "in", "out"} {
		config := frameworktest.Config{
			Options: map[string]string{"direction": direction}, Seed: uint64(100 * i), Values: []string{"", "0", "0.1", "0.2", "-7", "n/a"},
		}
		frameworktest.Check(t, strength.App, config, 4)
		config.Directed, config.Values = true, append(config.Values, "1e20", "1e-20", "1.7e308", "-1.7e308")
		frameworktest.Check(t, strength.App, config, 6)
		config.Window, config.DropIsolated = time.Minute, true
		frameworktest.Check(t, strength.App, config, 2)
	}
}

func TestSumsDoNotDrift(t *testing.T) {
	job := frameworktest.Start(t, strength.App, frameworktest.Config{Directed: true}, "a b 1e308\nb a 1e308\na c 0.5\nd a 0.25\na e n/a")
	if got := job.Query(`{}`); !strings.Contains(got, "too large") {
		t.Error(got)
	}
	job.Apply("- b")
	const want = `{"epoch":1,"max_strength":0.75,"unusable_edges":1,"notice":"1 edge is left out, since its value is not a usable weight"}`
	if got := job.Query(`{}`); got != want {
		t.Error(got)
	}
}

package job

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/job/builtin"
	"github.com/bladyg/bladyg/partitioners"
)

const allGroups = ^Group(0)

func registry(t *testing.T, own ...framework.Plugin) (Registry, error) {
	t.Helper()
	return NewRegistry(slices.Concat(builtin.Apps, builtin.Partitioners), own)
}

// loadText loads a job file with some flags, and returns the file's folder too.
func loadText(t *testing.T, text string, args ...string) (_ *Job, dir string, _ error) {
	t.Helper()
	dir, flags := t.TempDir(), pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags, allGroups)
	r, err := registry(t)
	if err := errors.Join(err, flags.Parse(args), os.WriteFile(filepath.Join(dir, "job.yaml"), []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
	j, err := Load(r, allGroups, filepath.Join(dir, "job.yaml"), flags)
	return j, dir, err
}

func TestAFlagBeatsAVariableWhichBeatsTheFile(t *testing.T) {
	t.Setenv("BLADYG_BATCH", "20")
	t.Setenv("BLADYG_WINDOW", "2d")
	t.Setenv("BLADYG_APPS_CLIQUES_MAX_CLIQUES", "7")
	j, dir, err := loadText(t, `
name: friends
graph: [a.txt, "https://example.com/b.txt"]
blocks: auto
batch: 10
window: 1d
nats: {url: "nats://x"}
apps:
  kcore:
  cliques: {min_size: 3, max_cliques: 5}
`, "--window", "1w", "--set", "cliques.min_size=4")
	if err != nil {
		t.Fatal(err)
	}
	got := []any{j.Name, j.Graph, j.Blocks, j.Batch, j.Window, j.NATS.URL, j.Apps[1].Options["min_size"], j.Apps[1].Options["max_cliques"], j.Timeout}
	want := []any{"friends", []string{filepath.Join(dir, "a.txt"), "https://example.com/b.txt"}, 0, 20, 7 * 24 * time.Hour, "nats://x", "4", "7", 5 * time.Second}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
	if !j.Given("blocks") || !j.Given("apps.cliques.min_size") || j.Given("timeout") || j.Given("apps.kcore.strategy") {
		t.Errorf("these count as given: %v", j.given)
	}
}

func TestAFaultInAFileNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"name: a\nblcoks: 2\n":                        `job.yaml:2: unknown key "blcoks"; did you mean "blocks"?`,
		"\nblocks: 0\n":                               `job.yaml:2: blocks: "0" is not a whole number from 1 to 1024`,
		"batch: 1\nbatch: 2\n":                        "job.yaml:2: batch was already given on line 1",
		"apps:\n  kcore:\n    strategy: guess\n":      "job.yaml:3:",
		"apps:\n  kcore:\n  kcroe:\n":                 `job.yaml:3: unknown app "kcroe"`,
		"nats:\n  user: a\n":                          "job.yaml:1: a NATS user and password go together",
		"timeout: 10ms\n":                             "job.yaml:1: timeout: 10ms is less than 1s",
		"a b\nb c\n":                                  "give it as --graph",
		"name: a\n---\nname: b\n":                     "one YAML document",
		"name: a\n\tgraph: b\n":                       "not valid YAML",
		"partitioner: random\npartitioner_options: 3": "job.yaml:2:",
	} {
		_, _, err := loadText(t, text)
		if _, isUsage := errors.AsType[UsageError](err); err == nil || isUsage || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func TestEveryKeyHasAFlagAndVariablesOfItsOwn(t *testing.T) {
	owners := map[string]string{}
	for _, k := range new(Job).keys() {
		for _, name := range []string{k.path, "--" + k.flag, variableName(k.path), variableName(k.flag)} {
			if owner, taken := owners[name]; taken && owner != k.path {
				t.Errorf("%s belongs to both %s and %s", name, owner, k.path)
			}
			owners[name] = k.path
		}
	}
}

func TestAPluginReplacesABuiltInButNotAnotherPlugin(t *testing.T) {
	named := func(name string) framework.Plugin {
		return partitioners.HashWith(name, "Mine.", func([]byte) uint64 { return 0 })
	}
	r, err := registry(t, named("hash"))
	if err != nil || r.KnownPartitioners[0].Doc != "Mine." || len(r.KnownPartitioners) != len(builtin.Partitioners) {
		t.Errorf("the default partitioner is %+v, %v", r.KnownPartitioners[0], err)
	}
	for want, own := range map[string][]framework.Plugin{"two partitioners": {named("a"), named("a")}, "cannot be called": {named(Shards)}, "not a <nil>": {nil}} {
		if _, err := registry(t, own...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOneAppUnderSeveralNames(t *testing.T) {
	const file = "apps:\n  kcore:\n  slow: {app: kcore, strategy: recompute}\n"
	t.Setenv("BLADYG_APPS_SLOW_INITIAL", "block")
	for want, args := range map[string][]string{
		"kcore:kcore:ordered:peel slow:kcore:recompute:block ": nil,
		"slow:kcore:recompute:block b:kcore:matching:peel ":    {"--app", "slow", "--app", "b=kcore", "--set", "b.strategy=matching"},
		`"b" names both kcore and degree`:                      {"--app", "b=kcore", "--app", "b=degree"},
		`cannot be called "edges"`:                             {"--app", "edges=kcore"},
		`cannot be called "../x"`:                              {"--app", "../x=kcore"},
		`did you mean "kcore"`:                                 {"--app", "b=kcor"},
	} {
		j, _, err := loadText(t, file, args...)
		got := fmt.Sprint(err)
		if err == nil {
			got = ""
			for _, app := range j.Apps {
				got += fmt.Sprintf("%s:%s:%s:%s ", app.Name, app.Factory(), app.Options["strategy"], app.Options["initial"])
			}
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", args, got, want)
		}
	}
}

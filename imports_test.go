package main

import (
	"maps"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/bladyg/bladyg/"

// What apps and partitioners share besides the framework. It is plain Go that knows nothing of the runtime.
var plainCode = []string{"internal/algo", "internal/input/textfile"}

// mayImport is the tables of docs/architecture.md. A package goes by the nearest folder around it that is listed,
// and may import from that folder's own packages and from those named. A name stands for all below it that is not listed itself.
var mayImport = map[string][]string{
	".":              {"cmd"},
	"examples":       {"cmd", "coordinator", "embedded", "client", "apps", "framework", "framework/helpers"},
	"cmd":            {"coordinator", "worker", "client", "framework", "internal/*"},
	"internal/bench": {"coordinator", "internal/algo", "internal/job", "internal/input/*", "internal/kernel/*"},
	"coordinator":    {"embedded", "worker", "client", "framework", "internal/library", "internal/gateway", "internal/job/*", "internal/output", "internal/storage", "internal/transport/*", "internal/input/*", "internal/kernel/*"},
	"embedded":       {"framework", "internal/library", "internal/job/builtin", "internal/input", "internal/kernel/*"},
	"worker":         {"framework", "internal/job/*", "internal/storage", "internal/transport", "internal/input/*", "internal/kernel/*"},
	"client":         {"internal/output", "internal/storage", "internal/transport", "internal/kernel"},

	"internal/library":     {"internal/kernel/*"},
	"internal/gateway":     {"worker", "client", "internal/job", "internal/transport", "internal/kernel/*"},
	"internal/job":         {"framework", "internal/output", "internal/transport", "internal/input/*", "internal/kernel/*"},
	"internal/job/builtin": {"apps", "partitioners", "framework"},

	"internal/output":               {"internal/input", "internal/input/textfile", "internal/kernel/*"},
	"internal/storage":              {"internal/transport/*", "internal/input", "internal/kernel/*"},
	"internal/transport":            {"internal/input", "internal/kernel/*"},
	"internal/transport/natsserver": {"internal/transport"},

	// Readers follow a plan and never guess, and options and messages need no reader of files.
	"internal/input/files":    {"internal/input/*", "internal/kernel"},
	"internal/input/inspect":  {"internal/input/*", "internal/kernel"},
	"internal/input/forward":  {"internal/input/textfile", "internal/transport"},
	"internal/input/guess":    {"internal/input", "internal/input/read", "internal/input/textfile", "internal/kernel"},
	"internal/input/message":  {"internal/input", "internal/input/read", "internal/input/textfile", "internal/kernel"},
	"internal/input/read":     {"internal/input", "internal/input/source", "internal/input/textfile", "internal/kernel"},
	"internal/input":          {"internal/input/textfile", "internal/kernel"},
	"internal/input/source":   nil,
	"internal/input/textfile": nil,

	"apps":                    append([]string{"framework", "framework/helpers"}, plainCode...),
	"partitioners":            append([]string{"framework"}, plainCode...),
	"internal/algo":           {"framework"},
	"framework/helpers":       {"framework"},
	"framework/frameworktest": {"framework", "internal/kernel/*"},
	"framework":               {"internal/kernel"},

	// The driver's packages lie above the blocks', and those above the data that both share.
	"internal/kernel/engine":    {"internal/kernel/*"},
	"internal/kernel/rules":     {"internal/kernel/reads", "internal/kernel/superstep", "internal/kernel/remote", "internal/kernel/host", "internal/kernel"},
	"internal/kernel/reads":     {"internal/kernel/superstep", "internal/kernel/remote", "internal/kernel/host", "internal/kernel"},
	"internal/kernel/superstep": {"internal/kernel/remote", "internal/kernel/host", "internal/kernel"},
	"internal/kernel/remote":    {"internal/kernel/host", "internal/kernel"},
	"internal/kernel/host":      {"internal/kernel"},
	"internal/kernel":           nil,
}

// helpers are built on the public framework alone, as a stranger's could be.
var helpers = []string{"framework/paths", "framework/pregel", "framework/propagate"}

func groupOf(dir string) string {
	if slices.Contains(helpers, dir) {
		return "framework/helpers"
	}
	for _, listed := mayImport[dir]; !listed; _, listed = mayImport[dir] {
		dir = path.Dir(dir)
	}
	return dir
}

func allows(from, to string) bool {
	from, to = groupOf(from), groupOf(to)
	return from == to && from != "." || slices.ContainsFunc(mayImport[from], func(allowed string) bool {
		folder, isAll := strings.CutSuffix(allowed, "/*")
		return to == folder || isAll && strings.HasPrefix(to, folder+"/")
	})
}

// list returns a field of go list for each package, by its folder.
func list(t *testing.T, field string) map[string][]string {
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}}/ {{join .`+field+` " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		words := strings.Fields(line)
		packages[path.Clean(strings.TrimPrefix(words[0], module))] = words[1:]
	}
	return packages
}

func TestImportsFollowTheArchitecture(t *testing.T) {
	packages := list(t, "Imports")
	for from, imports := range packages {
		for _, imported := range imports {
			to, ours := strings.CutPrefix(imported, module)
			if ours && !allows(from, to) {
				t.Errorf("%s imports %s, but %s may import only %v", from, to, groupOf(from), mayImport[groupOf(from)])
			}
			if strings.HasPrefix(from, "coordinator/internal/") && to == "internal/job/builtin" {
				t.Errorf("%s imports %s, but the runtime names no app", from, to)
			}
		}
	}
	for group := range mayImport {
		if !slices.ContainsFunc(slices.Collect(maps.Keys(packages)), func(dir string) bool { return groupOf(dir) == group }) {
			t.Errorf("there is no package in %s", group)
		}
	}
}

func TestLibrariesLinkOnlyWhatTheyNeed(t *testing.T) {
	const server, kafka = "nats-io/nats-server", "twmb/franz-go"
	heavy := []string{"spf13/viper", "parquet-go", "excelize", "minio-go", kafka}
	packages := list(t, "Deps")
	for library, unwanted := range map[string][]string{
		"embedded":                append(heavy, "nats-io"),
		"framework/frameworktest": append(heavy, "nats-io"),
		"internal/job/builtin":    append(heavy, "nats-io"),
		"client":                  append(heavy, server),
		"internal/input/message":  append(heavy, "nats-io"),
		"internal/transport/wire": append(heavy, server),
		"worker":                  {server, kafka},
	} {
		if len(packages[library]) == 0 {
			t.Errorf("there is no package %s", library)
		}
		for _, name := range unwanted {
			if i := slices.IndexFunc(packages[library], func(linked string) bool { return strings.Contains(linked, name) }); i >= 0 {
				t.Errorf("%s links %s", library, packages[library][i])
			}
		}
	}
}

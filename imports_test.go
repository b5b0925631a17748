package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// layers is the list of docs/architecture.md. A package may import those of its own layer and below.
var layers = []string{
	".", "cmd", "internal/bench", "coordinator", "embedded", "internal/gateway", "worker", "client",
	"internal/job/builtin", "apps", "partitioners", "internal", "framework", "internal/kernel",
}

// selfContained folders hold code that built-in apps and partitioners share, and that a stranger could have written.
var selfContained = []string{"internal/algo", "internal/input/textfile"}

func layerOf(dir string) int {
	for !slices.Contains(layers, dir) {
		dir = path.Dir(dir)
	}
	return slices.Index(layers, dir)
}

func within(dir string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return dir == folder || strings.HasPrefix(dir, folder+"/") })
}

func TestImportsOnlyRunDown(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if fault := breach(filepath.ToSlash(filepath.Dir(name)), imported); fault != "" {
				t.Errorf("%s imports %s, but %s", name, imported, fault)
			}
			checked++
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}

func breach(from, imported string) string {
	to, ours := strings.CutPrefix(imported, "github.com/bladyg/bladyg/")
	switch {
	case strings.HasPrefix(imported, "github.com/nats-io/") && within(from, "apps", "partitioners", "framework", "internal/kernel"):
		return "the model knows nothing of NATS"
	case !ours:
		return ""
	case layerOf(to) < layerOf(from):
		return "that is in a higher layer"
	case within(from, "apps", "partitioners") && within(to, "internal") && !within(to, selfContained...):
		return "apps and partitioners use only what a stranger's could"
	case within(from, selfContained...) && !within(to, selfContained...) && !within(to, "framework"):
		return "code that apps share uses only what a stranger's could"
	case within(from, "coordinator", "worker", "client") && within(to, "apps", "partitioners"),
		within(from, "coordinator/internal") && within(to, "internal/job/builtin"):
		return "the runtime names no app"
	}
	return ""
}

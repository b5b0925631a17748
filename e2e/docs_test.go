//go:build unix

package e2e

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func readDocs(t *testing.T) map[string]string {
	pages := map[string]string{}
	for _, pattern := range []string{"../README.md", "../docs/*.md", "../docs/*/*.md"} {
		names, _ := filepath.Glob(pattern)
		for _, name := range names {
			text, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			pages[name] = string(text)
		}
	}
	return pages
}

// runMarkedBlocks runs a page's marked blocks in order, on free ports in place of the usual ones.
func runMarkedBlocks(t *testing.T, page, dir string) (output string) {
	address, web := freeAddress(), freeAddress()
	script := "set -e; trap 'kill $(jobs -p); wait' EXIT\n" +
		`bladyg() { case $1 in serve) exec bladyg "$@" --listen ` + address + `;;` +
		` run|generate|inspect) command bladyg "$@";; *) command bladyg "$@" --nats ` + address + ";; esac; }\n"
	for _, block := range regexp.MustCompile("(?s)<!-- tested -->\n```sh\n(.*?)```").FindAllStringSubmatch(page, -1) {
		script += strings.ReplaceAll(block[1], "127.0.0.1:8080", web)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", script)
	shell.Dir, shell.WaitDelay = dir, time.Second
	out, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	return string(out)
}

// folderWithConfigs stands in for a clone of the repository.
func folderWithConfigs(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "configs"), os.DirFS("../configs")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestReadmeRuns(t *testing.T) {
	t.Parallel()
	out := runMarkedBlocks(t, readDocs(t)["../README.md"], folderWithConfigs(t))
	for _, want := range []string{"vertex,core", "core    2", `{"vertex":"alice","old":null,"new":2}`, "wrote epoch 1"} {
		if !strings.Contains(out, want) {
			t.Fatalf("want %q in:\n%s", want, out)
		}
	}
}

// TestTutorialsRun also holds each block of text against what the commands print.
func TestTutorialsRun(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("curl is not on PATH")
	}
	for name, report := range map[string]string{"tutorial.md": "tutorial/year/report.html", "alerts.md": "backtest/report.html"} {
		page, dir := readDocs(t)["../docs/"+name], folderWithConfigs(t)
		out := runMarkedBlocks(t, page, dir)
		shown := regexp.MustCompile("(?s)```text\n(.*?)```").FindAllStringSubmatch(page, -1)
		if len(shown) < 3 || strings.Count(page, "```sh") != strings.Count(page, "<!-- tested -->") {
			t.Errorf("%s has commands that are not run, or shows too little of their output", name)
		}
		for _, block := range shown {
			if !strings.Contains(out, block[1]) {
				t.Errorf("%s: want:\n%sin:\n%s", name, block[1], out)
			}
		}
		if text, err := os.ReadFile(filepath.Join(dir, report)); err != nil || !strings.Contains(string(text), "<svg") {
			t.Errorf("%s has no chart: %v", report, err)
		}
	}
}

// TestDocumentedFlagsExist checks the other commands in the docs, which need files or machines that a test lacks.
func TestDocumentedFlagsExist(t *testing.T) {
	t.Parallel()
	helps, checked := map[string]string{}, 0
	commands := regexp.MustCompile(`(?m)(?:^|\| |\$ |` + "`" + `)bladyg (generate updates|[a-z]+)( [^|#` + "`" + `\n]*--[^|#` + "`" + `\n]*)`)
	for name, page := range readDocs(t) {
		for _, found := range commands.FindAllStringSubmatch(strings.ReplaceAll(page, "\\\n", ""), -1) {
			if helps[found[1]] == "" {
				help, err := exec.Command("bladyg", append(strings.Fields(found[1]), "--help")...).Output()
				helps[found[1]] = string(help)
				if err != nil {
					t.Errorf("%s: bladyg %s: %v", name, found[1], err)
				}
			}
			for _, flag := range regexp.MustCompile(` --[a-z-]+`).FindAllString(found[2], -1) {
				checked++
				if !strings.Contains(helps[found[1]], flag+" ") {
					t.Errorf("%s: bladyg %s has no flag%s", name, found[1], flag)
				}
			}
		}
	}
	if checked < 50 {
		t.Errorf("found only %d flags in the docs", checked)
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages := readDocs(t)
	for name, page := range pages {
		prose := regexp.MustCompile("(?s)```.*?```|`[^`]*`").ReplaceAllString(page, "")
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(prose, -1) {
			target := name
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(name), link[1])
			}
			heading := regexp.MustCompile(`(?mi)^#+ \W*` + strings.ReplaceAll(link[2], "-", `\W+`) + `\W*$`)
			if _, err := os.Stat(target); err != nil || link[2] != "" && !heading.MatchString(pages[target]) {
				t.Errorf("%s has the broken link %s", name, link[0])
			}
		}
	}
}

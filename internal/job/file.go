package job

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

const maxFileSize = 1 << 20

// file is a job file, checked as a tree before viper sees it: viper alone would
// lose the lines, fold the case of keys, and round numbers.
type file struct {
	name    string
	keys    []key
	values  map[string]any // for viper, by path: a string or a []string
	apps    []string
	named   []plugin.Choice // the same, once they are checked
	rules   []string
	secrets map[string]Secret            // by path
	sources []Source                     // nil if the file does not have the key
	options map[string]map[string]string // by "apps.NAME", "rules.NAME" or partitionerOptions
	lines   map[string]int               // by path
}

func readFile(name string, keys []key) (*file, error) {
	f := &file{name: name, keys: keys, values: map[string]any{}, options: map[string]map[string]string{}, secrets: map[string]Secret{}, lines: map[string]int{}}
	if name == "" {
		return f, nil
	}
	in, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	text, err := io.ReadAll(io.LimitReader(in, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s: a job file is at most 1 MiB; if this is a graph, give it as --graph %[1]s", name)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for documents := 0; ; documents++ {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return f, nil
		} else if err != nil {
			return nil, f.syntaxError(err)
		}
		switch root := document.Content[0]; {
		case isNull(root):
		case documents > 0:
			return nil, f.errorf(root, "a job file holds one YAML document")
		case root.Kind != yaml.MappingNode:
			return nil, f.errorf(root, "a job file holds lines of key: value; if this is a graph, give it as --graph %s", name)
		default:
			if err := f.readSection("", root); err != nil {
				return nil, err
			}
		}
	}
}

var yamlLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func (f *file) syntaxError(err error) error {
	line := "1"
	if found := yamlLine.FindStringSubmatch(err.Error()); found != nil && found[1] != "" {
		line = found[1]
	}
	return fmt.Errorf("%s:%s: not valid YAML: %s", f.name, line, yamlLine.ReplaceAllString(err.Error(), ""))
}

// eachEntry visits a mapping, which may be empty, and records the line of each path.
func (f *file) eachEntry(prefix string, node *yaml.Node, visit func(name string, key, value *yaml.Node) error) error {
	if node.Kind != yaml.MappingNode && !isNull(node) {
		return f.errorf(node, "%s must hold lines of key: value", strings.TrimSuffix(prefix, "."))
	}
	for pair := range slices.Chunk(node.Content, 2) {
		name := pair[0].Value
		if first, repeated := f.lines[prefix+name]; repeated {
			return f.errorf(pair[0], "%s was already given on line %d", prefix+name, first)
		}
		f.lines[prefix+name] = pair[0].Line
		if err := visit(name, pair[0], unalias(pair[1])); err != nil {
			return err
		}
	}
	return nil
}

func (f *file) readSection(prefix string, section *yaml.Node) error {
	return f.eachEntry(prefix, section, func(name string, keyNode, node *yaml.Node) error {
		path := prefix + name
		if i := slices.IndexFunc(f.keys, func(k key) bool { return k.path == path }); i >= 0 {
			return f.readValue(f.keys[i], node)
		}
		switch valid := f.namesUnder(prefix); {
		case path == "apps":
			return f.readApps(node)
		case path == "rules":
			return f.readRules(node)
		case path == sourcesKey:
			return f.readSources(node)
		case path == partitionerOptions:
			return f.readOptions(path, node)
		case slices.Contains(valid, name):
			return f.readSection(path+".", node)
		default:
			return f.errorf(keyNode, "%w", settings.Unknown("key", name, valid))
		}
	})
}

func (f *file) namesUnder(prefix string) []string {
	var names []string
	if prefix == "" {
		names = []string{"apps", "rules", sourcesKey, partitionerOptions}
	}
	for _, k := range f.keys {
		if rest, under := strings.CutPrefix(k.path, prefix); under {
			if name, _, _ := strings.Cut(rest, "."); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func (f *file) readValue(k key, node *yaml.Node) error {
	if isNull(node) {
		return nil
	}
	var texts []string
	var err error
	switch k.value.kind {
	case mapped:
		err = f.eachEntry(k.path+".", node, func(name string, _, item *yaml.Node) error {
			text, err := f.scalar(k.path+"."+name, item)
			texts = append(texts, name+"="+text)
			return err
		})
	case structured:
		texts, err = f.entries(k, node)
	default:
		texts, err = f.scalars(k.path, node, k.value.kind == repeated)
	}
	if err != nil {
		return err
	}
	for i := 0; k.value.isPath && i < len(texts); i++ {
		texts[i] = f.resolve(texts[i])
	}
	f.values[k.path] = texts
	if k.value.kind == single || k.value.kind == toggle {
		f.values[k.path] = texts[0]
	}
	return nil
}

func (f *file) readApps(node *yaml.Node) (err error) {
	if node.Kind == yaml.MappingNode {
		err = f.eachEntry("apps.", node, func(name string, _, options *yaml.Node) error {
			f.apps = append(f.apps, name)
			return f.readOptions("apps."+name, options)
		})
	} else if !isNull(node) {
		f.apps, err = f.scalars("apps", node, true)
		for i, item := range node.Content[:min(len(node.Content), len(f.apps))] {
			f.lines["apps."+f.apps[i]] = item.Line
		}
	}
	if len(f.apps) > 0 {
		f.values["apps"] = f.apps
	}
	return err
}

func (f *file) readOptions(path string, node *yaml.Node) error {
	f.options[path] = map[string]string{}
	return f.eachEntry(path+".", node, func(name string, _, value *yaml.Node) (err error) {
		f.options[path][name], err = f.scalar(path+"."+name, value)
		return err
	})
}

func (f *file) scalars(path string, node *yaml.Node, many bool) ([]string, error) {
	items := []*yaml.Node{node}
	if many && node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	var texts []string
	for _, item := range items {
		text, err := f.scalar(path, unalias(item))
		if err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, nil
}

func (f *file) scalar(path string, node *yaml.Node) (string, error) {
	if node.Kind != yaml.ScalarNode {
		return "", f.errorf(node, "%s takes a single value here", path)
	}
	return node.Value, nil
}

// resolve makes a path relative to the job file.
func (f *file) resolve(path string) string {
	if path == "" || path == "-" || source.IsURL(path) || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(f.name), path)
}

func (f *file) errorf(node *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", f.name, node.Line, fmt.Errorf(format, args...))
}

// errorAt gives the line of a path, or else of the nearest section around it.
func (f *file) errorAt(path string, cause error) error {
	for f.lines[path] == 0 && strings.Contains(path, ".") {
		path = path[:strings.LastIndex(path, ".")]
	}
	return fmt.Errorf("%s:%d: %w", f.name, max(1, f.lines[path]), cause)
}

// blameAny points at the first of the paths that the file has, or else at the command line.
func (f *file) blameAny(cause error, paths ...string) error {
	for _, path := range paths {
		if f.lines[path] > 0 {
			return f.errorAt(path, cause)
		}
	}
	return UsageError{cause}
}

func isNull(node *yaml.Node) bool { return node.Tag == "!!null" }

func unalias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

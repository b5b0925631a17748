package job

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// edgeKeys are those of an entry of edges.
var edgeKeys = []string{"source", "target", "value", "source_kind", "target_kind", "where"}

// edges takes one entry or a list of them, as YAML. A lone entry needs no braces.
func edges(to *[]input.Edge) value {
	item := object()
	for _, name := range edgeKeys {
		item.Properties[name] = &schema{Type: "string"}
	}
	return value{kind: structured, schema: *item, set: func(s string) error {
		if s = strings.TrimSpace(s); !strings.HasPrefix(s, "{") && !strings.HasPrefix(s, "[") {
			s = "{" + s + "}"
		}
		var entries []map[string]string
		if s[0] == '{' {
			s = "[" + s + "]"
		}
		if yaml.Unmarshal([]byte(s), &entries) != nil {
			return errors.New("an entry has keys with single values, as in {source: payer.id, target: payee.id}")
		}
		for _, e := range entries {
			for _, name := range slices.Sorted(maps.Keys(e)) {
				if !slices.Contains(edgeKeys, name) {
					return settings.Unknown("key", name, edgeKeys)
				}
			}
			edge := input.Edge{Source: e["source"], Target: e["target"], Value: e["value"], SourceKind: e["source_kind"], TargetKind: e["target_kind"], Where: e["where"]}
			if _, err := mapping.New([]input.Edge{edge}); err != nil {
				return err
			}
			*to = append(*to, edge)
		}
		return nil
	}}
}

// entries returns the text that a structured key's flag would have for each entry in a file. A fault names the entry's line.
func (f *file) entries(k key, node *yaml.Node) (texts []string, _ error) {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	keys := new(Job).keys()
	check := keys[slices.IndexFunc(keys, func(other key) bool { return other.path == k.path })].value.set
	for _, item := range items {
		var entry map[string]string
		if item.Decode(&entry) != nil {
			return nil, f.errorf(item, "%s takes a list of entries, each with keys that have single values", k.path)
		}
		text, _ := json.Marshal(entry) // plain data
		if err := check(string(text)); err != nil {
			return nil, f.errorf(item, "%s: %w", k.path, err)
		}
		texts = append(texts, string(text))
	}
	return texts, nil
}

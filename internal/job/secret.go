package job

import (
	"fmt"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// Secret is a value that a job file gives as it is, as {env: NAME} or as {file: PATH}. It
// is read only by a process that needs it, so a backtest runs without production's secrets.
type Secret struct{ text, variable, file string }

// IsGiven reports whether the job file has it.
func (s Secret) IsGiven() bool { return s != Secret{} }

// String keeps the secret out of whatever prints a job.
func (Secret) String() string { return "(secret)" }

// Read returns the value, without the line break that ends a file.
func (s Secret) Read() (string, error) {
	switch {
	case s.variable != "" && os.Getenv(s.variable) == "":
		return "", fmt.Errorf("the variable %s is not set", s.variable)
	case s.variable != "":
		return os.Getenv(s.variable), nil
	case s.file != "":
		text, err := os.ReadFile(s.file)
		return strings.TrimRight(string(text), "\r\n"), err
	}
	return s.text, nil
}

func (f *file) readSecret(path string, node *yaml.Node) (s Secret, err error) {
	if node.Kind == yaml.ScalarNode && !isNull(node) && node.Value != "" {
		return Secret{text: node.Value}, nil
	}
	if node.Kind != yaml.MappingNode || len(node.Content) != 2 || node.Content[1].Value == "" {
		return s, f.errorf(node, "%s takes a value, {env: NAME} or {file: PATH}", path)
	}
	switch way, name := node.Content[0].Value, node.Content[1].Value; way {
	case "env":
		return Secret{variable: name}, nil
	case "file":
		return Secret{file: f.resolve(name)}, nil
	default:
		return s, f.errorf(node, "%s: %w", path, settings.Unknown("key", way, []string{"env", "file"}))
	}
}

func secretSchema(description string) *schema {
	named := object()
	named.Properties["env"], named.Properties["file"] = &schema{Type: "string"}, &schema{Type: "string"}
	return &schema{Description: description + "; or {env: NAME} or {file: PATH}", AnyOf: []*schema{{Type: "string"}, named}}
}

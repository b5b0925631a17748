package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// Setting is a job key that a program sets, by its path in a job file.
type Setting struct {
	Key    string
	Values []string
}

// FromProgram is Load for a program that embeds bladyg. Its keys beat the file. It reads
// no variables, since those would reach every job in the process.
func FromProgram(r Registry, groups Group, filename string, keys []Setting) (*Job, error) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags, groups)
	for _, setting := range keys {
		if err := setFlag(flags, setting); err != nil {
			return nil, UsageError{err}
		}
	}
	return load(r, groups, filename, layers{flags: flags, program: true})
}

func setFlag(flags *pflag.FlagSet, s Setting) error {
	flag, prefix, err := flagFor(s.Key)
	if err != nil {
		return err
	}
	f := flags.Lookup(flag)
	switch {
	case f == nil:
		return fmt.Errorf("the key %s has no meaning here", s.Key)
	case len(s.Values) == 0 || len(s.Values) > 1 && f.Value.Type() != "stringArray":
		return fmt.Errorf("the key %s has %d values", s.Key, len(s.Values))
	}
	for _, value := range s.Values {
		if err := flags.Set(flag, prefix+value); err != nil {
			return fmt.Errorf("%s: %q is neither true nor false", s.Key, value) // only a toggle is parsed here
		}
	}
	return nil
}

// flagFor returns the flag that sets a key, and what must precede its value there.
func flagFor(path string) (flag, prefix string, _ error) {
	if option, ok := strings.CutPrefix(path, "apps."); ok {
		return "set", option + "=", nil
	}
	if rule, ok := strings.CutPrefix(path, "rules."); ok && strings.Contains(rule, ".") && !strings.HasSuffix(rule, ".when") {
		return "set", rule + "=", nil
	} else if ok {
		return "rule", strings.TrimSuffix(rule, ".when") + "=", nil
	}
	if option, ok := strings.CutPrefix(path, partitionerOptions+"."); ok {
		return "set", "partitioner." + option + "=", nil
	}
	if role, ok := strings.CutPrefix(path, "fields."); ok {
		return "field", role + "=", nil
	}
	keys := append(new(Job).keys(), appsKey, rulesKey)
	if i := slices.IndexFunc(keys, func(k key) bool { return k.path == path }); i >= 0 {
		return keys[i].flag, "", nil
	}
	var paths []string
	for _, k := range keys {
		paths = append(paths, k.path)
	}
	return "", "", settings.Unknown("key", path, paths)
}

package job

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// AddFlags declares the flags of some groups of keys.
func AddFlags(flags *pflag.FlagSet, groups Group) {
	for _, k := range new(Job).keys() {
		switch {
		case k.group&groups == 0:
		case k.value.kind == toggle:
			flags.Bool(k.flag, false, k.doc)
		case k.value.kind == single:
			flags.String(k.flag, k.initial, k.doc)
		default:
			flags.StringArray(k.flag, nil, k.doc+" (repeatable)")
		}
	}
	if groups&Graph != 0 {
		flags.StringArray("app", nil, "the `NAME` of an app to keep up to date, or NAME=APP to run one under a name of your own (repeatable; default kcore)")
		flags.StringArray("rule", nil, "`NAME=CONDITION`: keep the vertices for which a condition holds, as in 'dense=kcore >= 5' (repeatable)")
		flags.StringArray("set", nil, "`APP.KEY=VALUE` or partitioner.KEY=VALUE: an option (repeatable)")
	}
}

// Choices returns the values that each flag with a fixed set of them can have.
func Choices(r Registry) map[string][]string {
	choices := map[string][]string{
		"app": namesOf(r.KnownApps), "drop-app": namesOf(r.KnownApps), "partitioner": append(namesOf(r.KnownPartitioners), Shards),
	}
	for _, k := range new(Job).keys() {
		if k.value.schema.Enum != nil {
			choices[k.flag] = k.value.schema.Enum
		}
	}
	return choices
}

// Load builds a job from a file, if one is named, from variables, which beat
// it, and from flags, which beat both. Keys outside the groups keep their defaults.
func Load(r Registry, groups Group, filename string, flags *pflag.FlagSet) (*Job, error) {
	return load(r, groups, filename, layers{flags: flags})
}

func load(r Registry, groups Group, filename string, l layers) (*Job, error) {
	j := &Job{Registry: r, given: map[string]bool{}, HasFile: filename != ""}
	keys := j.keys()
	f, err := readFile(filename, keys)
	if err != nil {
		return nil, err
	}
	l.Viper, l.file = viper.NewWithOptions(viper.KeyDelimiter("/")), f
	if err := l.MergeConfigMap(f.values); err != nil {
		return nil, err
	}
	for _, k := range keys {
		var texts []string
		if k.group&groups != 0 {
			texts = l.texts(k)
		}
		j.given[k.path] = texts != nil
		if texts == nil && k.initial != "" {
			texts = []string{k.initial}
		}
		for _, text := range texts {
			if err := k.value.set(text); err != nil {
				return nil, l.blame(k, err)
			}
		}
	}
	if groups&Live != 0 {
		j.Sources, j.given[sourcesKey] = f.sources, f.sources != nil
	}
	if groups&Graph != 0 {
		if err := j.chooseApps(l); err != nil {
			return nil, err
		}
	}
	j.Every = j.Every.In(j.Input.Zone())
	if groups&Live != 0 {
		if err := j.chooseWebhooks(l); err != nil {
			return nil, err
		}
	}
	j.Input.Timed, j.Input.Directed = j.Events().Expires(), j.Directed
	j.Input.Uses = j.Uses(j.Apps)
	if groups&Batch != 0 {
		j.doubtTimes()
	}
	return j, j.check(l)
}

// check finds the faults that no key's own type does.
func (j *Job) check(l layers) error {
	if j.Timeout < time.Second {
		return l.blame(key{path: "timeout", flag: "timeout"}, fmt.Errorf("%v is less than 1s", j.Timeout))
	}
	if err := j.Input.Validate(); err != nil {
		return l.file.blameAny(err, "columns", "fields", "separator", "encoding", "time_format", "time_zone")
	}
	if j.HTTP.ReadSecret != "" && j.HTTP.ReadSecret == j.HTTP.Secret {
		return l.blame(key{path: "http.read_token", flag: "http-read-token"}, errors.New("it is the same as the token that writes"))
	}
	if j.Events().NeedsTable() && slices.ContainsFunc(j.Apps, func(app plugin.Choice) bool { return app.Name == "events" }) {
		return Usagef("with --repeats or ends, the graph's own file is called events, so give that app another name")
	}
	for _, a := range j.Input.Attributes {
		if slices.ContainsFunc(j.Apps, func(app plugin.Choice) bool { return app.Name == a.Name && !app.IsRule() }) {
			return l.blame(key{path: "attributes", flag: "attribute"}, fmt.Errorf("%s is also the name of an app", a.Name))
		}
	}
	if err := j.NATS.Validate(); err != nil {
		return l.file.blameAny(err, "nats")
	}
	return nil
}

// layers is the three sources of settings.
type layers struct {
	*viper.Viper
	file  *file
	flags *pflag.FlagSet
	// program says that the flags stand for keys which a program has set, and that variables do not count.
	program bool
}

// variable returns the BLADYG_* variable that is set for a key, by its path or its flag.
func (l layers) variable(paths ...string) string {
	for _, path := range paths {
		if name := variableName(path); !l.program && os.Getenv(name) != "" {
			return name
		}
	}
	return ""
}

func variableName(path string) string {
	return "BLADYG_" + strings.ToUpper(strings.NewReplacer(".", "_", "-", "_").Replace(path))
}

// texts returns what the strongest source gives for a key, or nil.
func (l layers) texts(k key) []string {
	if flag := l.flags.Lookup(k.flag); flag != nil {
		_ = l.BindPFlag(k.path, flag) // fails only for a nil flag
	}
	name := l.variable(k.path, k.flag)
	if name != "" {
		_ = l.BindEnv(k.path, name) // fails only without a key
	}
	switch {
	case !l.IsSet(k.path):
		return nil
	case k.value.kind == single || k.value.kind == toggle, k.value.kind == structured && name != "" && !l.flags.Changed(k.flag):
		return []string{l.GetString(k.path)}
	case name != "" && !l.flags.Changed(k.flag):
		return strings.Split(l.GetString(k.path), ",")
	}
	if texts := l.GetStringSlice(k.path); len(texts) > 0 || !l.flags.Changed(k.flag) {
		return texts
	}
	return []string{""} // viper reads a lone empty argument as no argument
}

// blame says where a key's bad value came from.
func (l layers) blame(k key, cause error) error {
	if l.flags.Changed(k.flag) && l.program {
		return Usagef("%s: %w", k.path, cause)
	}
	if l.flags.Changed(k.flag) {
		return Usagef("--%s: %w", k.flag, cause)
	}
	if name := l.variable(k.path, k.flag); name != "" {
		return Usagef("%s: %w", name, cause)
	}
	return l.file.errorAt(k.path, fmt.Errorf("%s: %w", k.path, cause))
}

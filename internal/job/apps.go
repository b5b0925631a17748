package job

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/expression"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

const partitionerOptions = "partitioner_options"

var appsKey = key{path: "apps", flag: "app", value: value{kind: repeated}}

// assignment is one --set.
type assignment struct{ owner, option, text string }

// PathOf is where a job file has an app or a rule.
func PathOf(choice plugin.Choice) string {
	if choice.IsRule() {
		return "rules." + choice.Name
	}
	return "apps." + choice.Name
}

// chooseApps settles the apps, the partitioner, and the options of each.
func (j *Job) chooseApps(l layers) error {
	chosen, err := j.nameApps(l)
	if err != nil {
		return err
	}
	if err := j.checkOptionVariables(l, chosen); err != nil && !l.program {
		return err
	}
	rules, conditions, err := j.nameRules(l, chosen)
	if err != nil {
		return err
	}
	chosen = append(chosen, rules...)
	sets, err := parseSets(l, chosen)
	if err != nil {
		return err
	}
	sets = append(conditions, sets...)
	for _, choice := range chosen {
		app, _ := j.Factory(choice) // nameApps found it
		if choice.Options, err = resolveOptions(j, l, app, choice.Name, PathOf(choice), sets); err != nil {
			return err
		}
		j.Apps = append(j.Apps, choice)
	}
	if err := j.checkRules(l, sets); err != nil {
		return err
	}

	if j.Partitioner.Name == "" {
		j.Partitioner.Name = j.DefaultPartitioner
	}
	factory, err := j.partitioner(j.Partitioner.Name)
	if err != nil {
		return l.blame(key{path: "partitioner", flag: "partitioner"}, err)
	}
	if inFile, _ := l.file.values["partitioner"].(string); inFile != "" && inFile != j.Partitioner.Name {
		delete(l.file.options, partitionerOptions) // they were another partitioner's
	}
	j.Partitioner.Options, err = resolveOptions(j, l, factory, "partitioner", partitionerOptions, sets)
	return err
}

// checkOptionVariables refuses a variable that looks like an option and is none.
// Other BLADYG_* names pass, since Kubernetes makes some for a service called bladyg.
func (r Registry) checkOptionVariables(l layers, chosen []plugin.Choice) error {
	var valid []string
	add := func(path string, options []settings.Field) {
		for _, f := range options {
			valid = append(valid, variableName(path+"."+f.Name))
		}
	}
	for _, app := range r.KnownApps {
		add("apps."+app.Name, app.Options)
	}
	for _, choice := range slices.Concat(chosen, l.file.named) {
		app, _ := r.App(choice.Factory())
		add("apps."+choice.Name, app.Options)
	}
	for _, p := range r.KnownPartitioners {
		add(partitionerOptions, p.Options)
	}
	for _, entry := range os.Environ() {
		name, text, _ := strings.Cut(entry, "=")
		isOption := strings.HasPrefix(name, variableName("apps.")) || strings.HasPrefix(name, variableName(partitionerOptions+"."))
		if isOption && text != "" && !slices.Contains(valid, name) {
			return UsageError{settings.Unknown("variable", name, valid)}
		}
	}
	return nil
}

func parseSets(l layers, chosen []plugin.Choice) ([]assignment, error) {
	var sets []assignment
	var apps []string
	for _, choice := range chosen {
		apps = append(apps, choice.Name)
	}
	setKey := key{path: "set", flag: "set", value: value{kind: repeated}}
	for _, text := range l.texts(setKey) {
		target, value, hasValue := strings.Cut(text, "=")
		owner, option, hasOption := strings.Cut(target, ".")
		switch {
		case !hasValue || !hasOption:
			return nil, l.blame(setKey, fmt.Errorf("%q is not APP.KEY=VALUE", text))
		case owner != "partitioner" && !slices.Contains(apps, owner):
			return nil, l.blame(setKey, fmt.Errorf("the job has no app %q, only %s; add it with --app", owner, strings.Join(apps, ", ")))
		}
		sets = append(sets, assignment{owner, option, value})
	}
	return sets, nil
}

// resolveOptions layers one factory's options, checks them, and returns them all.
func resolveOptions[T any](j *Job, l layers, factory *plugin.Factory[T], owner, path string, sets []assignment) (map[string]string, error) {
	given, sources := map[string]string{}, map[string]string{}
	for option, text := range l.file.options[path] {
		given[option] = text
		if slices.ContainsFunc(factory.Options, func(f settings.Field) bool { return f.Name == option && f.Path }) {
			given[option] = l.file.resolve(text)
		}
	}
	for _, f := range factory.Options {
		if name := l.variable(path + "." + f.Name); name != "" {
			given[f.Name], sources[f.Name] = os.Getenv(name), name
		}
	}
	for _, set := range sets {
		if set.owner == owner {
			given[set.option], sources[set.option] = set.text, "--set "+owner+"."+set.option
			if l.program {
				sources[set.option] = path + "." + set.option
			}
		}
	}
	for option := range given {
		j.given[path+"."+option] = true
	}
	_, all, err := factory.Make(given)
	if err == nil {
		err = j.checkConditions(factory.Options, all)
	}
	if err == nil {
		return all, nil
	}
	name := factory.Name
	if owner != "partitioner" {
		name = owner
	}
	if fault, ok := errors.AsType[*settings.Error](err); ok {
		if source := sources[fault.Name]; source != "" {
			return nil, Usagef("%s: %w", source, err)
		}
		path += "." + fault.Name
	} else if len(sources) > 0 {
		return nil, Usagef("%s: %w", name, err)
	}
	return nil, l.file.blameAny(fmt.Errorf("%s: %w", name, err), path, owner)
}

// checkConditions checks the options that are conditions on a vertex against the job's attributes.
func (j *Job) checkConditions(fields []settings.Field, options map[string]string) error {
	for _, f := range fields {
		if !f.Condition || options[f.Name] == "" {
			continue
		}
		if _, err := expression.CompileForVertices(options[f.Name], j.Input.Attributes); err != nil {
			if len(j.Input.Attributes) == 0 && strings.Contains(err.Error(), "unknown name") {
				err = fmt.Errorf("%w; declare an attribute with --attribute NAME=TYPE", err)
			}
			return &settings.Error{Name: f.Name, Cause: err}
		}
	}
	return nil
}

package job

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

const namePattern = `[a-z0-9_-]{1,32}`

var (
	validName = regexp.MustCompile("^" + namePattern + "$")
	// reservedNames are those of a job's own files and options.
	reservedNames = []string{"vertices", "edges", "events", "epochs", "summary", "partitioner"}
)

// nameApps settles which apps run, and under what names. Each is given as APP or NAME=APP,
// or in a file as NAME: {app: APP}. A flag may then pick that by its NAME alone.
func (j *Job) nameApps(l layers) (chosen []plugin.Choice, _ error) {
	for _, text := range l.file.apps {
		path := "apps." + text
		if app, isNamed := l.file.options[path]["app"]; isNamed && !j.hasOption(text, "app") {
			delete(l.file.options[path], "app")
			text += "=" + app
		}
		choice, err := j.parseApp(text, nil)
		if err != nil {
			return nil, l.file.errorAt(path, err)
		}
		l.file.named = append(l.file.named, choice)
	}
	var texts []string
	for _, text := range l.texts(appsKey) {
		_ = words(&texts).set(text) // any text is a list of words
	}
	j.given["apps"] = texts != nil
	if texts == nil {
		texts = []string{j.DefaultApp}
	}
	for _, text := range texts {
		choice, err := j.parseApp(text, l.file.named)
		if err != nil {
			return nil, l.blame(appsKey, err)
		}
		if earlier, repeated := named(chosen, choice.Name); !repeated {
			chosen = append(chosen, choice)
		} else if earlier.App != choice.App {
			return nil, l.blame(appsKey, fmt.Errorf("%q names both %s and %s", choice.Name, earlier.Factory(), choice.Factory()))
		}
	}
	return chosen, nil
}

func (r Registry) parseApp(text string, inFile []plugin.Choice) (plugin.Choice, error) {
	if choice, found := named(inFile, text); found {
		return choice, nil
	}
	name, app, isNamed := strings.Cut(text, "=")
	if !isNamed || name == app {
		_, err := r.App(name)
		return plugin.Choice{Name: name}, err
	}
	if !validName.MatchString(name) || slices.Contains(reservedNames, name) {
		return plugin.Choice{}, fmt.Errorf("an app cannot be called %.80q: a name is 1 to 32 of a-z, 0-9, _ and -, and none of %s",
			name, strings.Join(reservedNames, ", "))
	}
	if app == plugin.Rule.Name {
		return plugin.Choice{}, errors.New("a rule is given with --rule, or under the key rules")
	}
	_, err := r.App(app)
	return plugin.Choice{Name: name, App: app}, err
}

func named(choices []plugin.Choice, name string) (plugin.Choice, bool) {
	if i := slices.IndexFunc(choices, func(c plugin.Choice) bool { return c.Name == name }); i >= 0 {
		return choices[i], true
	}
	return plugin.Choice{}, false
}

// hasOption is false if there is no such app.
func (r Registry) hasOption(app, option string) bool {
	factory, err := r.App(app)
	return err == nil && slices.Contains(settings.Names(factory.Options), option)
}

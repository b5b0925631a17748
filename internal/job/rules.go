package job

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/rules"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

var rulesKey = key{path: "rules", flag: "rule", value: value{kind: repeated}}

// readRules takes NAME: CONDITION, or NAME with the keys of plugin.RuleOptions.
func (f *file) readRules(node *yaml.Node) error {
	return f.eachEntry("rules.", node, func(name string, _, rule *yaml.Node) error {
		path, options := "rules."+name, map[string]string{}
		f.rules, f.options[path] = append(f.rules, name), options
		if rule.Kind == yaml.ScalarNode {
			options["when"] = rule.Value
			return f.checkCondition(rule)
		}
		return f.eachEntry(path+".", rule, func(key string, _, value *yaml.Node) error {
			if key == webhookKey || key == webhookSecretKey {
				return f.readWebhookKey(name, key, value)
			}
			texts, err := f.scalars(path+"."+key, value, key == "evidence")
			options[key] = strings.Join(texts, ",")
			return cmp.Or(err, f.checkCondition(value))
		})
	})
}

// checkCondition refuses what YAML takes for a tag and would drop, as in "!flagged && kcore > 2".
func (f *file) checkCondition(node *yaml.Node) error {
	if node.Style&yaml.TaggedStyle != 0 {
		return f.errorf(node, "put a condition that starts with ! in quotes, or write not")
	}
	return nil
}

// nameRules lists the file's rules, and then those that only --rule or its variable gives. Their conditions come as assignments.
func (j *Job) nameRules(l layers, apps []plugin.Choice) (chosen []plugin.Choice, conditions []assignment, _ error) {
	names := slices.Clone(l.file.rules)
	texts, _ := l.flags.GetStringArray(rulesKey.flag) // a command that lacks the flag has none
	if variable := l.variable(rulesKey.path, rulesKey.flag); variable != "" && len(texts) == 0 {
		texts = strings.Split(strings.TrimSpace(os.Getenv(variable)), "\n") // a condition may have commas
	}
	for _, text := range texts {
		name, condition, ok := strings.Cut(text, "=")
		if name = strings.TrimSpace(name); !ok || !validName.MatchString(name) || strings.HasPrefix(condition, "=") {
			return nil, nil, l.blame(rulesKey, fmt.Errorf("%.80q is not NAME=CONDITION, with a name of 1 to 32 of a-z, 0-9, _ and -", text))
		}
		if slices.ContainsFunc(conditions, func(a assignment) bool { return a.owner == name }) {
			return nil, nil, l.blame(rulesKey, fmt.Errorf("%s is given twice", name))
		}
		if conditions = append(conditions, assignment{name, "when", condition}); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, name := range names {
		var fault error
		if _, taken := named(apps, name); taken {
			fault = fmt.Errorf("the rule %s has the name of an app", name)
		} else if !validName.MatchString(name) || slices.Contains(reservedNames, name) {
			fault = fmt.Errorf("a rule cannot be called %.80q: a name is 1 to 32 of a-z, 0-9, _ and -, and none of %s", name, strings.Join(reservedNames, ", "))
		}
		if fault != nil {
			return nil, nil, l.file.blameAny(fault, "rules."+name)
		}
		chosen = append(chosen, plugin.Choice{Name: name, App: plugin.Rule.Name})
	}
	j.given["rules"] = chosen != nil
	return chosen, conditions, nil
}

// CheckRules compiles the rules among some choices against the others. It returns the name of the first that is at fault.
func (r Registry) CheckRules(choices []plugin.Choice, attributes []update.Attribute) (name string, _ error) {
	if !slices.ContainsFunc(choices, plugin.Choice.IsRule) {
		return "", nil
	}
	plans, err := r.Plans(choices)
	for i := 0; i < len(plans) && err == nil; i++ {
		if name = choices[i].Name; choices[i].IsRule() {
			_, err = rules.Compile(plans[i].Rule, attributes, choices, plans)
		}
	}
	return name, err
}

// checkRules says where a faulty rule came from.
func (j *Job) checkRules(l layers, sets []assignment) error {
	name, err := j.CheckRules(j.Apps, j.Input.Attributes)
	if err == nil {
		return nil
	}
	key := ""
	if fault, ok := errors.AsType[*settings.Error](err); ok {
		key = fault.Name
	}
	err = fmt.Errorf("rule %s: %w", name, err)
	if slices.ContainsFunc(sets, func(a assignment) bool { return a.owner == name && a.option == key }) {
		return UsageError{err}
	}
	return l.file.blameAny(err, "rules."+name+"."+key, "rules."+name)
}

func rulesSchema() *schema {
	rule := optionsSchema(plugin.Rule.Options)
	rule.Properties["evidence"] = &schema{Description: rule.Properties["evidence"].Description, AnyOf: oneOrMany(schema{Type: "string"})}
	rule.Properties[webhookKey] = secretSchema("the URL to which a live job posts each message of the rule's feed")
	rule.Properties[webhookSecretKey] = secretSchema("whsec_ and a key in base64, with which those posts are signed")
	rule.Required = []string{"when"}
	each, _ := json.Marshal(schema{AnyOf: []*schema{{Type: "string"}, rule}}) // it is plain data
	return &schema{Description: "conditions on vertices by name, each kept up to date as a result", Type: "object", Others: each}
}

package job

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// schema is the part of JSON Schema that job files need.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        string             `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Others      json.RawMessage    `json:"additionalProperties,omitempty"`
}

func object() *schema {
	return &schema{Type: "object", Properties: map[string]*schema{}, Others: json.RawMessage("false")}
}

func oneOrMany(item schema) []*schema { return []*schema{&item, {Type: "array", Items: &item}} }

// Schema returns the JSON Schema of job files for a binary's apps and partitioners.
func Schema(r Registry) ([]byte, error) {
	root := object()
	root.Dialect, root.Title = "https://json-schema.org/draft/2020-12/schema", "bladyg job"
	for _, k := range new(Job).keys() {
		s := k.value.schema
		switch k.value.kind {
		case repeated, structured:
			s = schema{AnyOf: oneOrMany(s)}
		case mapped:
			s = schema{Type: "object", Others: json.RawMessage(`{"type":"string"}`)}
		}
		s.Description = strings.ReplaceAll(k.doc, "`", "")
		parent, name := root, k.path
		if section, rest, nested := strings.Cut(k.path, "."); nested {
			if root.Properties[section] == nil {
				root.Properties[section] = object()
			}
			parent, name = root.Properties[section], rest
		}
		parent.Properties[name] = &s
	}
	root.Properties["partitioner"].Enum = Choices(r)["partitioner"]

	apps, renamed := object(), new(schema)
	for _, app := range r.KnownApps {
		apps.Properties[app.Name] = &schema{Description: app.Doc, AnyOf: []*schema{{Type: "null"}, optionsSchema(app.Options)}}
	}
	// An app under another name refers to the same options, which therefore allow the key "app".
	for _, app := range r.KnownApps {
		options := apps.Properties[app.Name].AnyOf[1]
		if options.Properties["app"] == nil {
			options.Properties["app"] = &schema{Enum: []string{app.Name}}
		}
		renamed.AnyOf = append(renamed.AnyOf, &schema{Ref: "#/properties/apps/anyOf/2/properties/" + app.Name + "/anyOf/1"})
	}
	renamed.Required = []string{"app"}
	apps.Others, _ = json.Marshal(renamed) // it is plain data
	root.Properties["apps"] = &schema{
		Description: "the apps to keep up to date, with their options",
		AnyOf:       append(oneOrMany(schema{Type: "string", Pattern: "^(" + namePattern + "=)?(" + strings.Join(namesOf(r.KnownApps), "|") + ")$"}), apps),
	}
	root.Properties["rules"] = rulesSchema()
	options := &schema{Description: "the partitioner's options"}
	for _, p := range r.KnownPartitioners {
		s := optionsSchema(p.Options)
		s.Title, options.AnyOf = p.Name, append(options.AnyOf, s)
	}
	root.Properties[partitionerOptions], root.Properties[sourcesKey] = options, sourcesSchema()
	text, err := json.MarshalIndent(root, "", "  ")
	return append(text, '\n'), err
}

func optionsSchema(fields []settings.Field) *schema {
	bound := func(text string) *float64 {
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			return &n
		}
		return nil
	}
	s := object()
	for _, f := range fields {
		s.Properties[f.Name] = &schema{Description: f.Doc, Type: f.Type, Enum: f.Choices, Minimum: bound(f.Min), Maximum: bound(f.Max)}
	}
	return s
}

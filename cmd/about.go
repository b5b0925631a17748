package cmd

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// version is set by the release script.
var version string

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: noArguments,
		RunE: func(c *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(c.OutOrStdout(), "bladyg %s (%s, %s/%s, stored format %d)\n",
				currentVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH, journal.Format)
			return err
		},
	}
}

// currentVersion is this module's, also within a user's own binary.
func currentVersion() string {
	built := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "github.com/bladyg/bladyg" {
				built = cmp.Or(module.Version, built)
			}
		}
	}
	return cmp.Or(version, built)
}

func schemaCommand(r job.Registry) *cobra.Command {
	return &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of job files, for editors", Args: noArguments,
		Example: "  bladyg schema > job.schema.json",
		RunE: func(c *cobra.Command, _ []string) error {
			schema, err := job.Schema(r)
			if err == nil {
				_, err = c.OutOrStdout().Write(schema)
			}
			return err
		},
	}
}

func appsCommand(r job.Registry) *cobra.Command {
	return &cobra.Command{
		Use: "apps", Short: "List the apps and partitioners, with their options and queries", Args: noArguments,
		RunE: func(c *cobra.Command, _ []string) error {
			t := newTable(c.OutOrStdout())
			for _, app := range r.KnownApps {
				fmt.Fprintf(t, "app %s: %s\n", app.Name, app.Doc)
				listOptions(t, app.Name, app.Options)
				if plan, _, err := app.Make(nil); err == nil { // one that needs an option has no queries to show without it
					for _, query := range plan.Queries {
						t.row("  query "+app.Name+usage(query.Fields), "%s", query.Doc)
					}
				}
				fmt.Fprintln(t)
			}
			for _, p := range r.KnownPartitioners {
				fmt.Fprintf(t, "partitioner %s: %s\n", p.Name, p.Doc)
				listOptions(t, "partitioner", p.Options)
			}
			fmt.Fprintf(t, "partitioner %s: Each vertex stays with the worker whose --shard lists it as a source.\n", job.Shards)
			return t.Flush()
		},
	}
}

func listOptions(t table, owner string, options []settings.Field) {
	for _, f := range options {
		doc := f.Doc
		if f.Choices != nil {
			doc += ": " + strings.Join(f.Choices, ", ")
		}
		t.row(fmt.Sprintf("  --set %s.%s=%s", owner, f.Name, cmp.Or(f.Default, placeholder(f))), "%s", doc)
	}
}

func usage(fields []settings.Field) (text string) {
	for i, f := range fields {
		if i == 0 {
			text += fmt.Sprintf(" %s=%s", f.Name, placeholder(f))
		} else {
			text += fmt.Sprintf(" [%s=%s]", f.Name, cmp.Or(f.Default, placeholder(f)))
		}
	}
	return text
}

func placeholder(f settings.Field) string {
	return map[string]string{"vertex": "ID", "vertices": "[ID,…]", "string": "TEXT", "integer": "N", "number": "X", "boolean": "true"}[f.Type]
}

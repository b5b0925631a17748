package checkpoint

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// savedApp describes an app's state in a piece. The state is only a cache: an
// app that it no longer fits is computed afresh.
type savedApp struct {
	name    string
	options []string // sorted
	version int
	layouts []uint64 // one for each value
}

// App is an app's state in memory, on a block or at the driver.
type App struct {
	plugin.Choice
	Version int
	Kept    []plugin.Kept
}

func (a App) describe() savedApp {
	saved := savedApp{name: a.Name, version: a.Version}
	for name, text := range a.Options {
		saved.options = append(saved.options, name+"="+text)
	}
	slices.Sort(saved.options)
	for _, k := range a.Kept {
		saved.layouts = append(saved.layouts, k.Layout)
	}
	return saved
}

func (a App) fits(saved savedApp) bool {
	// Only state that was stored without the names of its fields can match the unnamed layout.
	sameLayout := func(layout uint64, k plugin.Kept) bool { return layout == k.Layout || layout == k.UnnamedLayout }
	return saved.name == a.Name && saved.version == a.Version &&
		slices.Equal(saved.options, a.describe().options) && slices.EqualFunc(saved.layouts, a.Kept, sameLayout)
}

// WriteApps writes a description of some apps, and then their state.
func WriteApps(w *codec.Writer, apps []App) {
	var saved []savedApp
	for _, app := range apps {
		saved = append(saved, app.describe())
	}
	codec.Write(w, &saved)
	for _, app := range apps {
		for _, k := range app.Kept {
			k.Save(w)
		}
	}
}

// ReadApps restores the apps that the saved state fits. It returns, for the name
// of each app that had state, whether that was restored.
func ReadApps(r *codec.Reader, apps []App) map[string]bool {
	var all []savedApp
	codec.Read(r, &all)
	restored := map[string]bool{}
	for _, saved := range all {
		at := slices.IndexFunc(apps, func(app App) bool { return app.fits(saved) })
		restored[saved.name] = at >= 0
		for i := range saved.layouts {
			if at >= 0 {
				apps[at].Kept[i].Restore(r)
			} else {
				r.Skip()
			}
		}
	}
	return restored
}

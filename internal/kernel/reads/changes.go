package reads

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/render"
)

var readChanges = remote.Define(remote.Procedure[int, plugin.Rows]{
	Name: "changes", ResultSize: (*plugin.Rows).Size,
	Work: func(e *host.Execution, _ *int) int { return e.TouchedWork() },
	Run: func(e *host.Execution, app *int, rows *plugin.Rows) error {
		*rows = e.App(*app).Changes()
		return nil
	},
})

// Changes returns what the last epoch changed in an app's result, as JSON
// objects. They are in id order, so that a replay gives the same list.
func (rd *Reader) Changes(ctx context.Context, app int) ([][]byte, error) {
	list, err := rd.ReadChanges(ctx, app)
	if err != nil || len(list.places) == 0 {
		return nil, err
	}
	rd.apps[app].BeginComputing()
	defer rd.apps[app].EndComputing()
	var objects [][]byte
	var text []byte
	writer := changeWriter{renderer: rd.renderer, result: list.result}
	failure := parallel.Guard(func() error {
		for c := range list.All() {
			start := len(text)
			text = writer.append(text, c)
			objects = append(objects, text[start:len(text):len(text)])
		}
		return nil
	})
	if failure != nil {
		return nil, rd.runner.Fail(ctx, app, failure)
	}
	return objects, nil
}

// ReadChanges copies the same changes from the blocks. If that fails, so does the app, and there are none.
func (rd *Reader) ReadChanges(ctx context.Context, app int) (*ChangeList, error) {
	list := &ChangeList{result: rd.apps[app].Plan().Result}
	if !rd.apps[app].Running() {
		return list, nil
	}
	rd.apps[app].BeginComputing()
	defer rd.apps[app].EndComputing()
	reading := remote.NewCall(rd.cluster, readChanges)
	for block := range rd.cluster.Blocks() {
		if rd.runner.MayHaveChanged(block) {
			reading.Add(block, app)
		}
	}
	outcomes, err := reading.Run(ctx)
	if err != nil {
		return nil, err
	}
	failure := remote.FirstFailure(outcomes)
	for i := 0; i < len(outcomes) && failure == nil; i++ {
		failure = parallel.Guard(func() error { return list.add(&outcomes[i].Result, rd.names) })
	}
	if failure != nil {
		return &ChangeList{}, rd.runner.Fail(ctx, app, failure)
	}
	return list, nil
}

// changeWriter writes changes in the feed's form, with buffers that it reuses.
type changeWriter struct {
	renderer *render.Renderer
	result   plugin.Result
	old, new []byte
}

func (w *changeWriter) append(dst []byte, c Change) []byte {
	written := feedjson.Change{IDs: c.IDs}
	if w.result.Shape == plugin.PerSet {
		if c.Exists {
			written.New = feedjson.Member
		}
		return written.AppendSet(dst, w.result.Column)
	}
	if c.Old.IsValid() {
		w.old = w.renderer.JSON(w.old[:0], c.Old)
		written.Old = w.old
	}
	if c.New.IsValid() {
		w.new = w.renderer.JSON(w.new[:0], c.New)
		written.New = w.new
	}
	return written.AppendValue(dst)
}

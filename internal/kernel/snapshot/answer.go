package snapshot

import (
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Answer answers one of the standard queries with a JSON object, which lacks the epoch. For any other it returns nil.
func (r *Results) Answer(app *App, given map[string]string) ([]byte, error) {
	index := app.Plan.QueryFor(given)
	if index < 0 {
		return nil, nil
	}
	c, query := app.Column, &app.Plan.Queries[index]
	w, dst := rowWriter{c, render.New(r.Names)}, append(make([]byte, 0, 64), '{')
	switch query.Standard {
	case plugin.Vertex:
		q, err := settings.Parse[plugin.VertexQuestion](query.Fields, "field", given, r.Names.Find)
		if err != nil {
			return nil, err
		}
		dst = w.appendFields(dst, q.Vertex)
		if group := c.Group(q.Vertex); group != store.NoKey && c.Schema.Column != "size" {
			dst = strconv.AppendInt(render.Name(dst, "size"), int64(c.Size(group)), 10)
		}
		return append(dst, '}'), nil
	case plugin.Vertices:
		q, err := settings.Parse[plugin.VerticesQuestion](query.Fields, "field", given, r.Names.Find)
		if err != nil {
			return nil, err
		}
		slices.SortFunc(q.Vertices, directory.Comparer(r.Names))
		return w.closeWithList(dst, "vertices", q.Vertices), nil
	case plugin.Top:
		q, err := settings.Parse[plugin.TopQuestion](query.Fields, "field", given, nil)
		if err != nil {
			return nil, err
		}
		return w.closeWithList(dst, "top", r.Top(c, q.Top, q.Ascending())), nil
	}
	return nil, nil
}

type rowWriter struct {
	column   *result.Column
	renderer *render.Renderer
}

func (w rowWriter) appendFields(dst []byte, k store.Key) []byte {
	dst = w.renderer.Key(render.Name(dst, "vertex"), k)
	return w.renderer.JSON(render.Name(dst, w.column.Schema.Column), w.column.At(k))
}

func (w rowWriter) closeWithList(dst []byte, field string, keys []store.Key) []byte {
	dst = append(render.Name(dst, field), '[')
	for i, k := range keys {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(w.appendFields(append(dst, '{'), k), '}')
	}
	return append(dst, "]}"...)
}

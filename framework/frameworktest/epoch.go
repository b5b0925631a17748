package frameworktest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

func (j *Job) checkEpoch(followFeed bool) error {
	ctx, order := context.Background(), j.driver.Names().Order()
	g, err := j.driver.Read().Gather(ctx, order)
	if err != nil {
		return err
	}
	if err := j.model.compare(g); err != nil {
		return err
	}
	if counted := j.driver.Stats().Edges; counted != int64(g.Edges()) {
		return fmt.Errorf("the blocks count %d edges and hold %d", counted, g.Edges())
	}
	for app := range j.apps {
		if err := j.checkApp(ctx, app, order, g, followFeed); err != nil {
			return err
		}
	}
	return nil
}

func (j *Job) checkApp(ctx context.Context, app int, order *directory.Order, g *whole.Graph, followFeed bool) error {
	if j.driver.Read().Schema(app).Check != nil {
		if err := j.driver.Read().VerifyApp(ctx, app, order, g); err != nil {
			return err
		}
	}
	result, err := j.readResult(ctx, app, order)
	if err == nil && followFeed {
		err = j.checkFeed(ctx, app, result)
	}
	j.results[app] = result
	return err
}

// readResult maps each row's ids to its value, both as JSON.
func (j *Job) readResult(ctx context.Context, app int, order *directory.Order) (map[string]string, error) {
	rows, r := map[string]string{}, render.New(j.driver.Names())
	return rows, j.driver.Read().Stream(ctx, app, order).Rows(func(t *result.Table, row int) error {
		text := feedjson.Member
		if value := t.Value(row); value.IsValid() {
			text = r.JSON(nil, value)
		}
		rows[string(r.Keys(nil, t.Row(row)))] = string(text)
		return nil
	})
}

// checkFeed applies the epoch's changes to the last result, which must give the new one.
// A row that does not exist is "" on both sides, and so differs from one without a value, which is "null".
func (j *Job) checkFeed(ctx context.Context, app int, want map[string]string) error {
	changes, err := j.driver.Read().Changes(ctx, app)
	if err != nil {
		return err
	}
	followed, seen, texts := j.results[app], map[string]bool{}, []string{}
	for _, text := range changes {
		var c feedjson.Change
		if err := c.Parse(text); err != nil {
			return fmt.Errorf("the feed has %s: %w", text, err)
		}
		row := string(feedjson.AppendIDs(nil, c.IDs))
		if seen[row] || bytes.Equal(c.Old, c.New) || string(c.Old) != followed[row] {
			return fmt.Errorf("the feed has %s, which is no net change from %s", text, cmp.Or(followed[row], "no row"))
		}
		seen[row], followed[row], texts = true, string(c.New), append(texts, string(text))
	}
	if app == 0 {
		j.changes = texts
	}
	for _, rows := range []map[string]string{want, followed} {
		for row := range rows {
			if followed[row] != want[row] {
				return fmt.Errorf("the feed leaves %s as %s, but the result has %s", row, cmp.Or(followed[row], "no row"), cmp.Or(want[row], "no row"))
			}
		}
	}
	return j.driver.App(app).Failure()
}

func quote(text string) string { return string(render.String(nil, text)) }

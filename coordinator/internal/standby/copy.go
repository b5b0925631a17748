package standby

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/rows"
	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// pageTimeout allows for the first page, before which the leader writes the whole listing.
const pageTimeout = 10 * time.Minute

// copyResults lists the leader's results as of an epoch.
func (s *Standby) copyResults(ctx context.Context, epoch uint64) (*view.Table, error) {
	job, err := client.NewWithDomain(s.Storage.Conn, string(s.Storage.Names), s.Storage.Domain)
	if err != nil {
		return nil, err
	}
	status, err := job.Wait(ctx, 0)
	if err != nil {
		return nil, err
	}
	table := view.NewTable()
	for _, app := range status.Apps {
		if app.Error != "" {
			continue
		}
		plan, err := s.Registry.Plan(plugin.Choice{Name: app.Name, Options: app.Options})
		if err != nil {
			return nil, err
		}
		if err := table.Add(app.Name, plan, s.list(ctx, app.Name, plan.Result.Column, epoch)); err != nil {
			return nil, err
		}
	}
	return table, nil
}

type page struct {
	Rows  []map[string]json.RawMessage `json:"rows"`
	Next  string                       `json:"next"`
	Error string                       `json:"error"`
}

func (s *Standby) list(ctx context.Context, app, column string, epoch uint64) rows.Rows {
	return func(visit func(rows.Row) error) error {
		for question := map[string]string{"as_of": strconv.FormatUint(epoch, 10), "limit": "100000"}; ; {
			p, err := s.fetch(ctx, app, question)
			for i := 0; i < len(p.Rows) && err == nil; i++ {
				id, _ := feedjson.Unquote(p.Rows[i]["vertex"])
				err = visit(rows.Row{IDs: [][]byte{id}, Value: p.Rows[i][column]})
			}
			if err != nil || p.Next == "" {
				return err
			}
			question["cursor"] = p.Next
		}
	}
}

func (s *Standby) fetch(ctx context.Context, app string, question map[string]string) (p page, _ error) {
	ctx, cancel := context.WithTimeout(ctx, pageTimeout)
	defer cancel()
	body, _ := json.Marshal(question) // plain data
	reply, err := s.Storage.Conn.RequestWithContext(ctx, s.Storage.Names.List(app), body)
	if err == nil {
		err = json.Unmarshal(reply.Data, &p)
	}
	if err == nil && p.Error != "" {
		err = errors.New(p.Error)
	}
	return p, err
}

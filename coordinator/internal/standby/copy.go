package standby

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// pageTimeout allows for the first page, before which the leader writes the whole listing.
const pageTimeout = 10 * time.Minute

// copyResults lists the leader's results as of an epoch.
func (s *Standby) copyResults(ctx context.Context, epoch uint64) (*replica, error) {
	job, err := client.NewWithDomain(s.Storage.Conn, string(s.Storage.Names), s.Storage.Domain)
	if err != nil {
		return nil, err
	}
	status, err := job.Wait(ctx, 0)
	if err != nil {
		return nil, err
	}
	copied := newReplica()
	for _, app := range status.Apps {
		if app.Error != "" {
			continue
		}
		plan, err := s.Registry.Plan(plugin.Choice{Name: app.Name, App: app.App, Options: app.Options})
		if err != nil {
			return nil, err
		}
		if err := s.copyColumn(ctx, copied.addApp(app.Name, plan), epoch); err != nil {
			return nil, err
		}
	}
	return copied, nil
}

type page struct {
	Rows  []map[string]json.RawMessage `json:"rows"`
	Next  string                       `json:"next"`
	Error string                       `json:"error"`
}

func (s *Standby) copyColumn(ctx context.Context, app *replicaApp, epoch uint64) error {
	if app.Column == nil {
		return nil
	}
	for question := map[string]string{"as_of": strconv.FormatUint(epoch, 10), "limit": "100000"}; ; {
		p, err := s.fetch(ctx, app.Name, question)
		for i := 0; i < len(p.Rows) && err == nil; i++ {
			id, _ := feedjson.Unquote(p.Rows[i]["vertex"])
			err = app.decoder.Add(&feedjson.Change{IDs: [][]byte{id}, New: p.Rows[i][app.Plan.Result.Column]})
		}
		app.Column.Apply(app.decoder.Take())
		if err != nil || p.Next == "" {
			return err
		}
		question["cursor"] = p.Next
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

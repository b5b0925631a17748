package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// These two are for a host as a whole.
var (
	listShard = remote.Define(remote.Procedure[remote.None, *host.ShardList]{Name: "list shard", Run: func(e *host.Execution, _ *remote.None, list **host.ShardList) (err error) {
		if shard := e.Host.Config().Shard; shard != nil {
			*list, err = shard.List(e.Context, e.Host.Config().Setup)
		}
		return err
	}})
	spreadShard = remote.Define(remote.Procedure[[]store.Key, bool]{
		Name: "spread shard", TaskSize: func(keys *[]store.Key) int { return 4 * len(*keys) },
		Run: func(e *host.Execution, keys *[]store.Key, more *bool) (err error) {
			if e.Host.Config().Shard != nil {
				*more, err = e.SpreadShard(*keys)
			}
			return err
		},
	})
)

// LoadShards loads the hosts' shards, and returns their accounts; Build must
// follow. If claimed is set, a vertex stays on the host whose shard lists it as a
// source, and two such shards are an error. The partitioner places the other vertices.
func (d *Driver) LoadShards(ctx context.Context, claimed bool) (accounts [][]byte, err error) {
	d.loader.active = true
	lists, err := d.listShards(ctx)
	if err == nil && claimed {
		err = d.honourClaims(lists)
	}
	if err != nil {
		return nil, err
	}
	keys := make([][]store.Key, len(lists))
	for host, list := range lists {
		if list.Account != nil {
			accounts = append(accounts, list.Account)
		}
		for _, id := range list.IDs {
			k, err := d.router.Admit([]byte(id), d.place)
			if err != nil {
				return nil, err
			}
			keys[host] = append(keys[host], k)
		}
	}
	if err := d.flushLoaded(ctx); err != nil {
		return nil, err
	}
	return accounts, d.spreadShards(ctx, keys)
}

// spreadShards goes in rounds, in each of which every host first takes in what it was sent in the last.
func (d *Driver) spreadShards(ctx context.Context, keys [][]store.Key) error {
	for {
		spreading := remote.NewCall(d.cluster, spreadShard)
		for host := range keys {
			spreading.AddHost(host, keys[host])
		}
		clear(keys)
		outcomes, err := spreading.RunOrFail(ctx)
		if err != nil || !slices.ContainsFunc(outcomes, func(o *remote.Outcome[bool]) bool { return o.Result }) {
			return err
		}
	}
}

// listShards returns a list for each host, which is empty for one without a shard.
func (d *Driver) listShards(ctx context.Context) ([]host.ShardList, error) {
	lists := make([]host.ShardList, len(d.config.Links))
	listing := remote.NewCall(d.cluster, listShard)
	for host := range lists {
		listing.AddHost(host, remote.None{})
	}
	outcomes, err := listing.Run(ctx)
	if err != nil {
		return nil, err
	}
	for _, o := range outcomes {
		host := d.config.Placement[o.Block]
		if o.Failure != "" {
			return nil, errors.New(o.Failure)
		}
		if o.Result == nil {
			continue
		}
		lists[host] = *o.Result
		d.router.Latest = max(d.router.Latest, lists[host].Latest)
		d.router.Tally.Loops += lists[host].Tally.Loops
		d.router.Tally.Untimed += lists[host].Tally.Untimed
	}
	return lists, nil
}

func (d *Driver) honourClaims(lists []host.ShardList) error {
	where := func(host int, id string) string {
		list := &lists[host]
		for i, c := range list.Claims {
			if list.IDs[i] == id && c.Line > 0 {
				return fmt.Sprintf("%s:%d", list.Origins[c.Origin], c.Line)
			}
		}
		return "another shard"
	}
	for host, list := range lists {
		hosted := d.config.Placement.BlocksOf(host)
		onHost := func(id []byte, _ int) (int, error) { return hosted[xxhash.Sum64(id)%uint64(len(hosted))], nil }
		for i, id := range list.IDs {
			if list.Claims[i].Line == 0 {
				continue
			}
			k, err := d.router.Admit([]byte(id), onHost)
			if err != nil {
				return err
			}
			if owner := d.config.Placement[d.router.Home(k)]; owner != host {
				return fmt.Errorf("%s: vertex %.80q is also a source at %s, so the shards disagree on where it lives; "+
					"if they are just pieces of one edge list, add --partitioner hash", where(host, id), id, where(owner, id))
			}
		}
	}
	return nil
}

package journal

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Record says that an epoch took the update messages up to Sequence. One without an epoch is a fence.
type Record struct {
	Format   int    `json:"format"`
	Epoch    uint64 `json:"epoch,omitempty"`
	Sequence uint64 `json:"sequence,omitempty"`
	Position uint64 `json:"-"`
}

// fenceHeader tells one leader's fence from another's.
const fenceHeader = "Bladyg-Fence"

// Fence keeps any earlier leader from committing another epoch.
func (j *Journal) Fence(ctx context.Context) error {
	info, err := jsapi.Info(ctx, j.js, j.epochs)
	if err != nil {
		return err
	}
	j.lastRecord = info.State.LastSeq
	if _, err := j.commit(ctx, Record{}, nats.Header{fenceHeader: {rand.Text()}}); err != nil {
		return err
	}
	info, err = jsapi.Info(ctx, j.js, j.updates)
	if err == nil {
		j.logEnd = info.State.LastSeq
	}
	return err
}

// FencedLogEnd is the sequence of the last update message that the log had at the fence.
func (j *Journal) FencedLogEnd() uint64 { return j.logEnd }

// LastRecord is the position of the last record or fence.
func (j *Journal) LastRecord() uint64 { return j.lastRecord }

// Commit stores a record and returns its position.
func (j *Journal) Commit(ctx context.Context, r Record) (uint64, error) { return j.commit(ctx, r, nil) }

func (j *Journal) commit(ctx context.Context, r Record, header nats.Header) (uint64, error) {
	r.Format = Format
	text, err := json.Marshal(r)
	if err != nil {
		return 0, err
	}
	if err := j.appendAfter(ctx, j.epochs, j.lastRecord, &nats.Msg{Subject: j.Names.Internal("epochs"), Header: header, Data: text}); err != nil {
		return 0, fmt.Errorf("committing an epoch: %w", err)
	}
	j.lastRecord++
	return j.lastRecord, nil
}

// Records returns the epochs that were committed after a point and before the fence.
func (j *Journal) Records(ctx context.Context, after Progress) ([]Record, error) {
	if err := checkEnd(j.epochs, j.lastRecord-1, after.Record); err != nil {
		return nil, err
	}
	var records []Record
	epoch := after.Epoch
	err := j.source(j.epochs).Read(ctx, after.Record+1, func(msg follow.Message) (bool, error) {
		r := Record{Position: msg.Sequence}
		err := json.Unmarshal(msg.Data, &r)
		known := r.Format >= 1 && r.Format <= Format
		inOrder := r.Epoch == 0 || r.Epoch == epoch+1
		if err != nil || !known || !inOrder {
			return false, Permanent(fmt.Errorf("the record of epoch %d is damaged: %.80q", epoch+1, msg.Data))
		}
		if r.Epoch != 0 {
			records, epoch = append(records, r), r.Epoch
		}
		return r.Position < j.lastRecord, nil
	})
	return records, err
}

package datadir

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/bladyg/bladyg/internal/storage/feed"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/natsserver/filestore"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// storedJob is a job's streams as their files have them. One that is missing is empty.
type storedJob struct {
	dir                                               string
	names                                             subjects.Names
	log, epochs, changes, checkpoints, catalog, lease *filestore.Stream
	lastEpoch                                         []byte // the last record that is no fence
	lastCatalog                                       filestore.Message
}

// checkJob returns the job's streams if it can do without all their damage.
func checkJob(dir string, names subjects.Names, present []string) ([]*filestore.Stream, error) {
	j := &storedJob{dir: dir, names: names}
	err := j.read(present)
	if err == nil {
		err = j.check()
	}
	if errors.Is(err, filestore.ErrCompressed) {
		return nil, nil
	}
	if d, damaged := errors.AsType[filestore.Damage](err); damaged {
		err = fmt.Errorf("%w.\nNothing was changed. %s", err, j.wayOut(d))
	}
	return []*filestore.Stream{j.log, j.epochs, j.changes, j.checkpoints, j.catalog, j.lease}, err
}

func (j *storedJob) read(present []string) error {
	noteEpoch := func(m filestore.Message) {
		if bytes.Contains(m.Body, []byte(`"epoch"`)) {
			j.lastEpoch = m.Body
		}
	}
	noteCatalog := func(m filestore.Message) {
		if bytes.HasSuffix(m.Subject, []byte("."+journal.CatalogKey)) {
			j.lastCatalog = m
		}
	}
	subjectOf := map[string]string{j.names.Stream("updates"): j.names.Updates(), j.names.Stream("epochs"): j.names.Internal("epochs")}
	var missing []string
	for _, s := range []struct {
		to    **filestore.Stream
		name  string
		visit func(filestore.Message)
	}{
		{&j.catalog, j.names.CatalogStream(), noteCatalog}, {&j.log, j.names.Stream("updates"), nil}, {&j.epochs, j.names.Stream("epochs"), noteEpoch},
		{&j.checkpoints, j.names.CheckpointStream(), nil}, {&j.changes, j.names.Stream("changes"), nil}, {&j.lease, j.names.LeaseStream(), nil},
	} {
		folder := filestore.StreamDir(j.dir, s.name)
		stream, err := filestore.Read(j.dir, s.name, subjectOf[s.name], s.visit)
		if s.to == &j.lease && (err != nil || len(stream.Damage) > 0) { // nobody holds it now, so it goes as a whole
			stream, err = &filestore.Stream{Dir: folder, Damage: []filestore.Damage{{File: folder, Cause: "the lease is not whole"}}}, nil
		}
		if err != nil {
			return err
		}
		if *s.to = stream; !slices.Contains(present, s.name) && s.to != &j.lease && s.to != &j.changes {
			missing = append(missing, folder)
		}
	}
	// A job makes all its streams before it writes to these.
	if len(missing) > 0 && j.epochs.Last+j.checkpoints.Last > 0 {
		return filestore.Damage{File: missing[0], Cause: "it is missing"}
	}
	return nil
}

func (j *storedJob) check() error {
	// The bucket drops each key's earlier values, which leaves gaps.
	j.catalog.Damage = slices.DeleteFunc(j.catalog.Damage, func(d filestore.Damage) bool { return d.IsGap })
	if err := checkFrom(j.catalog, j.lastCatalog.Sequence); err != nil {
		return err
	}
	var catalog journal.Catalog
	if j.lastCatalog.Sequence == 0 && j.checkpoints.Last > 0 {
		return j.catalog.Lacks(0, max(1, j.catalog.Last))
	}
	// The job itself says what is wrong with a catalog of a later format.
	if j.lastCatalog.Sequence > 0 && json.Unmarshal(j.lastCatalog.Body, &catalog) != nil || catalog.Format > journal.Format {
		return j.checkAllWhole()
	}
	if !catalog.Begun() {
		return cmp.Or(checkFrom(j.log, 1), checkFrom(j.epochs, 1), checkFrom(j.changes, 1))
	}
	restored, err := j.wholeCheckpoint(&catalog)
	if err != nil {
		return err
	}
	return cmp.Or(checkFrom(j.log, restored.Sequence+1), checkFrom(j.epochs, restored.Record+1), checkFrom(j.changes, 1), j.checkEnds(restored))
}

func (j *storedJob) checkAllWhole() error {
	return cmp.Or(checkFrom(j.catalog, 1), checkFrom(j.log, 1), checkFrom(j.epochs, 1), checkFrom(j.changes, 1), checkFrom(j.checkpoints, 1))
}

// checkFrom returns the first damage that may have held a message from a sequence on.
func checkFrom(s *filestore.Stream, needed uint64) error {
	for _, d := range s.Damage {
		if d.Before > needed && !d.HeldNoMessage() {
			return d
		}
	}
	return nil
}

// wholeCheckpoint returns the one that the job will start from: the newest, of those that lie clear of all damage.
// Each piece has a digest, by which the job finds that out for itself.
func (j *storedJob) wholeCheckpoint(catalog *journal.Catalog) (journal.Checkpoint, error) {
	var first error
	end := uint64(math.MaxUint64)
	for _, c := range slices.Backward(catalog.Checkpoints) {
		i := slices.IndexFunc(j.checkpoints.Damage, func(d filestore.Damage) bool {
			return !d.IsGap && !d.HeldNoMessage() && d.Before > c.Mark && d.After+1 < end
		})
		switch {
		case i >= 0:
			first = cmp.Or[error](first, j.checkpoints.Damage[i])
		case j.checkpoints.Last < c.Mark:
			first = cmp.Or[error](first, j.checkpoints.Lacks(j.checkpoints.Last, c.Mark))
		default:
			return c, nil
		}
		end = c.Mark
	}
	return journal.Checkpoint{}, first
}

// checkEnds holds the streams against each other: each must have all that the next one refers to.
func (j *storedJob) checkEnds(restored journal.Checkpoint) error {
	var last journal.Record
	var published feed.Position
	_ = json.Unmarshal(j.lastEpoch, &last)                // there may be none
	_ = json.Unmarshal(j.changes.Newest.Body, &published) // likewise
	applied := max(last.Sequence, restored.Sequence)
	switch {
	case j.log.Last < applied:
		return j.log.Lacks(j.log.Last, applied)
	case j.epochs.Last < restored.Record:
		return j.epochs.Lacks(j.epochs.Last, restored.Record)
	case published.Epoch > max(last.Epoch, restored.Epoch):
		return j.epochs.Lacks(j.epochs.Last, j.epochs.Last+published.Epoch-max(last.Epoch, restored.Epoch))
	}
	return cmp.Or(checkStart(j.log, restored.Sequence+1), checkStart(j.epochs, restored.Record+1))
}

func checkStart(s *filestore.Stream, needed uint64) error {
	if first := cmp.Or(s.First, s.Last+1); first > needed {
		cause := fmt.Sprintf("a file is missing: the stream starts at %d, and the job needs it from %d", first, needed)
		return filestore.Damage{File: filepath.Join(s.Dir, "msgs"), Cause: cause}
	}
	return nil
}

func (j *storedJob) wayOut(d filestore.Damage) string {
	isIn := func(stream string) bool {
		within, err := filepath.Rel(filestore.StreamDir(j.dir, stream), d.File)
		return err == nil && filepath.IsLocal(within)
	}
	if stream := j.names.Stream("changes"); isIn(stream) {
		return fmt.Sprintf("Put back a copy of the file, or remove %s: the job then goes on with all its results, and a feed that starts with a reset",
			filestore.StreamDir(j.dir, stream))
	}
	way := fmt.Sprintf("Put back a copy of the file; or run \"bladyg delete --job %s --data %s --yes\", and then restore a backup or load the job again", j.names, j.dir)
	if j.log != nil && j.epochs != nil && isIn(j.log.Name) && j.isWaiting(d) {
		way += fmt.Sprintf(".\nOr give up the updates after message %d, which were not applied yet: cut the file to %d bytes, and remove any later .blk, %s and ../%s",
			d.After, d.Start, "index.db", filestore.MarkFile)
	}
	return way
}

// isWaiting reports whether damage to the log lies within a file, and after all that an epoch has taken.
func (j *storedJob) isWaiting(d filestore.Damage) bool {
	var last journal.Record
	info, err := os.Stat(d.File)
	return err == nil && !info.IsDir() && d.End > d.Start && json.Unmarshal(j.lastEpoch, &last) == nil && last.Sequence <= d.After
}

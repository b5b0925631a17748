// Package export writes a live job's results, exact for one epoch, to a temporary folder, from
// which a client fetches them at its own pace, as files or in pages, while the job goes on.
package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/output/results"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// maxWriting is how many exports are written at once. Others wait, so that exports leave cores to the epochs.
const maxWriting = 2

// BetweenEpochs runs do on the term's goroutine, once an update message is applied.
type BetweenEpochs func(ctx context.Context, after uint64, do func(context.Context, *live.Term) error) error

// Exports is the exports of one leader. It is safe for concurrent use.
type Exports struct {
	betweenEpochs BetweenEpochs
	storage       journal.Storage
	writing       chan struct{}
	downloads     downloads
}

// Request is what to export.
type Request struct {
	subjects.ExportRequest
	subjects.ExportScope
}

// New returns exports of which none is under way.
func New(betweenEpochs BetweenEpochs, storage journal.Storage) *Exports {
	return &Exports{
		betweenEpochs: betweenEpochs, storage: storage, writing: make(chan struct{}, maxWriting), downloads: downloads{byID: map[string]*download{}},
	}
}

// Start writes the files, and lists them.
func (e *Exports) Start(ctx context.Context, request Request) (subjects.ExportListing, error) {
	return e.start(ctx, request, request.AsOf != "")
}

func (e *Exports) start(ctx context.Context, request Request, revisited bool) (none subjects.ExportListing, _ error) {
	request.Format = cmp.Or(request.Format, "csv")
	if !slices.Contains(results.Formats, request.Format) || request.Only != "" && !slices.Contains(results.TableFormats, request.Format) {
		return none, fmt.Errorf("there is no format %.80q", request.Format)
	}
	if epoch, err := strconv.ParseUint(request.AsOf, 10, 64); err == nil { // a further page or range need not wait for a turn
		if listing, found := e.downloads.share(request.fileAt(epoch), revisited); found {
			return listing, nil
		}
	}
	epoch, err := e.findEpoch(ctx, request)
	if err != nil {
		return none, err
	}
	if listing, found := e.downloads.share(request.fileAt(epoch), revisited); found {
		return listing, nil
	}
	id, dir, err := e.downloads.create()
	if err != nil {
		return none, explainDisk(err, "")
	}
	files := map[string]*os.File{}
	listing, err := e.fill(ctx, &writing{Request: request, exports: e, dir: dir, epoch: epoch}, files)
	if err != nil {
		closeAll(files)
		e.downloads.remove(id)
		return none, explainDisk(err, dir+string(filepath.Separator))
	}
	listing.ID = id
	e.downloads.publish(listing, files, request.fileAt(listing.Epoch), revisited)
	return listing, nil
}

func (r Request) fileAt(epoch uint64) tableFile { return tableFile{r.Only, r.Format, epoch} }

// explainDisk tells the coordinator's own failure from a bad request, and leaves out a folder that would mean nothing to the user.
func explainDisk(err error, folder string) error {
	if _, isPathError := errors.AsType[*fs.PathError](err); !isPathError {
		return err
	}
	return client.Refusal{Cause: "on the coordinator: " + strings.ReplaceAll(err.Error(), folder, ""), Code: subjects.CodeInternal}
}

// fill writes an export, and adds its opened files to files.
func (e *Exports) fill(ctx context.Context, w *writing, files map[string]*os.File) (listing subjects.ExportListing, _ error) {
	select {
	case e.writing <- struct{}{}:
		defer func() { <-e.writing }()
	case <-ctx.Done():
		return listing, context.Cause(ctx)
	}
	names, err := w.run(ctx)
	w.end()
	if err != nil {
		return listing, err
	}
	listing = subjects.ExportListing{Epoch: w.epoch, Notices: w.summary.Notices, Missing: w.summary.Missing}
	for _, name := range names {
		file, err := os.Open(filepath.Join(w.dir, name))
		if err != nil {
			return listing, err
		}
		files[name] = file
		sum := xxhash.New()
		size, err := io.Copy(sum, file)
		if err != nil {
			return listing, err
		}
		listing.Files = append(listing.Files, subjects.ExportFile{Name: name, Size: size, Checksum: fmt.Sprintf("%016x", sum.Sum64())})
	}
	return listing, nil
}

// Read returns at most some bytes of a file.
func (e *Exports) Read(read subjects.ExportRead, most int64) ([]byte, error) {
	file, err := e.downloads.open(read.ID, read.Name)
	if err != nil {
		return nil, err
	}
	data := make([]byte, most)
	n, err := file.ReadAt(data, max(0, read.Offset))
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return data[:n], err
}

// End says that a client has read all that it wants.
func (e *Exports) End(_ context.Context, read subjects.ExportRead) (struct{}, error) {
	e.downloads.release(read.ID)
	return struct{}{}, nil
}

// Close removes every export.
func (e *Exports) Close() { e.downloads.close() }

package client

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/output/staging"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// ExportOptions says which files to write.
type ExportOptions struct {
	// Format is "csv", which is the default, "jsonl", "parquet" or "graphml".
	Format string
	// WriteGraph adds the vertex and edge lists.
	WriteGraph bool
	// AsOf is as in [ResultOptions].
	AsOf string
}

// Exported is what an export wrote.
type Exported struct {
	Epoch   uint64
	Files   []string
	Notices []string
	// Failed lists the apps that have no results among the files, each with the cause as its Error.
	Failed []AppStatus
}

const (
	exportTimeout  = 30 * time.Minute
	exportAttempts = 3
)

// Export writes the results of one epoch to a folder, as bladyg
// run would. Either all the files appear or none. It waits through a start or a
// failover as [Client.Query] does, and starts again if one interrupts it.
func (c *Client) Export(ctx context.Context, dir string, options ExportOptions) (*Exported, error) {
	request := exportRequest{subjects.ExportRequest{Format: options.Format, WriteGraph: options.WriteGraph}, subjects.ExportScope{AsOf: options.AsOf}}
	for attempt := 1; ; attempt++ {
		exported, err := c.export(ctx, dir, request)
		if _, interrupted := errors.AsType[interruption](err); !interrupted || attempt == exportAttempts || ctx.Err() != nil {
			return exported, err
		}
	}
}

// interruption is a failure to fetch the files of an export, which only the coordinator that wrote them has.
type interruption struct{ error }

func (i interruption) Unwrap() error { return i.error }

type exportRequest struct {
	subjects.ExportRequest
	subjects.ExportScope
}

// startExport returns files that must be ended, and the job's status from before they were written.
func (c *Client) startExport(ctx context.Context, request exportRequest) (*subjects.ExportListing, *Status, error) {
	status, err := c.AwaitStatus(ctx) // so that it is known who takes the request
	if err != nil {
		return nil, nil, err
	}
	listing, err := askFor[subjects.ExportListing](ctx, c, c.names.Export("start"), request, exportTimeout)
	return listing, status, err
}

// endExport is for a caller that has given up too. If it fails, the coordinator forgets the files in time.
func (c *Client) endExport(ctx context.Context, id string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_, _ = c.readExport(ctx, "end", subjects.ExportRead{ID: id})
}

func (c *Client) export(ctx context.Context, dir string, request exportRequest) (*Exported, error) {
	listing, status, err := c.startExport(ctx, request)
	if err != nil {
		return nil, err
	}
	defer c.endExport(ctx, listing.ID)
	files, err := staging.New(dir)
	if err != nil {
		return nil, err
	}
	defer files.Discard()
	for _, file := range listing.Files {
		if err := files.Add(file.Name, func(out *bufio.Writer) error { return c.download(ctx, listing.ID, file, out) }); err != nil {
			return nil, err
		}
	}
	names, err := files.Commit()
	return &Exported{listing.Epoch, names, listing.Notices, failedApps(status, listing.Missing)}, err
}

func failedApps(status *Status, causes map[string]string) (failed []AppStatus) {
	for _, name := range slices.Sorted(maps.Keys(causes)) {
		app := AppStatus{Name: name}
		if i := slices.IndexFunc(status.Apps, func(known AppStatus) bool { return known.Name == name }); i >= 0 {
			app = status.Apps[i]
		}
		app.Error = causes[name]
		failed = append(failed, app)
	}
	return failed
}

func (c *Client) download(ctx context.Context, id string, file subjects.ExportFile, out io.Writer) error {
	for read := (subjects.ExportRead{ID: id, Name: file.Name}); read.Offset < file.Size; {
		data, err := c.readExport(ctx, "read", read)
		if err != nil {
			return interruption{err}
		}
		if len(data) == 0 {
			return io.ErrUnexpectedEOF
		}
		if _, err := out.Write(data); err != nil {
			return err
		}
		read.Offset += int64(len(data))
	}
	return nil
}

func (c *Client) readExport(ctx context.Context, step string, read subjects.ExportRead) ([]byte, error) {
	request, err := json.Marshal(read)
	if err != nil {
		return nil, err
	}
	reply, err := c.requestWatching(ctx, c.names.Export(step), request, queryTimeout)
	if err != nil {
		return nil, err
	}
	if reply.Header.Get(subjects.ErrorHeader) != "" {
		return nil, Refusal{Cause: string(reply.Data)}
	}
	return reply.Data, nil
}

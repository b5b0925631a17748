package embedded

import (
	"archive/zip"
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
)

// A saved graph is a ZIP archive of a checkpoint's pieces, which have versions of their own, and of a description.
const (
	fileFormat      = 3
	descriptionName = "graph.json"
	checkpointName  = "checkpoint"
)

// description is what decided how the saved graph came to be.
type description struct {
	Format int `json:"format"`
	Blocks int `json:"blocks"`
	// Fixed has the settings that a graph must be opened with again.
	Fixed      map[string]string `json:"fixed"`
	Attributes map[string]string `json:"attributes"`
}

func describe(setup host.Setup) description {
	minValue := "nil"
	if setup.Events.MinValue != nil {
		minValue = fmt.Sprint(*setup.Events.MinValue)
	}
	d := description{Format: fileFormat, Blocks: setup.Blocks, Attributes: map[string]string{}, Fixed: map[string]string{
		"Directed": fmt.Sprint(setup.Directed), "DropIsolated": fmt.Sprint(setup.DropIsolated), "Window": setup.Events.Window.String(),
		"Ends": fmt.Sprint(setup.Events.Ends), "Repeats": string(setup.Events.Repeats), "MinValue": minValue,
	}}
	for _, a := range setup.Attributes {
		d.Attributes[a.Name] = string(a.Type)
	}
	return d
}

// archive is the checkpoint.Store of a graph, while that is being saved or restored.
type archive struct {
	writing sync.Mutex // the driver and the blocks put their pieces at once
	out     *zip.Writer
	in      *zip.Reader
}

func (a *archive) Put(_ context.Context, name string, write func(io.Writer) error) <-chan error {
	a.writing.Lock()
	defer a.writing.Unlock()
	entry, err := a.out.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
	if err == nil {
		err = write(entry)
	}
	done := make(chan error, 1)
	done <- err
	close(done)
	return done
}

// Get reads a piece twice, so that nothing is decoded before its checksum is known to be right.
func (a *archive) Get(_ context.Context, name string, read func(io.Reader) error) error {
	check := func(in io.Reader) error {
		_, err := io.Copy(io.Discard, in)
		return err
	}
	for _, pass := range []func(io.Reader) error{check, read} {
		entry, err := a.in.Open(name)
		if err == nil {
			err = errors.Join(pass(entry), entry.Close())
		}
		if err != nil {
			return fmt.Errorf("%w: %s: %w", checkpoint.ErrDamaged, name, err)
		}
	}
	return nil
}

// Save writes the graph and its apps' state to a file, for [Restore]. The file is replaced
// whole or not at all. Updates wait until it is written; snapshots are read as ever.
func (g *Graph) Save(ctx context.Context, path string) error {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) // it is gone if all went well
	err = g.shared().Use(ctx, func(session context.Context, d *engine.Driver) error {
		a, buffered := d.Config().Checkpoints.(*archive), bufio.NewWriterSize(file, 1<<20)
		a.out = zip.NewWriter(buffered)
		defer func() { a.out = nil }()
		if err := d.Save(session, checkpointName); err != nil {
			return g.shared().Break(err)
		}
		failure := d.AwaitSaved(session, runtime.Gosched)
		described := a.Put(session, descriptionName, func(out io.Writer) error { return json.NewEncoder(out).Encode(describe(d.Config().Setup)) })
		return cmp.Or(failure, <-described, a.out.Close(), buffered.Flush())
	})
	if err := cmp.Or(err, file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("saving %s: %w", path, err)
	}
	return os.Rename(file.Name(), path)
}

// Restore opens a graph that was saved, at the epoch that it had. The config may have other apps, options
// and rules, which are computed afresh, and further attributes. The rest of it must be as it was.
func Restore(ctx context.Context, config Config, path string) (*Graph, error) {
	file, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return nil, fmt.Errorf("%s is not a saved graph, or is cut short", path)
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	d, err := restore(ctx, config, &file.Reader)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return start(ctx, d)
}

func restore(ctx context.Context, config Config, in *zip.Reader) (*engine.Driver, error) {
	var saved description
	if err := (&archive{in: in}).Get(ctx, descriptionName, func(in io.Reader) error { return json.NewDecoder(in).Decode(&saved) }); err != nil {
		return nil, err
	}
	if saved.Format != fileFormat {
		return nil, fmt.Errorf("it has format %d, and this release reads %d", saved.Format, fileFormat)
	}
	config.Blocks = cmp.Or(config.Blocks, saved.Blocks)
	setup, known, err := config.setup()
	if err != nil {
		return nil, err
	}
	if err := saved.allows(describe(setup)); err != nil {
		return nil, err
	}
	d, err := newDriver(setup, known)
	if err != nil {
		return nil, err
	}
	a := d.Config().Checkpoints.(*archive)
	a.in = in
	defer func() { a.in = nil }()
	return d, d.Restore(ctx, checkpointName)
}

func (saved description) allows(asked description) error {
	if asked.Blocks != saved.Blocks {
		return fmt.Errorf("it was saved with Blocks %d, not %d", saved.Blocks, asked.Blocks)
	}
	for _, name := range slices.Sorted(maps.Keys(saved.Fixed)) {
		if asked.Fixed[name] != saved.Fixed[name] {
			return fmt.Errorf("it was saved with %s %s, not %s", name, saved.Fixed[name], asked.Fixed[name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(saved.Attributes)) {
		if asked.Attributes[name] != saved.Attributes[name] {
			return fmt.Errorf("it was saved with the attribute %s of type %s, which the config must declare", name, saved.Attributes[name])
		}
	}
	return nil
}

// Package backup copies a running job into one file, and a job out of such a file.
//
// A backup is the state that a crash could have left: the catalog, its newest checkpoint, the epochs
// and the log after that, and the feed. It holds messages and not the server's files, so any NATS can take it.
package backup

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/storage/journal"
)

// A backup is a line with its version, and then S2 streams, which have checksums. They
// hold entries: a line of JSON, and then as many bytes as that says. The manifest is the last.
const (
	firstLine = "bladyg backup %d\n"
	version   = 1
	// maxEntrySize is the most that a NATS server can allow a message.
	maxEntrySize = 64 << 20
)

// The streams whose messages a backup has.
const (
	logStream    = "updates"
	epochsStream = "epochs"
	feedStream   = "changes"
)

// entry is a stream's message, an object of the checkpoint, or the manifest.
type entry struct {
	Stream   string      `json:"stream,omitempty"`
	Subject  string      `json:"subject,omitempty"` // after the job's name
	Sequence uint64      `json:"sequence,omitempty"`
	Stored   time.Time   `json:"stored,omitzero"`
	Header   nats.Header `json:"header,omitempty"`

	Object   string    `json:"object,omitempty"`
	Manifest *Manifest `json:"manifest,omitempty"`

	Size int `json:"size"`
	data []byte
}

// Manifest says what a backup holds.
type Manifest struct {
	Job        string             `json:"job"`
	Taken      time.Time          `json:"taken"`
	Catalog    json.RawMessage    `json:"catalog"`
	Deliveries journal.Deliveries `json:"deliveries,omitempty"`
	Last       map[string]uint64  `json:"last"` // sequence, by stream
}

// Sequence is that of the last update message in the backup.
func (m *Manifest) Sequence() uint64 { return m.Last[logStream] }

// writer appends entries to a file, and can go back to where it was last kept.
type writer struct {
	file       *os.File
	compressor *s2.Writer
	kept       int64
}

func newWriter(file *os.File) (*writer, error) {
	size, err := fmt.Fprintf(file, firstLine, version)
	return &writer{file, s2.NewWriter(file, s2.WriterConcurrency(1)), int64(size)}, err
}

func (w *writer) write(e entry) error {
	e.Size = len(e.data)
	if err := json.NewEncoder(w.compressor).Encode(e); err != nil {
		return err
	}
	_, err := w.compressor.Write(e.data)
	return err
}

// keep ends the current S2 stream.
func (w *writer) keep() (err error) {
	if err := w.compressor.Close(); err != nil {
		return err
	}
	w.compressor.Reset(w.file)
	w.kept, err = w.file.Seek(0, io.SeekCurrent)
	return err
}

// rewind drops what was written since keep.
func (w *writer) rewind() error {
	w.compressor.Reset(w.file)
	_, err := w.file.Seek(w.kept, io.SeekStart)
	return errors.Join(err, w.file.Truncate(w.kept))
}

// read visits the entries of a backup, and returns its manifest.
func read(name string, visit func(entry) error) (*Manifest, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, found := bufio.NewReader(file), 0
	if _, err := fmt.Fscanf(raw, firstLine, &found); err != nil {
		return nil, fmt.Errorf("%s is not a file that bladyg backup has written", name)
	}
	if found > version {
		return nil, fmt.Errorf("%s is a backup of version %d, and this build reads those up to %d: use a newer bladyg", name, found, version)
	}
	for in := bufio.NewReader(s2.NewReader(raw)); ; {
		e, err := readEntry(in)
		switch {
		case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
			return nil, fmt.Errorf("%s has been cut short", name)
		case err != nil:
			return nil, fmt.Errorf("%s is damaged or cut short: %w", name, err)
		case e.Manifest != nil:
			return e.Manifest, nil
		}
		if err := visit(e); err != nil {
			return nil, err
		}
	}
}

func readEntry(in *bufio.Reader) (e entry, _ error) {
	line, err := in.ReadBytes('\n')
	if err != nil {
		return e, err
	}
	if err := json.Unmarshal(line, &e); err != nil {
		return e, err
	}
	if e.Size < 0 || e.Size > maxEntrySize {
		return e, fmt.Errorf("an entry claims %d bytes", e.Size)
	}
	e.data = make([]byte, e.Size)
	_, err = io.ReadFull(in, e.data)
	return e, err
}

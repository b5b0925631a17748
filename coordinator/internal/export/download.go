package export

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

const (
	maxDownloads = 16
	idleTime     = time.Minute
)

// tableFile names the export of one table. It is the same file whenever it is written, so its readers can share it.
type tableFile struct {
	table, format string
	epoch         uint64
}

// download is the temporary files of one export.
type download struct {
	dir     string
	files   map[string]*os.File // by name, once they are written
	expiry  *time.Timer         // nil while it is being written
	used    time.Time
	listing subjects.ExportListing

	file    tableFile // zero for an export of all results
	readers int
	// revisited says that it was asked for by epoch, as pages and byte ranges are, so it outlasts its readers.
	revisited bool
}

// downloads is the folders of a leader's exports. It is safe for concurrent use.
type downloads struct {
	mu   sync.Mutex
	byID map[string]*download // nil once closed
}

// create makes a folder for one reader.
func (all *downloads) create() (id, dir string, err error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byID == nil || len(all.byID) == maxDownloads && !all.evict() {
		return "", "", client.Refusal{Cause: "too many exports are under way", Code: client.Unavailable}
	}
	dir, err = os.MkdirTemp("", "bladyg-export-")
	if err != nil {
		return "", "", err
	}
	id = rand.Text()
	all.byID[id] = &download{dir: dir, readers: 1}
	return id, dir, nil
}

// evict removes the folder without readers that was read longest ago, if there is one.
func (all *downloads) evict() bool {
	oldest := ""
	for id, s := range all.byID {
		if s.readers == 0 && (oldest == "" || s.used.Before(all.byID[oldest].used)) {
			oldest = id
		}
	}
	all.removeLocked(oldest)
	return oldest != ""
}

// publish makes a written folder readable. It replaces earlier files of the same table that nobody will come back for.
func (all *downloads) publish(listing subjects.ExportListing, files map[string]*os.File, file tableFile, revisited bool) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for id, s := range all.byID {
		if s.readers == 0 && !s.revisited && s.file.table == file.table && s.file.format == file.format {
			all.removeLocked(id)
		}
	}
	s := all.byID[listing.ID]
	if s == nil {
		closeAll(files)
		return
	}
	s.listing, s.files, s.file, s.revisited = listing, files, file, revisited
	s.expiry, s.used = time.AfterFunc(idleTime, func() { all.remove(listing.ID) }), time.Now()
	_ = os.RemoveAll(s.dir) // where open files can be removed, not even a kill leaves them behind
}

func closeAll(files map[string]*os.File) {
	for _, file := range files {
		_ = file.Close() // it was only read
	}
}

// share adds a reader to a file that is at hand.
func (all *downloads) share(file tableFile, revisited bool) (_ subjects.ExportListing, found bool) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, s := range all.byID {
		if file.table != "" && s.file == file && s.touch() {
			s.readers++
			s.revisited = s.revisited || revisited
			return s.listing, true
		}
	}
	return subjects.ExportListing{}, false
}

// touch puts off a folder's expiry, and reports whether it can be read.
func (s *download) touch() bool {
	s.used = time.Now()
	return s.expiry != nil && s.expiry.Stop() && !s.expiry.Reset(idleTime)
}

var errExpired = errors.New("the export has expired, or its coordinator has gone: start it again")

// open returns a file that stays readable until the download is removed.
func (all *downloads) open(id, name string) (io.ReaderAt, error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	s := all.byID[id]
	if s == nil || !s.touch() {
		return nil, errExpired
	}
	if s.files[name] == nil {
		return nil, fmt.Errorf("the export has no file %.80q", name)
	}
	return s.files[name], nil
}

// release takes a reader away. One table's file stays for the next.
func (all *downloads) release(id string) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if s := all.byID[id]; s != nil && s.file.table != "" {
		s.readers = max(0, s.readers-1)
	} else {
		all.removeLocked(id)
	}
}

func (all *downloads) remove(id string) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.removeLocked(id)
}

func (all *downloads) removeLocked(id string) {
	s := all.byID[id]
	if s == nil {
		return
	}
	if s.expiry != nil {
		s.expiry.Stop()
	}
	closeAll(s.files)
	_ = os.RemoveAll(s.dir) // it is in the system's temporary folder
	delete(all.byID, id)
}

func (all *downloads) close() {
	all.mu.Lock()
	defer all.mu.Unlock()
	for id := range all.byID {
		all.removeLocked(id)
	}
	all.byID = nil
}

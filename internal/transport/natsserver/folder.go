package natsserver

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/natsserver/filestore"
)

const lockFile = "lock"

// Lock makes a data folder if there is none, and keeps other processes out of it.
func Lock(dir string) (unlock func(), _ error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	if locked, err := lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, fmt.Errorf("another bladyg serve is using %s: stop it, or give another --data", dir)
	}
	return func() { _ = lock.Unlock() }, nil // the lock ends with the process anyway
}

// InUse reports whether a process has a data folder locked.
func InUse(dir string) bool {
	lock := flock.New(filepath.Join(dir, lockFile))
	defer lock.Close()
	locked, err := lock.TryLock()
	return err == nil && !locked
}

// storeIn makes a server keep its streams in a folder.
func storeIn(options *server.Options, dir string) {
	options.JetStream, options.StoreDir = true, dir
	// By default the job's limits must fit in the disk's free space at every start, however little the job holds.
	options.JetStreamMaxStore = 1 << 60
}

// largestPayload is the most that a NATS server can allow, so that a backup of any can be restored.
const largestPayload = 64 << 20

// UseFolder lends use a connection to a server on a data folder. The server opens no port, and does not sync each write.
func UseFolder(dir, domain string, log *slog.Logger, use func(*nats.Conn) error) error {
	unlock, err := Lock(dir)
	if err != nil {
		return err
	}
	s, options := &Server{log: log, unlock: unlock}, &server.Options{DontListen: true, JetStreamDomain: domain, MaxPayload: largestPayload}
	storeIn(options, dir)
	if err := s.start(options); err != nil {
		unlock()
		return err
	}
	defer s.Close()
	conn, err := s.Connect()
	if err != nil {
		return err
	}
	defer conn.Close()
	return use(conn)
}

// FillFolder is UseFolder for a folder that has no streams. What fill stores appears there only once all of it is on disk.
func FillFolder(dir, domain string, log *slog.Logger, fill func(*nats.Conn) error) error {
	unlock, err := Lock(dir)
	if err != nil {
		return err
	}
	defer unlock()
	if streams, err := filestore.Streams(dir); err != nil {
		return err
	} else if len(streams) > 0 {
		return fmt.Errorf("%s already has a job: give an empty --data, or remove the job with bladyg delete", dir)
	}
	staging := filepath.Join(dir, "restoring")
	if err := os.RemoveAll(staging); err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	if err := UseFolder(staging, domain, log, fill); err != nil {
		return err
	}
	const store = "jetstream"
	if err := errors.Join(syncTree(staging), os.RemoveAll(filepath.Join(dir, store))); err != nil {
		return err
	}
	if err := os.Rename(filepath.Join(staging, store), filepath.Join(dir, store)); err != nil {
		return err
	}
	return syncTree(dir)
}

func syncTree(root string) error {
	return filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Name() == lockFile {
			return err
		}
		flag := os.O_RDWR // Windows syncs no other
		if entry.IsDir() {
			flag = os.O_RDONLY
		}
		file, err := os.OpenFile(name, flag, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := file.Sync(); !entry.IsDir() { // not every system syncs a folder
			return err
		}
		return nil
	})
}

// Package checkpoint is the stored form of a job's state: one piece for the driver and one
// for each block. Package engine decides what goes into them.
package checkpoint

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/bladyg/bladyg/internal/kernel/codec"
)

// Store keeps the pieces of checkpoints: the driver's, and one for each block.
type Store interface {
	// Put calls write for the piece's bytes, and returns when that has. The piece may
	// still be on its way: the channel gets the outcome, and is then closed.
	Put(ctx context.Context, name string, write func(io.Writer) error) <-chan error
	// Get calls read with the piece's bytes. It fails with ErrDamaged if the piece is
	// missing or not as it was put, or if read fails for no fault of the store.
	Get(ctx context.Context, name string, read func(io.Reader) error) error
}

// ErrDamaged means that a checkpoint cannot be used, however often it is tried.
var ErrDamaged = errors.New("damaged checkpoint")

// A piece is the magic, its version, and a codec stream of named sections.
//
//	A block's:    "graph", which has a section for each column; "apps", a []savedApp and the values of each
//	The driver's: "directory"; "apps"; "counters"
//
// A section may be added: an older piece then lacks it. Changing the type of one needs a new name or version,
// and a reader for the old. Versions 1 and 2 have the same contents in that order, without names.
const (
	pieceMagic   = "bladyg\x00c"
	pieceVersion = 3
)

// BlockPiece names a block's piece of a checkpoint.
func BlockPiece(name string, block int) string { return fmt.Sprintf("%s/block-%d", name, block) }

// DriverPiece names the driver's piece of a checkpoint.
func DriverPiece(name string) string { return name + "/directory" }

// Put stores a piece of the current version. It returns as Store.Put does.
func Put(ctx context.Context, checkpoints Store, name string, sections ...codec.Section) <-chan error {
	return checkpoints.Put(ctx, name, func(out io.Writer) error {
		if _, err := out.Write(binary.BigEndian.AppendUint32([]byte(pieceMagic), pieceVersion)); err != nil {
			return err
		}
		w := codec.NewWriter(out)
		w.Sections(sections...)
		return w.Flush()
	})
}

// Get reads a piece of any version into the sections that a function gives for that version.
// For versions 1 and 2 it must give all those that they had, in order, and no other.
func Get(ctx context.Context, checkpoints Store, name string, sections func(version int) []codec.Section) error {
	return checkpoints.Get(ctx, name, func(in io.Reader) (err error) {
		var head struct {
			Magic   [len(pieceMagic)]byte
			Version uint32
		}
		if err := binary.Read(in, binary.BigEndian, &head); err != nil {
			return err
		}
		if string(head.Magic[:]) != pieceMagic || head.Version < 1 || head.Version > pieceVersion {
			return fmt.Errorf("it is not a piece of version 1 to %d", pieceVersion)
		}
		if head.Version == 1 {
			in, err = convertVersion1(in)
			if err != nil {
				return err
			}
		}
		r := codec.NewReader(in)
		if head.Version >= 3 {
			r.Sections(sections(int(head.Version))...)
			return r.Err()
		}
		for _, s := range sections(int(head.Version)) {
			if r.Err() == nil {
				s.Read(r)
			}
		}
		return r.Err()
	})
}

// After its version, a piece of version 1 has the number 2 and two parts, each after
// its length: the graph or the directory, and one of these.
type (
	version1Block  struct{ apps []version1App }
	version1Driver struct {
		version1Block
		Counters
	}
	version1App struct {
		savedApp
		values [][]byte
	}
)

// convertVersion1 turns those parts into a codec stream, for which it holds them in memory.
func convertVersion1(in io.Reader) (io.Reader, error) {
	var count uint32
	if err := binary.Read(in, binary.BigEndian, &count); err != nil || count != 2 {
		return nil, errors.Join(err, errors.New("it does not have two parts"))
	}
	var parts [2][]byte
	for i := range parts {
		var size uint64 // the store's checksums vouch for it
		if err := binary.Read(in, binary.BigEndian, &size); err != nil {
			return nil, err
		}
		parts[i] = make([]byte, size)
		if _, err := io.ReadFull(in, parts[i]); err != nil {
			return nil, err
		}
	}
	var saved version1Driver
	err := codec.For[version1Block]().Decode(parts[1], &saved.version1Block)
	if err != nil {
		err = codec.For[version1Driver]().Decode(parts[1], &saved)
	}
	var apps []savedApp
	var values [][]byte
	for _, app := range saved.apps {
		apps, values = append(apps, app.savedApp), append(values, app.values...)
	}
	values = append([][]byte{parts[0], codec.Encode(&apps)}, append(values, codec.Encode(&saved.Counters))...)
	var stream []io.Reader
	for _, value := range values {
		stream = append(stream, bytes.NewReader(binary.AppendUvarint(nil, uint64(len(value)))), bytes.NewReader(value))
	}
	return io.MultiReader(stream...), err
}

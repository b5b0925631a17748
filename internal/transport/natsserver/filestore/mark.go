package filestore

import (
	"encoding/binary"
	"os"
	"path/filepath"

	"github.com/cespare/xxhash/v2"
)

// MarkFile in a stream's folder has the last sequence that was acknowledged, so that a stream that has been cut can
// be told from one whose last write was interrupted. It is a version, the sequence and a checksum of those.
const MarkFile = "bladyg.acknowledged"

const markVersion, markSize = 1, 1 + 8 + 8

// Mark keeps a stream's MarkFile.
type Mark struct {
	file *os.File
	last uint64
}

// OpenMark opens the mark of a stream that exists.
func OpenMark(root, stream string) (*Mark, error) {
	file, err := os.OpenFile(filepath.Join(StreamDir(root, stream), MarkFile), os.O_WRONLY|os.O_CREATE, 0o600)
	return &Mark{file: file}, err
}

// Raise notes a sequence that is synced to disk. The mark itself is not synced: after a power cut it may be behind, which does no harm.
func (m *Mark) Raise(sequence uint64) {
	if sequence <= m.last {
		return
	}
	m.last = sequence
	text := binary.LittleEndian.AppendUint64(append(make([]byte, 0, markSize), markVersion), sequence)
	_, _ = m.file.WriteAt(binary.LittleEndian.AppendUint64(text, xxhash.Sum64(text)), 0) // it is then behind
}

// Close may be called while Raise runs.
func (m *Mark) Close() { _ = m.file.Close() } // nothing is buffered

func readMark(dir string) uint64 {
	text, _ := os.ReadFile(filepath.Join(dir, MarkFile)) // a missing file is too short
	if len(text) != markSize || text[0] != markVersion || xxhash.Sum64(text[:9]) != binary.LittleEndian.Uint64(text[9:]) {
		return 0
	}
	return binary.LittleEndian.Uint64(text[1:])
}

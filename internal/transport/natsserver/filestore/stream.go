// Package filestore checks the files of a NATS server that is not running.
//
// The server itself is no judge of them. At its start it cuts a file short at the first bad record, goes on
// and gives the lost sequences to new messages. And it allocates memory by a sequence before it has checked it.
package filestore

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Stream is what a stream's folder holds.
type Stream struct {
	Name, Dir string
	// First is the sequence of the first whole message, or zero. Last is the highest that any whole record has.
	First, Last uint64
	// Newest is the last whole message.
	Newest Message
	Damage []Damage
	// Unfinished is a write that a crash interrupted before it was acknowledged. The server removes it.
	Unfinished *Damage

	lastFile string
}

// Damage is a stretch of a file that is not what the server wrote.
type Damage struct {
	File       string
	Start, End int // offsets
	Cause      string
	// The messages that it may have held have sequences strictly between these.
	After, Before uint64
	// IsGap says that the file is whole, but that its messages do not lead up to the next file's. Deleting messages does that too.
	IsGap bool
}

func (d Damage) Error() string { return d.File + " is damaged: " + d.Cause }

// HeldNoMessage reports whether the stretch is of the size of a note that a message was deleted.
func (d Damage) HeldNoMessage() bool { return d.End-d.Start == emptyRecord }

// StreamDir is the folder of a stream within a server's.
func StreamDir(root, name string) string {
	return filepath.Join(root, "jetstream", "$G", "streams", name)
}

// Streams lists the names of those within a server's folder.
func Streams(root string) (names []string, _ error) {
	entries, err := os.ReadDir(StreamDir(root, ""))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") { // the server hides one that it is deleting
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// Read checks every record of a stream, and changes nothing. visit, unless nil, is given each whole message.
// subject, unless empty, is the one that all its messages have. The error is a Damage if the stream's settings are not whole.
func Read(root, name, subject string, visit func(Message)) (*Stream, error) {
	s := &Stream{Name: name, Dir: StreamDir(root, name)}
	indexes, err := s.blockIndexes()
	if err != nil {
		return nil, err
	}
	settings, err := s.readSettings()
	if err != nil && len(indexes) == 0 && s.knownLast() == 0 {
		return s, nil // the server was killed while it made the stream
	} else if err != nil {
		return nil, err
	}
	if settings.Compression != "" && settings.Compression != "none" {
		return nil, ErrCompressed
	}
	for i, index := range indexes {
		if err := s.readBlock(index, subject, i == len(indexes)-1, visit); err != nil {
			return nil, err
		}
	}
	s.checkEnd()
	return s, nil
}

// ErrCompressed means that a stream's records cannot be checked. bladyg makes no such stream.
var ErrCompressed = errors.New("the stream is compressed")

type settings struct{ Compression string }

func (s *Stream) readSettings() (parsed settings, _ error) {
	file, sumFile := filepath.Join(s.Dir, "meta.inf"), filepath.Join(s.Dir, "meta.sum")
	text, err := os.ReadFile(file)
	if err == nil {
		err = json.Unmarshal(text, &parsed)
	}
	if err != nil {
		return parsed, Damage{File: file, Cause: err.Error()}
	}
	h := newHash(s.Name)
	h.Write(text)
	want := hex.EncodeToString(h.Sum(nil))
	if sum, _ := os.ReadFile(sumFile); string(sum) != want { // a missing file differs too
		return parsed, Damage{File: file, Cause: fmt.Sprintf("it does not agree with %s, which for this text would be %s", sumFile, want)}
	}
	return parsed, nil
}

func (s *Stream) blockIndexes() (indexes []int, _ error) {
	entries, err := os.ReadDir(filepath.Join(s.Dir, "msgs"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		number, isBlock := strings.CutSuffix(entry.Name(), ".blk")
		if index, err := strconv.Atoi(number); isBlock && err == nil {
			indexes = append(indexes, index)
		}
	}
	slices.Sort(indexes)
	return indexes, err
}

func (s *Stream) readBlock(index int, subject string, isLast bool, visit func(Message)) error {
	file := filepath.Join(s.Dir, "msgs", fmt.Sprint(index, ".blk"))
	data, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	b := &block{data, newHash(fmt.Sprint(s.Name, "-", index)), subject}
	for at := 0; at < len(data); {
		r, whole := b.record(at, b.statedSize(at))
		if whole {
			s.take(r, file, visit)
			at += r.size
			continue
		}
		d := Damage{File: file, Start: at, End: b.nextWhole(at), After: s.Last, Before: math.MaxUint64}
		d.Cause = fmt.Sprintf("the %d bytes from offset %d, after message %d, are no whole record", d.End-d.Start, at, s.Last)
		if isLast && d.End == len(data) && b.isUnfinished(at) {
			s.Unfinished = &d
		} else {
			s.Damage = append(s.Damage, d)
		}
		at = d.End
	}
	return nil
}

func (s *Stream) take(r record, file string, visit func(Message)) {
	if r.isMessage {
		isAfterDamage := false
		for i := len(s.Damage) - 1; i >= 0 && s.Damage[i].Before == math.MaxUint64; i-- {
			s.Damage[i].Before, isAfterDamage = r.Sequence, true
		}
		if file != s.lastFile && s.First > 0 && r.Sequence > s.Last+1 && !isAfterDamage {
			cause := fmt.Sprintf("it ends at message %d, and %s starts at %d", s.Last, filepath.Base(file), r.Sequence)
			s.Damage = append(s.Damage, Damage{File: s.lastFile, Cause: cause, After: s.Last, Before: r.Sequence, IsGap: true})
		}
		s.First, s.Newest, s.lastFile = cmp.Or(s.First, r.Sequence), r.Message, file
		if visit != nil {
			visit(r.Message)
		}
	}
	s.Last = max(s.Last, r.Sequence)
}

// checkEnd tells a file that was cut from a write that was interrupted, by what is known to have been stored.
func (s *Stream) checkEnd() {
	for _, purging := range []string{"__msgs__", "__new_msgs__"} { // the server finishes that at its start
		if _, err := os.Stat(filepath.Join(s.Dir, purging)); err == nil {
			return
		}
	}
	known := s.knownLast()
	if known <= s.Last || len(s.Damage) > 0 && s.Damage[len(s.Damage)-1].Before == math.MaxUint64 {
		return
	}
	d := s.Lacks(s.Last, known)
	if s.Unfinished != nil {
		d.File, d.Start, d.End, s.Unfinished = s.Unfinished.File, s.Unfinished.Start, s.Unfinished.End, nil
	}
	s.Damage = append(s.Damage, d)
}

// Lacks is the damage of a stream that ends at one sequence, and is known to have reached another.
func (s *Stream) Lacks(end, reached uint64) Damage {
	return Damage{
		File: cmp.Or(s.lastFile, filepath.Join(s.Dir, "msgs")), After: end, Before: math.MaxUint64,
		Cause: fmt.Sprintf("it has been cut, or a later file is missing: the stream ends at %d, and had reached %d", end, reached),
	}
}

func (s *Stream) stateFile() string { return filepath.Join(s.Dir, "msgs", "index.db") }

// knownLast is the highest sequence that is on record as stored, in the mark or in the
// state that the server saves now and then and when it stops. Either counts only if it is whole.
func (s *Stream) knownLast() uint64 {
	marked := readMark(s.Dir)
	state, _ := os.ReadFile(s.stateFile()) // a missing file is too short
	if len(state) < 32 {
		return marked
	}
	state, checksum := state[:len(state)-checksumSize], state[len(state)-checksumSize:]
	h := newHash(s.Name)
	h.Write(state)
	if h.Sum64() != binary.LittleEndian.Uint64(checksum) {
		return marked
	}
	// A magic number and a version precede the messages, bytes, first sequence, first time and last sequence.
	var last uint64
	for rest, i := state[2:], 0; i < 5; i++ {
		value, size := binary.Uvarint(rest)
		last, rest = value, rest[max(0, size):]
	}
	return max(marked, last)
}

// DropDamage takes the damaged stretches out of their files, so that the server keeps the whole records after them.
func (s *Stream) DropDamage() error {
	for _, stale := range []string{s.stateFile(), filepath.Join(s.Dir, MarkFile)} {
		if err := os.Remove(stale); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, d := range slices.Backward(s.Damage) { // so that the offsets of the others still hold
		if d.End == d.Start {
			continue
		}
		data, err := os.ReadFile(d.File)
		if err != nil {
			return err
		}
		if err := replace(d.File, slices.Delete(data, d.Start, d.End)); err != nil {
			return err
		}
	}
	return nil
}

func replace(name string, data []byte) error {
	file, err := os.OpenFile(name+".tmp", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), name)
}

package source

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

const (
	// maxWindow bounds the memory that a zstd or xz stream may ask for; it is zstd's own default.
	maxWindow = 128 << 20
	// maxLayers allows for a compressed file that a server compressed again.
	maxLayers = 2
	// headSize is how much of a stream is read before anything is known about it.
	headSize = 64 << 10

	bzip2Block = "1AY&SY"
	xzMagic    = "\xfd7zXZ\x00"
)

var compressionSuffixes = []string{".gz", ".zst", ".bz2", ".gzip", ".zstd", ".xz", ".lz4", ".deflate", ".snappy"}

func compressionSuffix(name string) string {
	if ext := path.Ext(name); slices.Contains(compressionSuffixes, strings.ToLower(ext)) {
		return ext
	}
	return ""
}

// compression names the method that wrote a stream, or returns "". The
// suffix of its name counts only for Hadoop's codecs, which leave little mark.
func compression(head []byte, suffix string) string {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return "gzip"
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")),
		len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18": // a skippable frame
		return "zstd"
	case len(head) >= 5 && string(head[:3]) == "BZh" && head[3]-'1' < 9 &&
		(head[4] == 0x17 || strings.HasPrefix(bzip2Block, string(head[4:min(len(head), 10)]))): // "BZh1" alone could be an id
		return "bzip2"
	case bytes.HasPrefix(head, []byte(xzMagic)):
		return "xz"
	case bytes.HasPrefix(head, []byte("\x04\x22\x4d\x18")):
		return "lz4"
	case bytes.HasPrefix(head, []byte("\xff\x06\x00\x00sNaPpY")):
		return "framed snappy"
	case isZlib(head, suffix == ".deflate"):
		return "deflate"
	case isHadoopSnappy(head), suffix == ".snappy" && len(head) > 0 && head[0] == 0:
		return "snappy"
	}
	return ""
}

// isCutMagic reports whether head is too short for compression to recognise, but starts like an archive.
func isCutMagic(head []byte) bool {
	return len(head) == 0 || len(head) < 5 && strings.IndexByte("\x1f\x28B\x04", head[0]) >= 0 ||
		strings.HasPrefix(xzMagic, string(head)) || string(head) == "x"
}

// decompress goes by content, since browsers unpack files and keep their names.
func (s *Stream) decompress(content io.Reader) error {
	suffix := strings.ToLower(compressionSuffix(s.Name))
	for layer := 0; ; layer++ {
		s.Reader = bufio.NewReaderSize(content, headSize)
		// Two bytes are less than any line, so a slow pipe is not kept waiting.
		wanted := 2
		if !s.Live {
			wanted = tarBlock
		}
		if _, err := s.Peek(wanted); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		method := compression(s.Head(), suffix)
		if method == "" && suffix != "" && isCutMagic(s.Head()) {
			return errors.New("the archive is truncated: it has no header")
		}
		if method == "" || layer == maxLayers {
			return nil
		}
		unpacked, err := s.unpack(method)
		if err != nil {
			return archiveError(method, err)
		}
		content, suffix = namingErrors(method, unpacked), ""
		s.Layers = append(s.Layers, method)
		if slices.ContainsFunc(s.Layers, hasExpansionLimit) {
			content = s.raw.limit(content, &s.raw.expanded[layer])
		}
	}
}

func hasExpansionLimit(layer string) bool {
	return layer != "gzip" && layer != "zstd" && layer != "bzip2"
}

func (s *Stream) unpack(method string) (io.Reader, error) {
	switch method {
	case "gzip":
		return gzip.NewReader(s.Reader)
	case "zstd":
		r, err := zstd.NewReader(s.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err == nil {
			s.closers = append(s.closers, r.IOReadCloser().Close)
		}
		return r, err
	case "xz":
		return newXZReader(s.Reader, s.Head())
	case "lz4":
		return lz4.NewReader(s.Reader), nil
	case "framed snappy":
		return snappy.NewReader(s.Reader), nil
	case "deflate":
		return &zlibStreams{source: s.Reader}, nil
	case "snappy":
		return &hadoopSnappy{source: s.Reader}, nil
	}
	return bzip2.NewReader(s.Reader), nil
}

// newXZReader adds two checks to the library's: that the first block's
// dictionary is not huge, and that the stream ends with a footer.
func newXZReader(source io.Reader, head []byte) (io.Reader, error) {
	const blockHeader, lzma2Filter = 12, "\x21\x01"
	if len(head) > blockHeader && head[blockHeader] != 0 {
		header := head[blockHeader:min(len(head), blockHeader+4*int(head[blockHeader]))]
		if at := bytes.LastIndex(header, []byte(lzma2Filter)); at >= 0 && at+2 < len(header) {
			if size, _ := lzma.DecodeDictCap(header[at+2]); size > maxWindow {
				return nil, fmt.Errorf("its dictionary is larger than %d MiB; pipe it in with xz -dc", maxWindow>>20)
			}
		}
	}
	var last []byte // the last two bytes before any padding
	r, err := xz.NewReader(bufio.NewReader(readFunc(func(p []byte) (int, error) {
		n, err := source.Read(p)
		filled := bytes.TrimRight(p[:n], "\x00")
		last = append(last, filled[max(0, len(filled)-2):]...)
		last = last[max(0, len(last)-2):]
		return n, err
	})))
	return readFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		if errors.Is(err, io.EOF) && string(last) != "YZ" {
			err = io.ErrUnexpectedEOF
		}
		return n, err
	}), err
}

// namingErrors makes a reader's errors say which method failed.
func namingErrors(method string, r io.Reader) io.Reader {
	return readFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		if err != nil && !errors.Is(err, io.EOF) {
			err = archiveError(method, err)
		}
		return n, err
	})
}

func archiveError(method string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s archive is truncated", method)
	}
	return fmt.Errorf("reading the %s archive: %w", method, err)
}

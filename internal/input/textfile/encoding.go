package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ByteOrderMark is UTF-8's.
const ByteOrderMark = "\xef\xbb\xbf"

var (
	byteOrderMarks = []struct{ mark, name string }{
		{ByteOrderMark, "utf-8"},
		{"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	}
	// narrowStart is a header in plain letters, which shows that zero bytes below it are content.
	narrowStart    = regexp.MustCompile(`^[a-z,]{16}`)
	xmlDeclaration = regexp.MustCompile(`^<\?xml[^>]*encoding=["']([\w.:-]+)["']`)
)

// encodingNamed returns an encoding and its usual name; nil means that bytes pass as they are.
func encodingNamed(name string) (encoding.Encoding, string, error) {
	name = strings.ToLower(name)
	switch name {
	case "", "auto":
		return nil, "", nil
	case "utf-8", "utf8", "utf-8-sig":
		return nil, "utf-8", nil
	case "utf-32", "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "utf-32le", nil
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), name, nil
	}
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", "")} {
		if found, err := htmlindex.Get(spelling); err == nil && found != encoding.Replacement {
			usual, err := htmlindex.Name(found)
			return found, usual, err
		}
	}
	if found, err := ianaindex.IANA.Encoding(name); err == nil && found != nil {
		return found, name, nil
	}
	return nil, "", fmt.Errorf("--encoding: %q is not known; try utf-8, utf-16, windows-1252 or shift_jis", name)
}

// CheckEncoding reports whether Decode knows an encoding's name.
func CheckEncoding(name string) error {
	_, _, err := encodingNamed(name)
	return err
}

// Decoder reads a file as UTF-8.
type Decoder struct {
	text    io.Reader
	decided bool
	// Encoding is the file's. If Guessed is set, nothing but the bytes suggested it.
	// Both may change as late as the first byte beyond ASCII.
	Encoding string
	Guessed  bool
}

// Decode chooses a file's encoding: by its byte-order mark, else by the name
// if that is not "", else by an XML declaration, and else by the bytes themselves.
func Decode(raw io.Reader, name string) (*Decoder, error) {
	buffered := bufio.NewReaderSize(raw, 64<<10)
	if _, err := buffered.Peek(4); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	head, _ := buffered.Peek(buffered.Buffered())
	_, name, _ = encodingNamed(name)
	if declared := xmlDeclaration.FindSubmatch(head); name == "" && declared != nil &&
		!bytes.HasPrefix(bytes.ToLower(declared[1]), []byte("utf")) {
		name = string(declared[1])
	}
	if name == "" {
		name = wideEncoding(head)
	}
	for _, known := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(known.mark)) {
			name = known.name
			_, _ = buffered.Discard(len(known.mark)) // they are buffered
			break
		}
	}
	chosen, name, err := encodingNamed(name)
	d := &Decoder{text: buffered, decided: name != "", Encoding: cmp.Or(name, "utf-8")}
	if strings.HasPrefix(name, "utf-16") {
		d.text = &evenLength{r: d.text}
	}
	if chosen != nil {
		d.text = chosen.NewDecoder().Reader(d.text)
	}
	return d, err
}

// wideEncoding recognises UTF-16 without a byte-order mark by its zero bytes.
func wideEncoding(head []byte) string {
	var zeros [2]int
	head = head[:min(len(head), 512)]
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case narrowStart.Match(head):
	case zeros[1] > len(head)/10+1 && zeros[0] <= zeros[1]/8:
		return "utf-16le"
	case zeros[0] > len(head)/10+1 && zeros[1] <= zeros[0]/8:
		return "utf-16be"
	}
	return ""
}

// evenLength fails UTF-16 that is cut inside a character, which the decoder would patch.
type evenLength struct {
	r    io.Reader
	read int
}

func (e *evenLength) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	e.read += n
	if errors.Is(err, io.EOF) && e.read%2 == 1 {
		err = errors.New("the UTF-16 text is truncated")
	}
	return n, err
}

// Read passes ASCII through, and chooses between UTF-8 and Windows-1252
// where the two first differ, however far into the file that is.
func (d *Decoder) Read(p []byte) (int, error) {
	n, err := d.text.Read(p)
	if d.decided || isASCII(p[:n]) || err != nil && !errors.Is(err, io.EOF) {
		return n, err
	}
	d.decided = true
	seen := bytes.Clone(p[:n])
	for extra := 0; err == nil && extra < utf8.UTFMax && seen[len(seen)-1] >= utf8.RuneSelf; extra++ {
		var one [1]byte // the read may have ended inside a character
		n, err = d.text.Read(one[:])
		seen = append(seen, one[:n]...)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	d.text = io.MultiReader(bytes.NewReader(seen), d.text)
	if !mostlyUTF8(seen) && isWestern(seen) {
		d.text = charmap.Windows1252.NewDecoder().Reader(d.text)
		d.Encoding, d.Guessed = "windows-1252", true
	}
	return d.text.Read(p)
}

// mostlyUTF8 tells UTF-8, perhaps with some damage, from a code page, in
// which few byte pairs happen to be valid UTF-8.
func mostlyUTF8(text []byte) bool {
	balance := 0
	for len(text) > 0 && utf8.FullRune(text) {
		r, size := utf8.DecodeRune(text)
		if size > 1 {
			balance += size
		} else if r == utf8.RuneError {
			balance--
		}
		text = text[size:]
	}
	return balance > 0
}

// isWestern reports whether text could be Windows-1252, whose accented letters
// mostly stand alone. In other code pages, and in noise, they come in runs.
func isWestern(text []byte) bool {
	high, adjacent := 0, 0
	for i, c := range text {
		if c < utf8.RuneSelf {
			continue
		}
		if strings.IndexByte("\x81\x8d\x8f\x90\x9d", c) >= 0 || c == 0xff && (i == 0 || text[i-1]|0x20-'a' >= 26) {
			return false // unassigned, or a letter that starts no word
		}
		high++
		if i > 0 && text[i-1] >= utf8.RuneSelf {
			adjacent++
		}
	}
	return 2*adjacent <= high
}

func isASCII(text []byte) bool {
	var seen uint64
	for le := binary.LittleEndian; len(text) >= 32; text = text[32:] {
		seen |= le.Uint64(text) | le.Uint64(text[8:]) | le.Uint64(text[16:]) | le.Uint64(text[24:])
	}
	for _, c := range text {
		seen |= uint64(c)
	}
	return seen&0x8080808080808080 == 0
}

package assignment

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// longestRow leaves room for a vertex's value.
const longestRow = 16 << 20

// lines reads text line by line as UTF-8.
type lines struct {
	*bufio.Scanner
	text, ending  string
	number, start int // the last line that was read, and the first of its row
	searched      int // how much of the next line is known to have no ending
}

func newLines(file io.Reader) (*lines, error) {
	buffered := bufio.NewReader(file)
	var text io.Reader = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, err
		}
		text = unpacked
	}
	decoded, err := textfile.Decode(text, "") // a wrong guess shows as a vertex without a block
	if err != nil {
		return nil, err
	}
	l := &lines{Scanner: bufio.NewScanner(decoded)}
	l.Buffer(nil, longestRow)
	l.Split(l.scanLine)
	return l, nil
}

// scanLine gives a line with its ending, which is LF, CRLF or CR.
func (l *lines) scanLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end, next, ok := textfile.LineEnd(data, l.searched, atEOF)
	if len(data) == 0 || !ok {
		l.searched = end
		return 0, nil, nil
	}
	l.searched = 0
	return next, data[:next], nil
}

func (l *lines) next() bool {
	if !l.Scan() {
		return false
	}
	line := l.Text()
	l.number++
	l.text, l.start = strings.TrimRight(line, "\r\n"), l.number
	l.ending = line[len(l.text):]
	return true
}

// record splits the row that begins on this line, which a quoted field may take over several.
func (l *lines) record(separator byte) ([]string, error) {
	fields, err := textfile.Fields(l.text, separator)
	if !errors.Is(err, textfile.ErrOpenQuote) {
		return fields, err
	}
	var row strings.Builder
	start := l.start
	row.WriteString(l.text)
	for errors.Is(err, textfile.ErrOpenQuote) && row.Len() < longestRow {
		row.WriteString(l.ending)
		if !l.next() {
			break
		}
		row.WriteString(l.text)
		// Only an odd number of quotes can end the row, which saves splitting it at every line.
		if strings.Count(l.text, `"`)%2 == 1 {
			fields, err = textfile.Fields(row.String(), separator)
		}
	}
	l.start = start
	return fields, err
}

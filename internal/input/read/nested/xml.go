package nested

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// xmlReader walks a file's elements. No entity is expanded.
type xmlReader struct {
	*record.Reader
	decoder *xml.Decoder
	budget  *tokenBudget
	graphs  int
}

// tokenBudget bounds one token, which encoding/xml would buffer whatever its size.
type tokenBudget struct {
	r    io.Reader
	left int
}

func (b *tokenBudget) Read(p []byte) (int, error) {
	if b.left <= 0 {
		return 0, record.ErrLongToken
	}
	n, err := b.r.Read(p)
	b.left -= n
	return n, err
}

// read calls content inside the root element, which must have a name.
func (x *xmlReader) read(r *record.Reader, name string, content func() error) error {
	x.Reader, x.budget = r, &tokenBudget{r: r.Stream()}
	x.decoder = xml.NewDecoder(bufio.NewReader(x.budget))
	x.decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	found := false
	_, err := x.children(0, func(root xml.StartElement) error {
		if root.Name.Local != name {
			return x.Fail("the XML is <%s>, not <%s>; export the graph as GraphML or GEXF", textfile.Excerpt([]byte(root.Name.Local), 60), name)
		}
		found = true
		return content()
	})
	if err == nil && !found {
		return r.Named(fmt.Errorf("there is no <%s> element", name))
	}
	return err
}

// countGraph is called for each graph directly inside the root.
func (x *xmlReader) countGraph() {
	x.graphs++
	if x.graphs == 2 {
		x.Warn("a second graph starts at line %d, and all were read as one; save each by itself to keep them apart", x.Line)
	}
}

// children reads to the end of the current element and returns the text before its first child.
// It calls each at the start of a child, which each must read to its end.
func (x *xmlReader) children(depth int, each func(xml.StartElement) error) (string, error) {
	if depth > record.MaxDepth {
		return "", x.Fail("the XML is nested more than %d deep", record.MaxDepth)
	}
	var text []byte
	for leading := true; ; {
		x.budget.left = record.MaxLine
		token, err := x.decoder.Token()
		x.Line, _ = x.decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return "", x.Fail("invalid XML: %s", strings.Replace(textfile.Excerpt([]byte(syntax.Msg), record.MaxExcerpt), "unexpected EOF", "the file is truncated", 1))
		} else if errors.Is(err, io.EOF) && depth == 0 {
			return "", nil
		} else if err != nil {
			return "", x.Fail("%w", err)
		}
		switch token := token.(type) {
		case xml.CharData:
			if len(text) > record.MaxLine {
				return "", x.Fail("%w", record.ErrLongToken)
			}
			if leading {
				text = append(text, token...)
			}
		case xml.StartElement:
			text, leading = bytes.TrimSpace(text), false
			if err := each(token); err != nil {
				return "", err
			}
		case xml.EndElement:
			return string(text), nil
		}
	}
}

func attribute(start xml.StartElement, name string) string {
	for _, a := range start.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

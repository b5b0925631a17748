package lists

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// literal is a value as Python or Scala prints it.
type literal struct {
	kind  byte   // '(' for a tuple, '[' for a collection, '{' for a dictionary or set, or 0
	text  string // a scalar's without quotes, or else all of it
	name  string // what stood before it, as in src=1 or 'a': 1
	items []literal
}

var (
	errOpenLiteral = errors.New("a bracket or quote is not closed")
	// constructor is a name before a bracket, as in Row(src=1) or CompactBuffer(2, 3).
	constructor = regexp.MustCompile(`^(Row|Edge|CompactBuffer|ArrayBuffer|WrappedArray|ArraySeq|List|Set|HashSet|Vector|Array|set)\(`)
)

type literalParser struct {
	text string
	at   int
	err  error
}

// parseLiterals reads values that blanks or commas separate.
func parseLiterals(text string) ([]literal, error) {
	p := literalParser{text: text}
	items := p.items(0, 0)
	return items, p.err
}

// items reads up to a closing bracket, or to the end of the text if that is 0.
func (p *literalParser) items(closing byte, depth int) (items []literal) {
	if depth > record.MaxDepth {
		p.err = fmt.Errorf("brackets are nested more than %d deep", record.MaxDepth)
	}
	for name := ""; p.err == nil; {
		for p.at < len(p.text) && strings.IndexByte(" \t\r\n,", p.text[p.at]) >= 0 {
			p.at++
		}
		switch {
		case p.at == len(p.text) && closing != 0:
			p.err = errOpenLiteral
		case p.at == len(p.text):
			return items
		case p.text[p.at] == closing && closing != 0:
			p.at++
			return items
		default:
			item := p.value(closing, depth)
			if p.at < len(p.text) && (p.text[p.at] == ':' && closing == '}' || p.text[p.at] == '=' && closing == ')') {
				name = item.text
				p.at++
				continue
			}
			item.name, name = name, ""
			items = append(items, item)
		}
	}
	return items
}

func (p *literalParser) value(closing byte, depth int) literal {
	start, kind := p.at, p.text[p.at]
	if kind >= 'A' {
		if name := constructor.FindString(p.text[start:min(len(p.text), start+16)]); name != "" {
			p.at += len(name)
			item := literal{kind: '[', items: p.items(')', depth+1)}
			if name == "Row(" || name == "Edge(" {
				item.kind = '('
			}
			return item
		}
	}
	switch {
	case kind == '(' || kind == '[' || kind == '{':
		p.at++
		items := p.items(map[byte]byte{'(': ')', '[': ']', '{': '}'}[kind], depth+1)
		return literal{kind: kind, text: p.text[start:p.at], items: items}
	case kind == ')' || kind == ']' || kind == '}':
		p.err = fmt.Errorf("the bracket %c closes nothing", kind)
		return literal{}
	case kind == '\'' || kind == '"':
		return p.quoted()
	case strings.HasPrefix(p.text[start:], "u'"):
		p.at++
		return p.quoted()
	}
	return p.bare(closing)
}

// bare reads an unquoted scalar. Scala prints strings so, with their blanks.
func (p *literalParser) bare(closing byte) literal {
	ends := map[byte]string{0: " \t\r\n,", ')': ",)\n", ']': ",]\n", '}': ",:}\n"}[closing]
	start, open := p.at, 0
	for ; p.at < len(p.text); p.at++ {
		c := p.text[p.at]
		isName := c == '=' && strings.Contains(p.text[:min(len(p.text), 8)], "Row(")
		if p.at > start && open == 0 && (strings.IndexByte(ends, c) >= 0 || isName) {
			break
		}
		if c == '(' {
			open++
		} else if c == ')' && open > 0 {
			open--
		}
	}
	text := strings.TrimRight(p.text[start:p.at], " \t\r")
	if wrapped, ok := strings.CutPrefix(text, "np."); ok && strings.HasSuffix(text, ")") { // np.int64(3)
		_, text, _ = strings.Cut(wrapped[:len(wrapped)-1], "(")
		text = unquoted(text)
	}
	return literal{text: text}
}

func (p *literalParser) quoted() literal {
	quote := p.text[p.at]
	var text []byte
	for rest := p.text[p.at+1:]; rest != ""; {
		if rest[0] == quote {
			p.at = len(p.text) - len(rest) + 1
			return literal{text: string(text)}
		}
		if rest[0] == '\\' {
			if r, _, tail, err := strconv.UnquoteChar(rest, quote); err == nil {
				text, rest = append(text, string(r)...), tail
				continue
			}
		}
		text, rest = append(text, rest[0]), rest[1:]
	}
	p.err = errOpenLiteral
	return literal{}
}

func (l literal) isNumber() bool { return l.kind == 0 && textfile.IsNumber(l.text) }

package textfile

import (
	"bytes"
	"encoding/json"
	"strings"
)

// ListItems splits a cell that holds a list as JSON or Python writes one: ["a", "b"], ['a', 'b'] or [1, 2].
// An item that is null or None is empty. It returns false for any other cell.
func ListItems(cell []byte) (items []string, ok bool) {
	if len(cell) < 2 || cell[0] != '[' || cell[len(cell)-1] != ']' {
		return nil, false
	}
	for rest := bytes.TrimSpace(cell[1 : len(cell)-1]); len(rest) > 0; {
		end, item := 0, ""
		if quote := rest[0]; quote == '"' || quote == '\'' {
			for end = 1; end < len(rest) && rest[end] != quote; end++ {
				if rest[end] == '\\' {
					end++
				}
			}
			if end++; end > len(rest) {
				return nil, false
			}
			if item = string(rest[1 : end-1]); quote == '"' && strings.Contains(item, `\`) && json.Unmarshal(rest[:end], &item) != nil {
				return nil, false
			} else if quote == '\'' {
				item = pythonEscapes.Replace(item)
			}
		} else {
			if end = bytes.IndexByte(rest, ','); end < 0 {
				end = len(rest)
			}
			if item = string(bytes.TrimSpace(rest[:end])); item == "null" || item == "None" {
				item = ""
			} else if strings.ContainsAny(item, "[]{}") {
				return nil, false
			}
		}
		items = append(items, item)
		rest = bytes.TrimSpace(bytes.TrimPrefix(bytes.TrimSpace(rest[end:]), []byte(",")))
	}
	return items, true
}

var pythonEscapes = strings.NewReplacer(`\\`, `\`, `\'`, `'`)

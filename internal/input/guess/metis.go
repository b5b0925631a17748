package guess

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// isMETIS recognises METIS without its name: under a possible header come lines of
// vertex numbers, in which every edge between two of those lines is listed at both.
// Final says that head is the whole file, which must then also bear out the header.
func isMETIS(head []byte, final bool) bool {
	lines, whole := firstNumbers(head, final)
	if len(lines) < 2 || len(lines[0]) < 2 || len(lines[0]) > 4 {
		return false
	}
	header := append(slices.Clone(lines[0]), 0, 0)
	vertices, edges, flags := header[0], header[1], header[2]
	if strings.Trim(strconv.FormatInt(flags, 10), "01") != "" || flags > 111 {
		return false
	}
	leading, step := int(flags/100+flags/10%10*max(header[3], 1)), int(1+flags%10)
	listed, widths := map[[2]int64]bool{}, map[int]bool{}
	var found int64
	for u, line := range lines[1:] {
		if len(line) > 0 && (int64(u) >= vertices || len(line) < leading || (len(line)-leading)%step != 0) {
			return false
		}
		widths[len(line)] = true
		for i := leading; i < len(line); i += step {
			if line[i] < 1 || line[i] > vertices {
				return false
			}
			found++
			if line[i] < int64(len(lines)) && line[i] != int64(u+1) {
				listed[[2]int64{int64(u + 1), line[i]}] = true
			}
		}
	}
	for arc := range listed {
		if !listed[[2]int64{arc[1], arc[0]}] {
			return false
		}
	}
	if whole && len(widths) < 4 {
		return found == 2*edges && len(listed) > 0 && int64(len(lines)) >= vertices
	}
	return len(listed) > 4 || len(widths) >= 4
}

// firstNumbers returns the numbers on a file's first lines, empty ones included, or nil if they hold anything else.
func firstNumbers(head []byte, final bool) (lines [][]int64, whole bool) {
	for at := 0; at < len(head); {
		end, next, ok := textfile.LineEnd(head, at, final)
		if !ok || len(lines) == 200 {
			return lines, false
		}
		words := bytes.Fields(head[at:end])
		at = next
		if len(words) == 0 && len(lines) == 0 || len(words) > 0 && words[0][0] == '%' {
			continue
		}
		numbers := make([]int64, len(words))
		for i, word := range words {
			numbers[i], ok = textfile.ParseCount(word)
			if !ok {
				return nil, false
			}
		}
		lines = append(lines, numbers)
	}
	return lines, final
}

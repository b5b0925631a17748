//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// model is a graph kept the simplest way, sharing no code with the product.
type model map[string]map[string]bool

// apply takes lines of "+ a b", "- a b", "+ a" and "- a".
func (m model) apply(message string) {
	for line := range strings.Lines(message) {
		words := strings.Fields(line)
		u, v := words[1], words[len(words)-1]
		switch {
		case words[0] == "+":
			for _, id := range words[1:] {
				if m[id] == nil {
					m[id] = map[string]bool{}
				}
			}
			if u != v {
				m[u][v], m[v][u] = true, true
			}
		case len(words) == 3:
			delete(m[u], v)
			delete(m[v], u)
		default:
			for neighbor := range m[u] {
				delete(m[neighbor], u)
			}
			delete(m, u)
		}
	}
}

// edges are in no order, each as "a,b" with the lesser id first.
func (m model) edges() map[string]int {
	edges := map[string]int{}
	for u, neighbors := range m {
		for v := range neighbors {
			edges[min(u, v)+","+max(u, v)] = 1
		}
	}
	return edges
}

// result is what an app should have for each vertex.
func (m model) result(app string) map[string]int {
	values := make(map[string]int, len(m))
	for v, neighbors := range m {
		values[v] = len(neighbors)
		if app == "fragile" {
			values[v] = len(v)
		}
	}
	switch app {
	case "kcore":
		return m.cores(values)
	case "dense": // the rule kcore >= 3
		matches := map[string]int{}
		for v, core := range m.cores(values) {
			if core >= 3 {
				matches[v] = 1
			}
		}
		return matches
	}
	return values
}

func (m model) cores(left map[string]int) map[string]int {
	cores := make(map[string]int, len(m))
	for k := 0; len(left) > 0; k++ {
		for doomed := slices.Collect(maps.Keys(left)); len(doomed) > 0; doomed = doomed[1:] {
			v := doomed[0]
			if degree, alive := left[v]; !alive || degree > k {
				continue
			}
			cores[v] = k
			delete(left, v)
			for w := range m[v] {
				if _, alive := left[w]; alive {
					left[w]--
					doomed = append(doomed, w)
				}
			}
		}
	}
	return cores
}

// randomUpdates keeps each vertex to a few possible neighbours, so that removals
// often hit, the order of updates matters and the graph's size levels off.
func randomUpdates(random *rand.Rand, vertices, count int) string {
	var text strings.Builder
	for range count {
		u := random.IntN(vertices)
		v := (u + 1 + random.IntN(4+u%16)) % vertices
		switch roll := random.IntN(100); {
		case roll < 60:
			fmt.Fprintf(&text, "+ v%d v%d\n", u, v)
		case roll < 98:
			fmt.Fprintf(&text, "- v%d v%d\n", v, u)
		case roll < 99:
			fmt.Fprintf(&text, "+ v%d\n", u)
		default:
			fmt.Fprintf(&text, "- v%d\n", u)
		}
	}
	return text.String()
}

// difference names one key on which two results differ, or is empty.
func difference(got, want map[string]int) string {
	for key, value := range want {
		if found, ok := got[key]; !ok || found != value {
			return fmt.Sprintf("%s is %d (present: %t), want %d", key, found, ok, value)
		}
	}
	if len(got) != len(want) {
		return fmt.Sprintf("there are %d entries, want %d", len(got), len(want))
	}
	return ""
}

package guess

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
)

// What the words in a column's name suggest, where the whole name is not known.
var (
	wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+\b|\p{Lu}{2,}|\p{L}|\d+`)

	directedWords = append([][2]string{{"start", "end"}, {"parent", "child"}, {"head", "tail"}, {"left", "right"}}, input.EndNames...)
	numberedWords = [][2]string{{"1", "2"}, {"0", "1"}, {"a", "b"}, {"x", "y"}, {"i", "j"}, {"one", "two"}}

	timeWords = strings.Fields("t time timestamp ts date datetime day week month year at when epoch")
	// measureWords name what describes a vertex or an edge, and never is one.
	measureWords = append(strings.Fields("weight score count value type port lat lng lon latitude longitude degree rank size pos position amount"), timeWords...)
	// kinWords name a vertex by its tie to another of the same kind.
	kinWords = strings.Fields("friend follower followed following followee parent child manager boss supervisor reports other related neighbor neighbour " +
		"partner contact reply replied referrer referred referee ref source target src dst from to sender receiver recipient cited citing " +
		"mentioned retweeted next previous prev similar blocked spouse father mother mentor connection peer opponent linked node vertex")
	// parentWords name the row that another belongs under.
	parentWords = strings.Fields("parent manager boss reports reply supervisor")
	// entityKinds are words for what a vertex is, a kind to a string.
	entityKinds = []string{
		"user customer person people author actor student member reviewer employee player buyer client patient reader voter visitor account",
		"movie film item product book song track article paper post video game business recipe app anime title isbn asin",
		"tag genre category topic keyword", "group club team community company board course event project repo repository order",
		"gene protein", "disease", "drug", "artist", "plant", "pollinator",
	}
)

// wordsOf splits a name at punctuation, capitals and digits, and puts it in lower case.
func wordsOf(name string) []string {
	words := wordPattern.FindAllString(strings.ReplaceAll(name, "_", " "), 16)
	for i, word := range words {
		words[i] = strings.ToLower(word)
	}
	return words
}

func hasWord(name string, among []string) bool {
	return slices.ContainsFunc(wordsOf(name), func(word string) bool { return slices.Contains(among, word) })
}

// namesID reports whether a name sounds like that of a column of ids.
func namesID(name string) bool {
	return columnWords.MatchString(input.NormalName(name)) || idSuffix.MatchString(name)
}

// namesKind reports whether a name is a word for a kind of vertex.
func namesKind(name string) bool {
	name = input.NormalName(name)
	return slices.Contains(kinWords, name) || slices.ContainsFunc(entityKinds, func(words string) bool { return slices.Contains(strings.Fields(words), name) })
}

// positionalName is what pandas, R, Spark and DuckDB call one of the first columns of a table that has no names.
var positionalName = regexp.MustCompile(`^(V|X|_c|_|column)?[012]$`)

// namesTime reports whether a name ends or starts as created_at and date_sent do.
func namesTime(name string) bool {
	words := wordsOf(name)
	return len(words) > 0 && !namesID(name) && (slices.Contains(timeWords, words[len(words)-1]) || slices.Contains(timeWords[1:6], words[0]))
}

type pairKind uint8

const (
	noPair       pairKind = iota
	numberedPair          // gene1 and gene2
	directedPair          // from_station and to_station
)

// findPair finds two names that differ in one word, which tells the ends apart.
// It considers some columns, or all if that is nil, and prefers a directed pair.
func findPair(names []string, columns []int) (source, target int, best pairKind) {
	words := make([][]string, min(len(names), maxStudied))
	for i := range words {
		if (columns == nil || slices.Contains(columns, i)) && !hasWord(names[i], measureWords) {
			words[i] = wordsOf(names[i])
		}
	}
	for i := range words {
		for j := range words {
			if kind := pairOf(words[i], words[j]); kind > best {
				source, target, best = i, j, kind
			}
		}
	}
	return source, target, best
}

func pairOf(source, target []string) pairKind {
	if len(source) != len(target) || len(source) < 2 {
		return noPair
	}
	var differing [][2]string
	letters := 0
	for i := range source {
		if source[i] != target[i] {
			differing = append(differing, [2]string{source[i], target[i]})
		} else {
			letters += len(source[i])
		}
	}
	switch {
	case len(differing) != 1 || letters < 2:
		return noPair
	case slices.Contains(directedWords, differing[0]):
		return directedPair
	case slices.Contains(numberedWords, differing[0]):
		return numberedPair
	}
	return noPair
}

// areTwoKinds reports whether two columns' names suggest things of different kinds, as userId and movieId do.
func areTwoKinds(source, target string) bool {
	if hasWord(source, kinWords) || hasWord(target, kinWords) {
		return false
	}
	stem := func(name string) string {
		return strings.TrimSuffix(strings.TrimSuffix(strings.TrimRight(input.NormalName(name), "0123456789"), "id"), "s")
	}
	a, b := stem(source), stem(target)
	kind := func(stem string) int {
		return slices.IndexFunc(entityKinds, func(words string) bool { return slices.Contains(strings.Fields(words), stem) })
	}
	switch {
	case strings.Contains(a, b) || strings.Contains(b, a) || pairOf(wordsOf(source), wordsOf(target)) != noPair:
		return false
	case kind(a) >= 0 && kind(b) >= 0:
		return kind(a) != kind(b)
	}
	// Two roles, such as rater and ratee or buyer and seller, are mostly played by the same people.
	areRoles := roleWord.MatchString(a) && roleWord.MatchString(b)
	return idSuffix.MatchString(source) && idSuffix.MatchString(target) && !areRoles && min(len(a), len(b)) > 2
}

var roleWord = regexp.MustCompile(`(er|ee|or|ed)$|^(home|away|white|black|origin|dest)`)

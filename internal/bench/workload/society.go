package workload

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// Society is a social graph that is small enough to draw whole. It starts as strangers who have met by
// chance. Each belongs to a hidden circle, within which most new friendships form, so communities emerge.
// People move, and now and then two circles merge and another splits. The graph keeps its size however long it runs.
type Society struct {
	circles     [][]int // of people, the most sociable first
	friendships []friendship
	friends     []map[int]bool // by person
	updates     int
	random      *rand.Rand
}

type friendship [2]int

var circleSizes = []int{62, 54, 46, 38, 32, 26, 22}

const (
	// The number of friendships stays within sway of this.
	friendships = 1200
	sway        = 100
	// chanceShare of the new friendships ignore the circles.
	chanceShare = 0.08
	// Nobody loses a friend who has only fewestFriends.
	fewestFriends = 1
	// moveEvery is the number of updates from one person's change of circle to the next.
	moveEvery = 150
	// upheaval is the number of updates from one merge and split to the next, which gives the last time to show.
	upheaval = 5000
)

// NewSociety returns the same society for the same seed.
func NewSociety(seed uint64) *Society {
	s := &Society{random: rand.New(rand.NewPCG(seed, 3))}
	for _, size := range circleSizes {
		var circle []int
		for range size {
			circle, s.friends = append(circle, len(s.friends)), append(s.friends, map[int]bool{})
		}
		s.circles = append(s.circles, circle)
	}
	for u := 0; len(s.friendships) < friendships; u++ {
		s.befriend(friendship{u % len(s.friends), s.random.IntN(len(s.friends))})
	}
	return s
}

// AppendGraph appends the graph as it is now, as an edge list.
func (s *Society) AppendGraph(dst []byte) []byte {
	for _, f := range s.friendships {
		dst = fmt.Appendln(dst, person(f[0]), person(f[1]))
	}
	return dst
}

// AppendNext appends an update that changes the graph, as a line.
func (s *Society) AppendNext(dst []byte) []byte {
	s.updates++
	if s.updates%upheaval == 0 {
		s.mergeAndSplit()
	} else if s.updates%moveEvery == 0 {
		s.swapTwo()
	}
	// The odds are even at the usual size, and otherwise lean back towards it.
	if len(s.friendships) > friendships-sway+s.random.IntN(2*sway) {
		f := s.endOne()
		return fmt.Appendln(dst, "-", person(f[0]), person(f[1]))
	}
	for {
		if f := s.meeting(); s.befriend(f) {
			return fmt.Appendln(dst, "+", person(f[0]), person(f[1]))
		}
	}
}

func (s *Society) befriend(f friendship) (isNew bool) {
	if f[0] == f[1] || s.friends[f[0]][f[1]] {
		return false
	}
	s.friends[f[0]][f[1]], s.friends[f[1]][f[0]] = true, true
	s.friendships = append(s.friendships, f)
	return true
}

// meeting pairs two people. The sociable meet more often.
func (s *Society) meeting() friendship {
	circle := s.circles[s.circleOf(s.random.IntN(len(s.friends)))]
	pick := func() int { return circle[int(math.Pow(s.random.Float64(), 2.5)*float64(len(circle)))] }
	if s.random.Float64() < chanceShare {
		return friendship{pick(), s.random.IntN(len(s.friends))}
	}
	return friendship{pick(), pick()}
}

// endOne ends a friendship. One within a circle is less likely to end than one between two.
func (s *Society) endOne() friendship {
	for {
		i := s.random.IntN(len(s.friendships))
		f := s.friendships[i]
		spared := s.circleOf(f[0]) == s.circleOf(f[1]) && s.random.IntN(3) > 0
		if spared || min(len(s.friends[f[0]]), len(s.friends[f[1]])) <= fewestFriends {
			continue
		}
		delete(s.friends[f[0]], f[1])
		delete(s.friends[f[1]], f[0])
		s.friendships = slices.Delete(s.friendships, i, i+1)
		return f
	}
}

func (s *Society) circleOf(v int) int {
	return slices.IndexFunc(s.circles, func(circle []int) bool { return slices.Contains(circle, v) })
}

// swapTwo has two people trade places, so that the circles keep their sizes.
func (s *Society) swapTwo() {
	a, b := s.circles[s.random.IntN(len(s.circles))], s.circles[s.random.IntN(len(s.circles))]
	i, j := s.random.IntN(len(a)), s.random.IntN(len(b))
	a[i], b[j] = b[j], a[i]
}

// mergeAndSplit splits the largest circle, and merges the smallest with another.
func (s *Society) mergeAndSplit() {
	slices.SortStableFunc(s.circles, func(a, b []int) int { return len(a) - len(b) })
	last, partner := len(s.circles)-1, 1+s.random.IntN(3)
	s.circles[partner] = slices.Concat(s.circles[partner], s.circles[0])
	largest := s.circles[last]
	s.random.Shuffle(len(largest), func(i, j int) { largest[i], largest[j] = largest[j], largest[i] })
	cut := len(largest)*2/5 + s.random.IntN(len(largest)/5)
	s.circles[0], s.circles[last] = largest[:cut], largest[cut:]
}

var firstNames = strings.Fields(`alice bob carol dev elif femi greta hana ivo jun kofi lena mateo nia omar priya quinn rosa sami
	tomas uma vera wei ximena yuki zara amir bea chen dara emil farah gus hugo ines jonas kira luca mira noor otto pia ravi sofia
	tariq una vik wren yara zeno ada bruno cleo diego esme finn gita hiro isla joao kai leila milo nora oleg paz rhea sven tess`)

// person names vertices alice, bob and so on, and then alice2, bob2.
func person(v int) string {
	name, round := firstNames[v%len(firstNames)], v/len(firstNames)
	if round == 0 {
		return name
	}
	return name + strconv.Itoa(round+1)
}

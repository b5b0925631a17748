package live

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/internal/storage/journal"
)

// play takes a job through epochs, checkpoints, restarts and re-shardings, in an order that the seed decides.
func (s *simulation) play(seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	epoch := func() { s.epoch(randomMessage(random, 1+random.IntN(8)), randomMessage(random, random.IntN(3))) }
	actions := []func(){epoch, epoch, epoch, s.checkpoint, s.checkpoint, s.restart, s.restart, func() { s.reshard(layout(1)) }, func() { s.reshard(layout(3)) }}
	random.Shuffle(len(actions), func(i, j int) { actions[i], actions[j] = actions[j], actions[i] })
	s.epoch(randomMessage(random, 20))
	for _, action := range actions {
		action()
	}
	epoch()
	s.checkView()
}

// checkFeeds compares where each app's feed leads with what the blocks have.
func (s *simulation) checkFeeds() {
	d := s.term.Driver()
	for i, app := range d.Apps() {
		want := map[string]string{}
		for ids, value := range s.table(i) {
			want[strings.Trim(ids, "[]")] = value
		}
		s.same("the feed of "+app.Name(), s.fold(app.Name(), d.Stats().Epoch), want)
	}
}

func TestTheFeedIsTheSameWhicheverStepFails(t *testing.T) {
	for seed, apps := range [][]string{{"degree", "home", "away=home > 0 && degree > 1"}, {"kcore", "degree"}, {"home", "degree", "cliques", "edgepart"}} {
		t.Run(strings.Join(apps, "+"), func(t *testing.T) {
			t.Parallel()
			want := newSimulation(t, apps...)
			want.play(uint64(seed))
			steps := slices.Clone(want.world.steps)
			want.checkFeeds()
			for _, name := range []string{"commit", "publish", "command", "store a piece", "write the catalog", "trim", "read a piece", "read the log"} {
				if !slices.Contains(steps, name) {
					t.Fatalf("the job never takes the step %q", name)
				}
			}
			random := rand.New(rand.NewPCG(uint64(seed), 1))
			for at, step := range steps {
				// A lost worker is the same at most commands, and two of these apps send hundreds.
				if step == "command" && (testing.Short() || len(apps) > 2) && random.IntN(8) > 0 {
					continue
				}
				for _, ackLost := range []bool{false, true} {
					if ackLost && step == "command" {
						continue
					}
					s := newSimulation(t, apps...)
					s.world.failAt, s.world.ackLost, s.world.fatal = []int{at, at + 1 + random.IntN(40)}, ackLost, random.IntN(2) == 0
					s.play(uint64(seed))
					if t.Failed() || !reflect.DeepEqual(s.world.feed, want.world.feed) {
						t.Fatalf("after a fault at steps %v (%s; acknowledgement lost: %t; fatal: %t) the feed is\n%v\nwant\n%v",
							s.world.failAt, step, ackLost, s.world.fatal, s.world.feed, want.world.feed)
					}
				}
			}
		})
	}
}

// breaks lists the resets and failures in the feed.
func (s *simulation) breaks() (found []string) {
	for _, m := range s.world.feed {
		if m.reset {
			found = append(found, fmt.Sprint(m.app, " reset at ", m.epoch))
		} else if m.failure != "" {
			found = append(found, fmt.Sprint(m.app, " failed at ", m.epoch))
		}
	}
	return found
}

func (s *simulation) expectBreaks(want ...string) {
	s.Helper()
	if got := s.breaks(); !slices.Equal(got, want) {
		s.Fatalf("the feed has %q, want %q", got, want)
	}
}

func TestAnotherVersionOfAnAppResetsItsFeed(t *testing.T) {
	for _, checkpointed := range []bool{false, true} {
		s := newSimulation(t, "degree", "home")
		s.initial.Blocks = 1
		s.epoch("+ a b\n")
		if checkpointed {
			s.checkpoint()
		}
		s.build(1)
		s.restart()
		s.restart()
		s.expectBreaks("home reset at 2")
		s.same("the view", s.viewed("home"), map[string]string{"a": "100", "b": "100"})

		// The checkpoint still has the first version's state, which fits that version again.
		s.epoch("+ b c\n")
		s.build(0)
		s.restart()
		s.restart()
		s.expectBreaks("home reset at 2", "home reset at 4")
		s.same("the view", s.viewed("home"), map[string]string{"a": "0", "b": "0", "c": "0"})
	}
}

func TestARuleEndsAndStartsOverWithItsApp(t *testing.T) {
	s := newSimulation(t, "degree", "home", "away=home >= 100", "linked=degree > 0")
	s.epoch("+ a b\n")
	s.build(1)
	s.restart()
	s.restart()
	s.expectBreaks("home reset at 2", "away reset at 2")
	s.epoch("+ b boom\n")
	s.restart()
	s.epoch("- boom\n")
	s.expectBreaks("home reset at 2", "away reset at 2", "home failed at 3", "away failed at 3")
	s.retry = true
	s.restart()
	s.expectBreaks("home reset at 2", "away reset at 2", "home failed at 3", "away failed at 3", "home reset at 5", "away reset at 5")
	if answer, err := s.view.Answer("away", map[string]string{"vertex": "a"}); string(answer) != `{"epoch":5,"vertex":"a","matches":true}` {
		t.Errorf("the view answers %s, %v", answer, err)
	}
}

func TestACrashCannotLoseAReset(t *testing.T) {
	for at := range 20 {
		s := newSimulation(t, "degree", "home")
		s.epoch("+ a b\n")
		s.build(1)
		s.world.failAt, s.world.fatal = []int{len(s.world.steps) + at}, true
		s.restart()
		// A crash can bring a further empty epoch, and a further reset.
		if got := s.breaks(); len(got) == 0 || got[len(got)-1] != fmt.Sprint("home reset at ", s.term.Progress().Epoch) || s.term.Progress().Epoch < 2 {
			t.Fatalf("after a crash at step %d of the restart, the feed has %q", at, got)
		}
	}
}

func TestAFailedAppEndsItsFeedOnceAndStartsOverOnlyWhenRetried(t *testing.T) {
	s := newSimulation(t, "degree", "home")
	s.epoch("+ a b\n")
	s.epoch("+ a boom\n")
	s.restart()
	s.reshard(layout(3))
	s.epoch("- boom\n")
	s.expectBreaks("home failed at 2")
	if _, err := s.term.RunningApp("home"); err == nil || !strings.Contains(err.Error(), "met boom") || slices.Contains(s.view.Apps(), "home") {
		t.Errorf("the failed app gives %v, and the view has %v", err, s.view.Apps())
	}
	s.retry = true
	s.restart()
	s.expectBreaks("home failed at 2", "home reset at 4")
}

func TestATimedOutAppStopsAloneAndIsNotRetried(t *testing.T) {
	s := newSimulation(t, "home", "degree")
	s.epoch("+ a b\n")
	s.timedOut, s.retry = map[string]string{"home": "it loops"}, true
	s.restart()
	s.restart()
	s.epoch("+ b c\n")
	s.expectBreaks("home failed at 1")
	s.same("the other app", s.viewed("degree"), map[string]string{"a": "1", "b": "2", "c": "1"})
}

func TestADamagedCheckpointGivesWayToTheOneBefore(t *testing.T) {
	s := newSimulation(t, "degree")
	for _, message := range []string{"+ a b\n", "+ b c\n", "+ c d\n"} {
		s.epoch(message)
		s.checkpoint()
	}
	s.world.damage(s.term.Catalog.Newest().Name)
	s.restart()
	if newest := s.term.Catalog.Newest(); newest.Epoch != 2 || s.term.Progress().Epoch != 3 {
		t.Fatalf("the job is at epoch %d from the checkpoint of epoch %d", s.term.Progress().Epoch, newest.Epoch)
	}
	s.checkFeeds()
}

func TestReshardingTakesAnEpochOnlyIfAResultChanges(t *testing.T) {
	for app, want := range map[string]uint64{"kcore": 1, "communities": 1, "home": 2} {
		s := newSimulation(t, app)
		s.epoch("+ a b\n+ b c\n+ c d\n+ d e\n")
		s.reshard(layout(5))
		if got := s.term.Progress(); got.Epoch != want || got.Sequence != 1 {
			t.Errorf("with %s the job is at %+v, want epoch %d", app, got, want)
		}
		s.checkFeeds()
		s.expectBreaks()
	}
}

func TestLostChangesOfAReshardingResetOnlyTheFeedsThatMayLackThem(t *testing.T) {
	s := newSimulation(t, "degree", "home")
	s.epoch("+ a b\n+ b c\n+ c d\n+ d e\n")
	s.reshard(layout(5))
	delete(s.world.marks, s.term.Catalog.Newest().Name+"/changes")
	s.restart()
	s.restart()
	s.expectBreaks("degree reset at 2") // the feed has all of the other's, and nothing shows that this one had none
}

func TestCommunitiesOutlastReshardings(t *testing.T) {
	s, random := newSimulation(t, "communities"), rand.New(rand.NewPCG(1, 0))
	for _, blocks := range []int{1, 4, 2, 1, 3} {
		for range 5 {
			s.epoch(randomMessage(random, 8))
		}
		before := s.term.Progress().Epoch
		s.reshard(layout(blocks))
		s.restart()
		if after := s.term.Progress().Epoch; after != before {
			t.Fatalf("the move to %d blocks changed the communities", blocks)
		}
		s.checkFeeds()
		s.verify()
	}
}

func TestAReplayReadsMessagesByTheRuleThatTheyFirstHad(t *testing.T) {
	s := newSimulation(t, "kcore")
	s.initial.Window, s.initial.Messages.Columns = 1000*24*time.Hour, []string{"source", "target", "time"}
	now := s.world.now.Unix()
	dated := func(u, v string, days int64) string { return fmt.Sprintf("+ %s %s %d\n", u, v, now+days*86400) }
	expect := func(edges, rejected int64) {
		t.Helper()
		for range 2 {
			if e, r := s.term.Driver().Stats().Edges, s.term.Progress().Rejected; e != edges || r != rejected {
				t.Fatalf("the job has %d edges and %d rejected lines, want %d and %d", e, r, edges, rejected)
			}
			s.restart()
		}
	}
	s.epoch(dated("a", "b", 30), "+ b c\n")
	expect(2, 0)

	s.rule = journal.Rule{MaxAhead: 24 * time.Hour, RequireTime: true}
	s.restart()
	s.epoch(dated("c", "d", 30)+dated("d", "e", 1), "+ e f\n")
	expect(3, 2)

	s.rule = journal.Rule{}
	s.restart()
	s.epoch("+ f g\n")
	expect(4, 2)
	s.checkFeeds()
}

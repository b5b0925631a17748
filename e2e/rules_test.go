//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bladyg/bladyg/client"
)

func TestRuleIsReconciledReshardedAndAnsweredByAStandby(t *testing.T) {
	t.Parallel()
	j := newJob(t, startNATS(t, "").url())
	serve := func(rules string, flags ...string) *process {
		return j.command("serve", j.flags(append(flags, writeFile(t, "job.yaml", "reconcile: true\nrules: {"+rules+"}\n"))...)...)
	}
	resets := func() int {
		return len(slices.DeleteFunc(j.feed("dense", 1), func(c *client.Changes) bool { return !c.Reset }))
	}
	leader := serve("dense: kcore >= 2, gone: degree > 3").says("is ready at")
	j.sendRandom(3)
	j.verify()
	leader.kill()

	leader = serve("dense: kcore >= 3").says("is ready at")
	j.followAfresh("dense", j.epoch)
	j.send("+ p q\n+ p r\n+ p s\n+ q r\n+ q s\n+ r s\n")
	matched := j.verify()
	if len(matched.Apps) != 3 {
		t.Errorf("the job has %+v", matched.Apps)
	}
	leader.kill()

	leader = serve("dense: kcore >= 3", "--blocks", "2", "--timeout", "10s").says("is ready at")
	serve("dense: kcore >= 3", "--blocks", "2", "--timeout", "10s").says("this standby can answer questions")
	j.sendRandom(3)
	j.send("- p q\n")
	j.verify()
	if resets() != 1 {
		t.Errorf("the rule's feed has %d resets", resets())
	}
	j.command("history", "dense", "p", "--json").exits(0, `"op":"add"`).says(`"op":"remove"`)
	past := t.TempDir()
	_, err := j.client.Export(t.Context(), past, client.ExportOptions{AsOf: fmt.Sprint(matched.Epoch)})
	must(t, err)
	if j.readResult(past, "dense")["p"] != 1 {
		t.Errorf("the rule's past is %s", readFile(t, filepath.Join(past, "dense.csv")))
	}
	leader.freeze()
	j.command("query", "dense", "vertex=p", "--json").exits(0, `"matches":false`)
}

func TestFaultyRuleOrConnectorIsNamedWithItsLine(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"rules:\n  dense: kcor >= 3\n":                                  `job.yaml:2: rule dense`,
		"rules:\n  dense:\n    when: kcore >= 3\n    evidence: kcore.x": `job.yaml:4: rule dense`,
		"rules:\n  dense:\n    when: kcore >= 3\n    webhook: ftp://x":  `job.yaml:4: webhook: it is not a URL`,
		"rules:\n  dense: {when: kcore >= 3, webhook_secret: x}":        `job.yaml:2: the rule dense has a webhook_secret and no webhook`,
		"sources:\n  - {stream: A}\n  - {streem: B}":                    `job.yaml:3: unknown key "streem"`,
		"sources:\n  - {stream: A, topic: b}":                           `job.yaml:2: topic is for Kafka`,
	} {
		newServedJob(t).serveOnly(writeFile(t, "job.yaml", text)).exits(1, want)
	}
}

package job

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// Uses returns what some apps make use of, and that the user has not settled. It leaves out one that this binary lacks.
func (j *Job) Uses(apps []plugin.Choice) (uses input.Uses) {
	for _, app := range apps {
		plan, err := j.Plan(app)
		if err != nil {
			continue
		}
		uses.Weights = uses.Weights || plan.UsesWeights
		uses.Direction = uses.Direction || plan.UsesDirection && !j.Given("directed")
		if app.Options["weighted"] == "false" && !j.Given("apps."+app.Name+".weighted") {
			uses.Unweighted = cmp.Or(uses.Unweighted, app.Name)
		}
	}
	return uses
}

// doubtTimes gives notices for keys about time that are likely not to mean what the user thinks.
func (j *Job) doubtTimes() {
	isLong := !j.Every.IsZero() && j.Every.End(0).Sub(j.Every.Start(0)) >= 23*time.Hour
	if isLong && j.Window > 0 && j.Window < time.Hour && j.Window%time.Minute == 0 {
		minutes := j.Window / time.Minute
		j.Notices = append(j.Notices, fmt.Sprintf("--window %dm is %[1]d minutes, so each %s shows only the events of its last minutes; for %[1]d months give --window %[3]dd", minutes, j.Every, 30*minutes))
	}
	for _, key := range []string{"time_unit", "time_format", "time_zone"} {
		if j.Given(key) && !j.Input.Timed && j.Every.IsZero() {
			j.Notices = append(j.Notices, "--"+strings.ReplaceAll(key, "_", "-")+" has no effect, since times are read only under --window, --every or --field end=NAME")
		}
	}
}

// CheckFlags refuses a reading flag that none of a run's files had a use for. From a job file, which may also serve messages, it is a notice.
func (j *Job) CheckFlags(reports []input.Report) (notices []string, _ error) {
	for _, flag := range input.UnusedByAll(reports) {
		file := reports[slices.IndexFunc(reports, func(r input.Report) bool { return r.Records > 0 })]
		fault := fmt.Sprintf("%s has no effect on %s, which was read as %s", flag, file.Name, file.Format)
		if file.Header != nil {
			fault += " with the columns " + textfile.Excerpt([]byte(strings.Join(file.Header, ", ")), 200)
		}
		if !j.HasFile && strings.HasPrefix(flag, "--") {
			return nil, errors.New(fault + "; correct it, or leave it out")
		}
		notices = append(notices, fault)
	}
	return notices, nil
}

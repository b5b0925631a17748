package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// TestPythonPackage runs the package's own tests, under the first Python on the path that has what they need.
func TestPythonPackage(t *testing.T) {
	t.Parallel()
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		python := filepath.Join(dir, "python3")
		if exec.CommandContext(t.Context(), python, "-c", "import pandas, pytest").Run() != nil {
			continue
		}
		pytest := exec.CommandContext(t.Context(), python, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider")
		pytest.Dir = "../python"
		if output, err := pytest.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	t.Skip("it needs a python3 with pandas and pytest")
}

package output

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

func TestIgnoresCase(t *testing.T) {
	name := fixture.Save(t, "side.tap", nil)
	capitals := filepath.Join(filepath.Dir(name), "SIDE.TAP")
	if _, err := os.Stat(capitals); ignoresCase(name) != (err == nil) {
		t.Errorf("this folder is mistaken: %v", err)
	}
	os.Link(name, capitals) // as any folder that ignores case has it
	if !ignoresCase(name) {
		t.Error("a file is there under both names, and case is thought to count")
	}
}

package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

// Each case once gave a wrong answer about what is the same.
func TestCasesOfComparing(t *testing.T) {
	for _, c := range []struct {
		command string // A word with a slash is a case's file.
		status  int
		says    []string
	}{
		{"merge home/damaged-basic.tap --borrow compare/early-save.tap -o out.tap", 3, []string{"rom 1 1571 bad", "No byte was borrowed"}},
		{"compare home/damaged-basic.tap compare/hello.tap", 3, []string{"Tape 2 of 2"}},
		{"convert compare/saved-twice.tap -o out.tap", 0, []string{"from its other save at 0:12.4", "from its other save at 0:00.0"}},
		{"check compare/saved-twice.tap", 3, []string{"can be repaired"}},
		{"archive compare/one-byte-a.tap compare/one-byte-b.tap -o out", 0, []string{"2 tapes", "1 byte ($23E8)"}},
		{"compare compare/one-byte-a.tap compare/one-byte-b.tap", 3, []string{"data ok DIFFERS", "1 byte ($23E8)"}},
		{"check compare/two-addresses.tap", 0, []string{"The same bytes as ONE at 0:00.0, at another address"}},
		{"merge home/home.tap ../samples/recordings/twoc64files.wav -o out.tap", 1, []string{"shares little or no data"}},
	} {
		args := strings.Fields(c.command)
		for i, arg := range args {
			if strings.Contains(arg, "/") {
				args[i] = fixture.Sample(t, "../cases/"+arg)
			}
		}
		cmd := exec.Command("wav2tap", args...)
		cmd.Dir = t.TempDir()
		output, err := cmd.CombinedOutput()
		said := strings.Join(strings.Fields(string(output)), " ")
		for _, want := range c.says {
			if exitCode(err) != c.status || !strings.Contains(said, want) {
				t.Errorf("%s: status %d, and no %q in:\n%s", c.command, exitCode(err), want, output)
			}
		}
	}
}

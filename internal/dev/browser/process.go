package browser

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

const (
	hang  = time.Minute     // no step takes this long, even on a busy machine
	grace = 5 * time.Second // a program that is asked to end needs less than a second
)

// need returns the path of a program that the test cannot do without.
func need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		fixture.LackTool(t, program)
	}
	return path
}

// eventually reports whether a condition comes true before it is taken for a hang.
func eventually(condition func() bool) bool {
	deadline := time.Now().Add(hang)
	for !condition() {
		if time.Now().After(deadline) {
			return false
		}
		time.Sleep(poll)
	}
	return true
}

// environment returns the variables for a program that lives in a temporary home.
// Only PATH is inherited, so that the user's settings, display, message bus and proxy play no part.
func environment(home string) []string {
	return []string{
		"PATH=" + os.Getenv("PATH"),
		"HOME=" + home,
		"TMPDIR=" + home,
		"XDG_RUNTIME_DIR=" + home,
		"LANG=C.UTF-8",
		"DBUS_SESSION_BUS_ADDRESS=disabled:",
		"DBUS_SYSTEM_BUS_ADDRESS=disabled:",
		"GSETTINGS_BACKEND=memory",
		"NO_AT_BRIDGE=1",
	}
}

// launch starts a command, which ends with the test, as do its children.
// If the test fails, what they printed is logged.
func launch(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	printed := new(bytes.Buffer)
	cmd.Stderr = printed
	if cmd.Stdout == nil {
		cmd.Stdout = printed
	}
	cmd.WaitDelay = hang
	ownGroup(cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		stopGroup(cmd)
		kill := time.AfterFunc(grace, func() { killGroup(cmd) })
		defer kill.Stop()

		// The children share the command's output, and Wait reads that to its end. So it waits for them too,
		// and none is still writing when the temporary folders are removed.
		_ = cmd.Wait() // the error is the signal
		if t.Failed() {
			t.Logf("%s printed:\n%s", filepath.Base(cmd.Path), printed)
		}
	})
}

package browser

import (
	_ "embed"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

//go:embed firefox.prefs
var firefoxPrefs string

// Firefox starts a headless Firefox, which ends with the test, and returns its window.
func Firefox(t testing.TB) *Window {
	t.Helper()
	fixture.Slow(t)
	program := need(t, "firefox-esr")
	w := &Window{t: t, downloads: t.TempDir()}
	home := t.TempDir()
	profile := t.TempDir()

	prefs := firefoxPrefs + fmt.Sprintf("user_pref(\"browser.download.dir\", %q);\n", w.downloads)
	w.must(os.WriteFile(filepath.Join(profile, "user.js"), []byte(prefs), 0o666))

	cmd := exec.Command(program, "--headless", "--marionette", "--no-remote", "--profile", profile)
	cmd.Env = append(environment(home),
		"MOZ_HEADLESS_WIDTH=1280",
		"MOZ_HEADLESS_HEIGHT=1000",
		"MOZ_CRASHREPORTER_DISABLE=1",
		"MOZ_REMOTE_SETTINGS_DEVTOOLS=1",     // a release ignores services.settings.server without this
		"MOZ_DISABLE_NONLOCAL_CONNECTIONS=1", // it aborts rather than connect to another host
	)
	launch(t, cmd)

	conn, err := net.Dial("tcp", "127.0.0.1:"+marionettePort(t, profile))
	w.must(err)
	t.Cleanup(func() { conn.Close() })
	session, hello, err := newMarionette(conn)
	w.must(err)
	w.session = session
	w.Version = hello.Capabilities.BrowserVersion
	return w
}

// marionettePort waits for Firefox to listen, and returns the port that the system gave it.
func marionettePort(t testing.TB, profile string) string {
	t.Helper()
	var port string
	listening := eventually(func() bool {
		content, _ := os.ReadFile(filepath.Join(profile, "MarionetteActivePort"))
		port = strings.TrimSpace(string(content))
		return port != ""
	})
	if !listening {
		t.Fatal("Firefox did not start")
	}
	return port
}

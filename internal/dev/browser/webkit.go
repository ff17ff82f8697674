package browser

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

// webKitRequest asks for the driver's own browser, MiniBrowser, which has no services that use the network.
const webKitRequest = `{"capabilities": {}}`

// WebKit starts WebKitGTK on a display of its own, both of which end with the test, and returns its window.
func WebKit(t testing.TB) *Window {
	t.Helper()
	fixture.Slow(t)
	program := need(t, "WebKitWebDriver")
	display := startDisplay(t)
	w := &Window{t: t, downloads: t.TempDir()}
	home := t.TempDir()

	// Under automation MiniBrowser opens no dialog, and saves to the desktop's folder for downloads.
	folders := fmt.Sprintf("XDG_DOWNLOAD_DIR=%q\n", w.downloads)
	w.must(os.WriteFile(filepath.Join(home, "user-dirs.dirs"), []byte(folders), 0o666))

	address := w.reserveAddress()
	cmd := exec.Command(program, "--host="+address.IP.String(), fmt.Sprintf("--port=%d", address.Port))
	cmd.Env = append(environment(home), "DISPLAY="+display, "XDG_CONFIG_HOME="+home)
	launch(t, cmd)
	if !eventually(func() bool { return listens(address) }) {
		t.Fatal("WebKitWebDriver did not start")
	}

	session, hello, err := newWebDriver("http://"+address.String(), webKitRequest)
	w.must(err)
	w.session = session
	w.Version = hello.Capabilities.BrowserVersion
	return w
}

// reserveAddress returns a loopback address for a server that cannot choose its own port.
// A connection to the port stays open until the test ends. While it does, Linux gives the port to nobody who asks
// for a free one, but a server that asks for it by number can listen there.
func (w *Window) reserveAddress() *net.TCPAddr {
	w.t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	w.must(err)
	defer listener.Close()
	caller, err := net.Dial("tcp", listener.Addr().String())
	w.must(err)
	w.t.Cleanup(func() { caller.Close() })
	holder, err := listener.Accept()
	w.must(err)
	w.t.Cleanup(func() { holder.Close() })
	return listener.Addr().(*net.TCPAddr)
}

func listens(address *net.TCPAddr) bool {
	conn, err := net.DialTCP("tcp", nil, address)
	if err != nil {
		return false
	}
	conn.Close()
	return true
}

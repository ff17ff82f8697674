package browser

import (
	"os"
	"path/filepath"
	"testing"
)

// A scriptable is a Tab or a Window.
type scriptable interface {
	holds(expression string) bool
	Text() string
}

// expect fails a test unless some JavaScript is true in a page.
func expect(t testing.TB, p scriptable, expression string) {
	t.Helper()
	if !p.holds(expression) {
		t.Errorf("not true: %s\n%s", expression, p.Text())
	}
}

// await waits until some JavaScript is true in a page.
func await(t testing.TB, p scriptable, expression string) {
	t.Helper()
	if !eventually(func() bool { return p.holds(expression) }) {
		t.Fatalf("never true: %s\n%s", expression, p.Text())
	}
}

// takeDownload returns the content of a file, and removes it so that the next download is alone in its folder.
func takeDownload(t testing.TB, folder, name string) []byte {
	t.Helper()
	path := filepath.Join(folder, name)
	content, err := os.ReadFile(path)
	if err == nil {
		err = os.Remove(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	return content
}

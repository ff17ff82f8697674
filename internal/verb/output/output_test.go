package output_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/wav2tap/wav2tap/internal/verb/output"
)

func contents(t *testing.T, dir string) string {
	var list []string
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		text, _ := os.ReadFile(filepath.Join(dir, e.Name()))
		list = append(list, e.Name()+"="+string(text))
	}
	return strings.Join(list, " ")
}

func TestFullDiskKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "a.tap")
	os.WriteFile(name, []byte("old"), 0o666)
	err := output.NewGuard(nil, true).Write(name, func(w io.Writer) error {
		w.Write(make([]byte, 1<<20))
		return &os.PathError{Op: "write", Path: "temporary", Err: syscall.ENOSPC}
	})
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), name) || contents(t, dir) != "a.tap=old" {
		t.Errorf("%v; the folder holds %.40q", err, contents(t, dir))
	}
}

func TestNameTakenMeanwhile(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "a.tap")
	err := output.NewGuard(nil, false).Write(name, func(io.Writer) error { return os.WriteFile(name, []byte("theirs"), 0o666) })
	if err == nil || !strings.Contains(err.Error(), "exists already") || contents(t, dir) != "a.tap=theirs" {
		t.Errorf("%v; the folder holds %q", err, contents(t, dir))
	}
}

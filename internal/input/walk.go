package input

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A Found is a file that a walk came to, or a folder that it could not list.
type Found struct {
	Name string // as the user would type it
	Real string // absolute, and through no link
	Info fs.FileInfo
	Err  error
}

// Walk returns the named files, and those in the named folders, each once and in order. It follows links.
// Within a folder it passes over what is hidden, pipes and devices, and the folder that is to be avoided.
func Walk(names []string, avoid string) (found []Found) {
	seen := map[string]bool{}
	avoid = RealPath(avoid)
	var visit func(name string, named bool)
	visit = func(name string, named bool) {
		f := Found{Name: name, Real: RealPath(name)}
		if seen[f.Real] || f.Real == avoid && !named {
			return
		}
		seen[f.Real] = true
		var entries []fs.DirEntry
		if f.Info, f.Err = os.Stat(name); f.Err == nil && f.Info.IsDir() {
			entries, f.Err = os.ReadDir(name)
		}
		if f.Err = explain(name, f.Err); f.Err != nil || f.Info.Mode().IsRegular() || named && !f.Info.IsDir() {
			found = append(found, f)
		}
		for _, e := range entries {
			if !isHidden(e.Name()) {
				visit(filepath.Join(name, e.Name()), false)
			}
		}
	}
	for _, name := range names {
		visit(name, true)
	}
	return found
}

func isHidden(name string) bool {
	return strings.HasPrefix(name, ".") && name != "." && name != ".." || name == "__MACOSX"
}

// RealPath returns the absolute path that a name leads to, as far as it exists. That of "" is "".
func RealPath(name string) string {
	if name == "" {
		return ""
	}
	if path, err := filepath.Abs(name); err == nil {
		name = path
	}
	if path, err := filepath.EvalSymlinks(name); err == nil {
		return path
	}
	return name
}

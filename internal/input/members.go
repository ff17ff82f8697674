package input

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A file in a ZIP file is named as if that were a folder: "dumps.zip/side-a.tap".

// Tapes returns the names of the recordings and images in a ZIP file, and of what cannot be unpacked. It reports whether the file is a ZIP file at all.
func Tapes(path string) (names []string, isZIP bool) {
	return Within(path, func(_ string, c *Content) bool { return c.MayBeTape() })
}

// Within is like [Tapes], for any files that are wanted.
func Within(path string, isWanted func(name string, c *Content) bool) (names []string, isZIP bool) {
	var visit func(members ...string)
	visit = func(members ...string) {
		c, err := Unpack(path, members...)
		if err == nil {
			defer c.Close()
		}
		if err != nil || isWanted(members[len(members)-1], c) {
			names = append(names, strings.Join(append([]string{path}, members...), "/"))
			return
		}
		inner, _ := c.members()
		for _, name := range inner {
			visit(append(slices.Clip(members), name)...)
		}
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, false
	}
	members, _ := Members(path) // opening it gives the error
	for _, name := range members {
		visit(name)
	}
	return names, members != nil
}

// locate returns the file and the members that a name leads to. There are none unless it leads into a ZIP file.
func locate(name string) (path string, members []string) {
	path = name
	for i := len(name); i > 0; i = strings.LastIndexAny(name[:i], "/"+string(filepath.Separator)) {
		if info, err := os.Stat(name[:i]); err == nil && info.Mode().IsRegular() {
			path = name[:i]
			break
		}
	}
	for rest := name[len(path):]; rest != ""; {
		all, _ := Members(path, members...)
		i := slices.IndexFunc(all, func(m string) bool { return strings.HasPrefix(rest[1:]+"/", m+"/") })
		if i < 0 {
			return name, nil
		}
		members, rest = append(members, all[i]), rest[1+len(all[i]):]
	}
	return path, members
}

// FileOf returns the ZIP file that a name leads into, or else the name.
func FileOf(name string) string {
	path, _ := locate(name)
	return path
}

// UnpackNamed is [Unpack] for a name that may lead into a ZIP file.
func UnpackNamed(name string) (*Content, error) {
	path, members := locate(name)
	return Unpack(path, members...)
}

// openPacked opens what a gzip file holds, or a member of a ZIP file, or the only tape in one.
func openPacked(name, path string, members []string) (*File, error) {
	c, err := Unpack(path, members...)
	if err != nil {
		return nil, err
	}
	if !c.isZIP() {
		in, err := c.Open(name)
		if err != nil {
			c.Close()
		}
		return in, err
	}
	_, err = c.members()
	c.Close()
	switch tapes, _ := Tapes(name); {
	case err != nil:
		return nil, err
	case len(tapes) == 0:
		return nil, errors.New("this is a ZIP file with no recording or TAP image in it")
	case len(tapes) > 1:
		return nil, fmt.Errorf("this is a ZIP file with %d tapes in it; name one, as in %s", len(tapes), Quote(tapes[0]))
	default:
		return Open(tapes[0])
	}
}

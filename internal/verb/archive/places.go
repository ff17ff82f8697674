package archive

import (
	"context"
	"os"
	"path/filepath"
	"unicode/utf8"

	"github.com/wav2tap/wav2tap/internal/input"
)

// This file says where inputs lie, and finds them there again in a later run.

// placeOf returns where an entry lies, as the catalogue has it.
func (a *archive) placeOf(e input.Entry) Place {
	p := Place{Route: a.routeTo(e.Path), Members: e.Members}
	if e.Info != nil && e.Info.Mode().IsRegular() {
		p.Bytes = e.Info.Size()
		p.Modified = e.Info.ModTime().UTC()
	}
	return p
}

// entryOf returns the entry by which a source can be opened.
func (a *archive) entryOf(s *Source) input.Entry {
	e := a.walker.At(a.locate(s.Route), s.Members...)
	e.Name = s.Name
	return e
}

func (f *folder) routeTo(name string) Route {
	path := input.RealPath(name)
	if relative, err := filepath.Rel(f.real, path); err == nil {
		path = relative
	}
	r := Route{Path: filepath.ToSlash(path)}
	if !utf8.ValidString(r.Path) {
		r.RawPath = []byte(r.Path)
	}
	return r
}

// locate returns the path that a route leads to.
func (f *folder) locate(r Route) string {
	if path := filepath.FromSlash(r.Path); !filepath.IsAbs(path) {
		return filepath.Join(f.real, path)
	}
	return filepath.FromSlash(r.Path)
}

// isAsItWas reports whether an input is still there, with the same content.
func (a *archive) isAsItWas(s *Source) bool {
	if s.Overwritten {
		return false
	}
	info, err := os.Stat(a.locate(s.Route))
	if err == nil && s.isAsIn(Place{Bytes: info.Size(), Modified: info.ModTime()}) {
		return true
	}
	c := a.reopen(s)
	if c != nil {
		c.Close()
	}
	return c != nil
}

// reopen returns the content of an input, or nil if it is no longer what it was.
func (a *archive) reopen(s *Source) *input.Content {
	info, err := os.Stat(a.locate(s.Route))
	if err != nil || !info.Mode().IsRegular() || s.Overwritten {
		return nil
	}
	c, err := a.entryOf(s).Content()
	if err != nil {
		return nil
	}
	if !s.isAsIn(Place{Bytes: info.Size(), Modified: info.ModTime()}) {
		if digest, _ := digestOf(c); digest != s.Digest {
			c.Close()
			return nil
		}
	}
	return c
}

// openInput returns a source as an input, or nil if it is no longer what it was.
func (a *archive) openInput(s *Source) *input.File {
	if !a.isAsItWas(s) {
		return nil
	}
	in, _ := a.entryOf(s).Open(context.Background())
	return in
}

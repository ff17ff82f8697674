package main

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

// A member is one input of a batch.
type member struct {
	input.Entry
	folder string // The one that was named, or else the one that its file is in.
	within string // Its path from there. One in a packed file has a safe name, as if it lay beside that file.
}

// tapesIn returns the named inputs, with the tapes of each folder and each packed file in its place.
// It avoids one folder. A file that cannot be read is among them, so that it gets its error.
// Unless withTAPs is set, it passes over the TAPs that lie loose in a folder.
func (a *app) tapesIn(names []string, avoid string, withTAPs bool) ([]member, error) {
	isWanted := func(e input.Entry) bool {
		isTAP := e.Kind == input.Image || e.Kind == input.Other && input.Ending(e.Name) == ".tap"
		if isTAP && !withTAPs && !e.IsPacked() {
			return false
		}
		return e.MayBeTape() || input.IsNamedAsTape(e.Name) // One that only has the name may have lost its start.
	}
	var members []member
	for _, name := range names {
		found := a.walker.Find(name, avoid, isWanted)
		switch {
		case len(found) == 0 && withTAPs:
			return nil, fmt.Errorf("%s: there is no recording or TAP in this folder", name)
		case len(found) == 0:
			return nil, fmt.Errorf("%s: there is no recording in this folder; to clean its TAPs, name another folder with -o", name)
		}
		isInFolder := exists(name) && isFolder(name)
		for _, e := range found {
			folder := filepath.Dir(e.Path)
			if isInFolder {
				folder = name
			}
			members = append(members, memberOf(e, folder))
		}
	}
	return members, nil
}

func memberOf(e input.Entry, folder string) member {
	within, err := filepath.Rel(folder, e.Path)
	if err != nil {
		within = filepath.Base(e.Path)
	}
	if e.IsPacked() {
		within = beside(within, e.Name)
	}
	return member{e, folder, within}
}

// beside returns a safe path, next to a packed file, for one that is in it.
func beside(packed, member string) string {
	const longest = 200 // bytes: file systems take 255, and an output's name may have more added

	name := extract.SafeStem(path.Base(member))
	if len(name) > longest {
		name = strings.ToValidUTF8(name[:longest], "")
	}
	return filepath.Join(filepath.Dir(packed), cmp.Or(name, "unnamed"))
}

// stemFor returns the name from which those of an input's outputs are made.
func stemFor(in *input.File) string {
	if in.PackedIn != "" {
		return beside(in.PackedIn, in.Name)
	}
	return in.Name
}

func namesOf(members []member) (names []string) {
	for _, m := range members {
		names = append(names, m.Name)
	}
	return names
}

func entriesOf(members []member) (entries []input.Entry) {
	for _, m := range members {
		entries = append(entries, m.Entry)
	}
	return entries
}

// A target is the TAP that a member is to be written to, while its name is being chosen.
type target struct {
	path   string // It is within the output's folder.
	parent string // The next folder above the member whose name may be put in front.
	ending string // That of the member.
}

// targetsIn returns a TAP's path in a folder for each member, or "" for one that cannot be read. Those that would
// be alike take the names of the folders that they come from, as in "box-side.tap". If they come from one folder
// they take their endings, as in "side-wav.tap".
func targetsIn(folder string, members []member) []string {
	targets := make([]*target, len(members))
	var all []*target
	for i, m := range members {
		if m.Err != nil {
			continue
		}
		parent := m.folder
		if m.IsPacked() {
			parent = filepath.Dir(m.Name)
		}
		parent, _ = filepath.Abs(parent) // Without it they stay alike, and are refused.
		targets[i] = &target{path: withSuffix(m.within, ".tap"), parent: parent, ending: endingOf(m.Name)}
		all = append(all, targets[i])
	}
	for addParents(all) {
	}
	for _, t := range clashing(all, func(t *target) string { return t.ending }) {
		t.path = withSuffix(t.path, "-"+strings.TrimPrefix(t.ending, ".")+".tap")
	}
	paths := make([]string, len(members))
	for i, t := range targets {
		if t != nil {
			paths[i] = filepath.Join(folder, t.path)
		}
	}
	return paths
}

// addParents puts the name of one more folder in front of the targets that it may tell apart. It reports whether there were any.
func addParents(targets []*target) (changed bool) {
	for _, t := range clashing(targets, func(t *target) string { return t.parent }) {
		above := filepath.Dir(t.parent)
		if above == t.parent {
			continue
		}
		dir, base := filepath.Split(t.path)
		t.path = filepath.Join(dir, extract.SafeStem(filepath.Base(t.parent))+"-"+base)
		t.parent = above
		changed = true
	}
	return changed
}

// clashing returns the targets that have the path of another, which differs from them in some trait.
func clashing(targets []*target, trait func(*target) string) []*target {
	byPath := map[string][]*target{}
	for _, t := range targets {
		path := strings.ToLower(t.path)
		byPath[path] = append(byPath[path], t)
	}
	var found []*target
	for _, alike := range byPath {
		if slices.ContainsFunc(alike, func(t *target) bool { return trait(t) != trait(alike[0]) }) {
			found = append(found, alike...)
		}
	}
	return found
}

package main

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

// A member is one input of a batch.
type member struct {
	name   string
	folder string // that was named, or else that its file is in
	within string // its path from there. That of a file in a ZIP file is made safe, and is as if it lay beside that
	packed bool
}

// membersOf returns the member that a file is, or those that are packed in it.
func membersOf(name, folder, within string) (members []member) {
	if file := input.FileOf(name); file != name {
		return []member{{name, filepath.Dir(file), safeBase(name), true}}
	}
	tapes, _ := input.Tapes(name)
	if len(tapes) == 0 {
		return []member{{name, folder, within, false}}
	}
	for _, tape := range tapes {
		members = append(members, member{tape, folder, filepath.Join(filepath.Dir(within), safeBase(tape)), true})
	}
	return members
}

// unpacked returns a name to make outputs' names from: for a file in a ZIP file, a safe one beside that.
func unpacked(name string) string {
	if file := input.FileOf(name); file != name {
		return filepath.Join(filepath.Dir(file), safeBase(name))
	}
	return name
}

func safeBase(member string) string { return cmp.Or(extract.SafeStem(path.Base(member)), "unnamed") }

func namesOf(members []member) (names []string) {
	for _, m := range members {
		names = append(names, m.name)
	}
	return names
}

// inFolders returns the named inputs, with the recordings and perhaps the TAPs in each folder in its place. It avoids one folder.
// A file that cannot be read is among them, so that it gets its error.
func inFolders(names []string, avoid string, withTAPs bool) (members []member, err error) {
	for _, name := range names {
		if info, err := os.Stat(name); err != nil || !info.IsDir() {
			members = append(members, membersOf(name, filepath.Dir(name), filepath.Base(name))...)
			continue
		}
		before := len(members)
		for _, f := range input.Walk([]string{name}, avoid) {
			if within, err := filepath.Rel(name, f.Name); err == nil && (f.Err != nil || isWanted(f.Name, withTAPs)) {
				members = append(members, membersOf(f.Name, name, within)...)
			}
		}
		if len(members) == before && withTAPs {
			return nil, fmt.Errorf("%s: there is no recording or TAP in this folder", name)
		} else if len(members) == before {
			return nil, fmt.Errorf("%s: there is no recording in this folder; to clean its TAPs, name another folder with -o", name)
		}
	}
	return members, nil
}

func isWanted(name string, withTAPs bool) bool {
	if tapes, isZIP := input.Tapes(name); isZIP {
		return len(tapes) > 0
	}
	c, err := input.Unpack(name)
	if err != nil {
		return true
	}
	defer c.Close()
	return c.MayBeTape() && (withTAPs || !c.IsImage())
}

// targetsIn returns a TAP's path in a folder for each member. Those that would be alike take the names of
// the folders that they come from, as in "box-side.tap", or from one folder their endings, as in "side-wav.tap".
func targetsIn(folder string, members []member) []string {
	targets, parents := make([]string, len(members)), make([]string, len(members))
	for i, m := range members {
		targets[i] = withSuffix(m.within, ".tap")
		if parents[i], _ = filepath.Abs(m.folder); m.packed { // without it they stay alike, and are refused
			parents[i], _ = filepath.Abs(filepath.Dir(m.name))
		}
	}
	alike := func(i int, differ func(k int) bool) bool {
		for k := range targets {
			if strings.EqualFold(targets[k], targets[i]) && differ(k) {
				return true
			}
		}
		return false
	}
	for changed := true; changed; {
		next, above := slices.Clone(targets), slices.Clone(parents)
		for i := range members {
			if alike(i, func(k int) bool { return parents[k] != parents[i] }) && filepath.Dir(parents[i]) != parents[i] {
				dir, base := filepath.Split(targets[i])
				next[i], above[i] = filepath.Join(dir, extract.SafeStem(filepath.Base(parents[i]))+"-"+base), filepath.Dir(parents[i])
			}
		}
		changed, targets, parents = !slices.Equal(next, targets), next, above
	}
	paths := make([]string, len(members))
	for i, m := range members {
		if paths[i] = filepath.Join(folder, targets[i]); alike(i, func(k int) bool { return endingOf(members[k].name) != endingOf(m.name) }) {
			paths[i] = withSuffix(paths[i], strings.Replace(endingOf(m.name), ".", "-", 1)+".tap")
		}
	}
	return paths
}

// Package archive keeps a folder of the best TAP of each tape among some inputs, with a catalogue.
//
// A run converts each new input alone (survey.go). It then has package diff sort the sources into tapes (regroup.go),
// makes the best TAP of each (draft.go), and names and stores those (store.go).
// It may be stopped anywhere, as what it has read waits in the work folder.
package archive

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/output"
	"github.com/wav2tap/wav2tap/tape"
)

// Options say what to archive, and where.
type Options struct {
	Inputs []string // files and folders
	Folder string
	List   dat.List
	Guard  *output.Guard

	// Progress, if set, is told how far a stage has come. It is called from several goroutines.
	Progress func(stage string, done, of int)
}

// An Outcome is an archive after a run.
type Outcome struct {
	Tapes               []*Tape
	Skipped, Unreadable []*Source // among this run's inputs
	Inputs, Converted   int       // of this run; of those, the ones that were new
	Index               string    // the path of the page
	Warnings            []string
}

// Verdict sums up the archive. It is not verified while some input could not be read.
func (o *Outcome) Verdict() wav2tap.Verdict {
	isUnchecked := func(t *Tape) bool { return t.Verdict == wav2tap.Unverified }
	switch {
	case slices.ContainsFunc(o.Tapes, (*Tape).IsDamaged):
		return wav2tap.Damaged
	case slices.ContainsFunc(o.Tapes, isUnchecked), len(o.Unreadable) > 0:
		return wav2tap.Unverified
	}
	return wav2tap.Verified
}

// atOnce is the playing time that may be in memory together. An hour takes about 200 MB.
const atOnce tape.Seconds = 60 * 60

type archive struct {
	Options
	folder
	walker                *input.Walker
	converting, comparing par.Budget[tape.Seconds]

	converted atomic.Int64
	isInput   map[string]bool // by real path

	mu sync.Mutex // for what follows, and the folder's names
	*Catalogue
	own      File // the catalogue's, if there is one that may be replaced
	warnings []string
}

// Run brings an archive up to date with some inputs. An error is a failure to read or write the archive itself.
func Run(o Options) (*Outcome, error) {
	walker := input.OnDisk()
	defer walker.Close()
	found := walker.Files(o.Inputs, o.Folder)
	if len(found) == 0 {
		return nil, fmt.Errorf("there are no files in %s", strings.Join(o.Inputs, " or "))
	} else if !slices.ContainsFunc(found, func(f input.Entry) bool { return f.Err == nil }) {
		return nil, fmt.Errorf("%s: %w", found[0].Name, found[0].Err)
	}
	a := &archive{Options: o, walker: walker, folder: folder{name: o.Folder, guard: o.Guard}, isInput: map[string]bool{}}
	a.converting.Most = atOnce
	a.comparing.Most = atOnce
	err := a.open()
	if err == nil {
		a.Catalogue, a.own, err = a.load()
	}
	if err != nil {
		return nil, err
	}
	orphans := a.takeStock()
	sources, err := a.survey(found, orphans)
	if err != nil {
		return nil, err
	}
	if fresh := a.enter(sources, orphans); len(fresh) > 0 || a.Comparison < comparison {
		if err := a.regroup(fresh); err != nil {
			return nil, err
		}
		a.Comparison = comparison
	}
	if err := par.Try(len(a.Tapes), func(i int) error { return a.keepListed(a.Tapes[i]) }); err != nil {
		return nil, errors.Join(err, a.save())
	}
	index, err := a.publish()
	skipped := slices.DeleteFunc(slices.Clone(sources), func(s *Source) bool { return s.Skipped == "" })
	return &Outcome{a.Tapes, skipped, a.Unreadable, len(sources), int(a.converted.Load()), a.path(index), a.warnings}, err
}

// counter returns what to call as each of some jobs ends.
func (a *archive) counter(stage string, of int) (advance func(jobs int)) {
	var done atomic.Int64
	advance = func(jobs int) {
		if n := done.Add(int64(jobs)); a.Progress != nil && of > 0 {
			a.Progress(stage, int(n), of)
		}
	}
	advance(0)
	return advance
}

func (a *archive) warnf(format string, args ...any) {
	a.warnings = append(a.warnings, fmt.Sprintf(format, args...))
}

// takeStock holds the catalogue against the folder. It follows a TAP that has been renamed. A tape whose TAP is gone or
// changed is taken out, and its sources are returned, to make it again.
func (a *archive) takeStock() (orphans []*Source) {
	var images []*Image
	for _, t := range a.Tapes {
		images = append(images, &t.Image)
		for i := range t.Also {
			images = append(images, &t.Also[i])
		}
	}
	strangers := sync.OnceValue(a.strangers)
	intact, advance := make([]bool, len(images)), a.counter("checking", len(images))
	par.Each(len(images), func(i int) {
		intact[i] = a.has(images[i].File)
		advance(1)
	})
	lost := map[File]bool{}
	for i, image := range images {
		if intact[i] {
			continue
		}
		if name := strangers()[image.SHA1]; name != "" {
			a.renamed(image.Name, name)
			for _, t := range a.Tapes {
				t.Renamed = t.Renamed || image == &t.Image
			}
			image.Name, strangers()[image.SHA1] = name, ""
		} else if lost[image.File] = true; a.isFree(image.Name) {
			a.warnf("%s is gone, and is made again if its inputs are at hand", a.path(image.Name))
		} else {
			a.warnf("%s has been changed. It is left as it is, and made again under another name if its inputs are at hand", a.path(image.Name))
		}
	}
	a.Tapes = slices.DeleteFunc(a.Tapes, func(t *Tape) bool {
		t.Superseded = slices.DeleteFunc(t.Superseded, func(i Image) bool { return a.isFree(i.Name) })
		if t.Also = slices.DeleteFunc(t.Also, func(i Image) bool { return lost[i.File] }); lost[t.File] {
			orphans = append(orphans, t.Sources...)
		}
		return lost[t.File]
	})
	return orphans
}

// strangers returns the TAPs in the folder that the catalogue does not name, by their hashes.
func (a *archive) strangers() map[Hash]string {
	named, found := a.ownNames(), map[Hash]string{}
	for _, t := range a.Tapes {
		for _, s := range t.Sources {
			named[s.Path] = true
		}
	}
	for _, name := range a.taken {
		if !named[name] && strings.EqualFold(filepath.Ext(name), ".tap") {
			data, _ := a.read(name) // what cannot be read is none of ours
			found[hashOf(data)] = name
		}
	}
	return found
}

// ownNames returns those of all the files that the catalogue accounts for.
func (a *archive) ownNames() map[string]bool {
	names := map[string]bool{a.own.Name: true}
	for _, f := range a.Pages {
		names[f.Name] = true
	}
	for _, t := range a.Tapes {
		for _, image := range slices.Concat(t.images(), t.Superseded) {
			names[image.Name] = true
		}
	}
	return names
}

// renamed keeps the tapes that speak of another pointing to it.
func (a *archive) renamed(old, name string) {
	for _, t := range a.Tapes {
		if t.VersionOf == old {
			t.VersionOf = name
		}
		if t.MayBe == old {
			t.MayBe = name
		}
	}
}

func (a *archive) save() error {
	tapes := slices.Clone(a.Tapes)
	slices.SortFunc(tapes, byName)
	for _, t := range tapes {
		t.sumUp()
	}
	c := *a.Catalogue
	c.Tapes = tapes
	text, err := c.encode()
	if err != nil {
		return err
	}
	name := a.firstName(func(n int) string { return numbered(catalogueName, n) }, func(name string) bool { return name == a.own.Name && a.has(a.own) })
	if err := a.put(name, text); err != nil {
		return err
	}
	if name != a.own.Name && a.own.Name != "" {
		a.remove(a.own)
	}
	a.own = File{name, hashOf(text)}
	return nil
}

// byName puts a tape before its other versions.
func byName(a, b *Tape) int {
	key := func(t *Tape) string { return strings.ToLower(strings.TrimSuffix(t.Name, ".tap")) }
	return cmp.Or(strings.Compare(key(a), key(b)), strings.Compare(a.Name, b.Name))
}

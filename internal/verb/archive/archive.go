// Package archive keeps a folder of the best TAP of each tape among some inputs, with a catalogue.
//
// [archive.run] has the steps in order. A run may be stopped anywhere, as what it has read waits in the work folder.
package archive

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/corrections"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/output"
	"github.com/wav2tap/wav2tap/tape"
)

// Options say what to archive, and where.
type Options struct {
	Inputs []string // They are files and folders. With none, the catalogue is only brought up to date.
	Folder string
	Guard  *output.Guard
	Walker *input.Walker // It opens the inputs, and is closed by the run. It is nil for [input.OnDisk].

	// The archive remembers these for later runs.
	NewLists    []string // They are lists of known dumps, or folders or packed files of those.
	ForgetLists bool     // It drops those of earlier runs.
	NewNaming   Naming   // It is "" to name new tapes as before.

	// Progress, if set, is told how far a stage has come. It is called from several goroutines.
	Progress func(stage string, done, of int)
}

// ErrNoArchive is wrapped by the error for a run that has no inputs, and no archive to bring up to date.
var ErrNoArchive = errors.New("there is no archive")

// atOnce is the playing time that may be in memory together. An hour takes about 200 MB.
const atOnce tape.Seconds = 60 * 60

type archive struct {
	Options
	folder
	walker                *input.Walker
	converting, comparing par.Budget[tape.Seconds]

	isInput map[string]bool // by real path
	known   dat.List
	said    []corrections.Correction

	mu sync.Mutex // for what follows, and the folder's names
	*Catalogue
	own    File // the catalogue's, if there is one that may be replaced
	isLost bool // The catalogue was lost, so the folder may have files of ours that the new one does not name.

	// The tapes whose TAPs are absent wait here while the others are sorted.
	absent       []*Tape
	isUnreadable map[*Tape]bool // Its file is there, so it is not to be made again.

	unsettled map[Hash]bool // These contents are to be sorted again, though they are not new.

	// mayPartOrphans is set if a correction parts two inputs, and the catalogue does not know one of them.
	// Any TAP whose sources are lost may then have been made of that input.
	mayPartOrphans bool

	warnings []string
	mistakes []corrections.Mistake
}

// Run brings an archive up to date with some inputs. An error is a failure that stops the whole run.
func Run(o Options) (*Outcome, error) {
	a := &archive{
		Options:      o,
		folder:       folder{name: o.Folder, guard: o.Guard},
		walker:       cmp.Or(o.Walker, input.OnDisk()),
		isInput:      map[string]bool{},
		isUnreadable: map[*Tape]bool{},
		unsettled:    map[Hash]bool{},
	}
	defer a.walker.Close()
	a.converting.Most = atOnce
	a.comparing.Most = atOnce

	// What is wrong with the command is found before any folder is made.
	found, err := a.findInputs()
	if err != nil {
		return nil, err
	}
	lists, badLists := a.readLists(o.NewLists)
	if len(lists) == 0 && len(badLists) > 0 {
		return nil, badLists
	}
	if err := a.open(); err != nil {
		return nil, err
	}
	defer a.close()
	sources, err := a.run(found, lists)
	if err != nil {
		return &Outcome{Warnings: a.warnings}, err
	}
	return a.outcome(sources, badLists), nil
}

// run returns the sources that the inputs were found to be.
func (a *archive) run(found []input.Entry, lists []namedList) ([]*Source, error) {
	if err := a.readCorrections(); err != nil {
		return nil, err
	}
	if err := a.load(); err != nil {
		return nil, err
	}
	if err := a.rememberLists(lists); err != nil {
		return nil, err
	}
	if err := a.takeStock(found); err != nil { // Which TAPs have been moved, or are absent?
		return nil, err
	}
	sources, err := a.survey(found) // Each new input is converted alone.
	if err != nil {
		return nil, err
	}
	if err := a.inherit(sources); err != nil { // Some inputs may be other archives.
		return nil, err
	}
	if err := a.sort(sources); err != nil {
		return nil, err
	}
	if err := a.finish(); err != nil {
		return nil, errors.Join(err, a.save())
	}
	return sources, a.publish()
}

// sort puts each source with its tape, and stores the best TAP of each.
func (a *archive) sort(sources []*Source) error {
	var fresh []*Source
	if len(a.Inputs) > 0 {
		fresh = a.enter(sources)
	}
	a.keepApart(fresh)
	if len(fresh) > 0 || len(a.unsettled) > 0 || a.Comparison < comparison {
		if err := a.regroup(fresh); err != nil {
			return err
		}
		a.Comparison = comparison
	}
	return nil
}

// finish adds all that follows from the tapes as they now are.
func (a *archive) finish() error {
	if err := par.Try(len(a.Tapes), func(i int) error { return a.keepListed(a.Tapes[i]) }); err != nil {
		return err
	}
	if err := par.Try(len(a.Tapes), func(i int) error { return a.makePlayable(a.Tapes[i]) }); err != nil {
		return err
	}
	a.Tapes = a.allTapes()
	a.absent = nil
	a.Meanings, a.mistakes = meanings(a.said, a.Meanings, newFinder(a.Tapes, nil)) // Every TAP has its name by now.
	a.forget()
	if err := a.joinSides(); err != nil {
		return err
	}
	if err := a.correct(); err != nil {
		return err
	}
	return a.link()
}

// findInputs returns the files among the inputs. It is an error if there is nothing to do.
func (a *archive) findInputs() ([]input.Entry, error) {
	if len(a.Inputs) == 0 {
		if entries, _ := os.ReadDir(a.Folder); !slices.ContainsFunc(entries, mayBeOurs) {
			return nil, fmt.Errorf("%w in %s", ErrNoArchive, a.Folder)
		}
		return nil, nil
	}
	found := a.walker.Files(a.Inputs, a.Folder)
	if len(found) == 0 {
		return nil, fmt.Errorf("there are no files in %s", strings.Join(a.Inputs, " or "))
	}
	if !slices.ContainsFunc(found, func(f input.Entry) bool { return f.Err == nil }) {
		return nil, fmt.Errorf("%s: %w", found[0].Name, found[0].Err)
	}
	return found, nil
}

func mayBeOurs(e os.DirEntry) bool {
	return isTAPName(e.Name()) || slices.Contains([]string{catalogueName, tableName, workName}, e.Name())
}

// allTapes returns those that are at hand, and then those that are absent.
func (a *archive) allTapes() []*Tape { return slices.Concat(a.Tapes, a.absent) }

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

package job

import (
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
)

// An Order is a job to do with some of the files that were given together.
type Order struct {
	Job   Name  `json:"job"`
	Files []int `json:"files"` // Their indexes.

	// IsAside says that these are programs that lay among tapes, so the user may want no tape of them.
	IsAside bool `json:"isAside"`
}

// A Name is that by which the scripts ask for a job.
type Name string

// The names.
const (
	ToRead    Name = "read"
	ToArchive Name = "archive"
	ToMaster  Name = "master"
	ToProgram Name = "program"
)

// ByName has every job.
var ByName = map[Name]Job{ToRead: Read, ToArchive: Archive, ToMaster: Master, ToProgram: Program}

// Sort says what is to be done with some files, by what they hold. Programs become a tape, and one tape is read.
// Several tapes, or any in a folder or a packed file, become an archive. It is an error if that would be too large.
func Sort(r *Request) ([]Order, error) {
	walker := new(input.Walker) // It decodes nothing.
	defer walker.Close()
	entries := r.expand(walker)
	programs := input.ProgramsAmong(slices.Concat(entries...))
	holdsPrograms := map[string]bool{}
	for _, e := range programs {
		holdsPrograms[e.Name] = true
	}
	isProgram := func(e input.Entry) bool { return holdsPrograms[e.Name] }
	isTape := func(e input.Entry) bool { return e.MayBeTape() && !isProgram(e) }

	var all, loosePrograms, otherPrograms, rest []int
	var collection []input.Entry
	for i, own := range entries {
		all = append(all, i)
		if r.isLoose(i, own) && isProgram(own[0]) {
			loosePrograms = append(loosePrograms, i)
			continue
		}
		if slices.ContainsFunc(own, isProgram) {
			otherPrograms = append(otherPrograms, i)
		}
		rest = append(rest, i)
		collection = append(collection, own...)
	}
	if len(programs) > 0 && !slices.ContainsFunc(collection, isTape) {
		return []Order{{Job: ToMaster, Files: all}}, r.Room.admitPrograms(programs)
	}
	var orders []Order
	if loosePrograms != nil {
		orders = append(orders, Order{Job: ToMaster, Files: loosePrograms})
	}
	if otherPrograms != nil && r.Room.admitPrograms(programs) == nil { // In any case the catalogue lists them.
		orders = append(orders, Order{Job: ToMaster, Files: otherPrograms, IsAside: true})
	}
	if len(rest) == 1 && r.isLoose(rest[0], collection) && !input.IsNamedAsPacked(collection[0].Name) {
		return append(orders, Order{Job: ToRead, Files: rest}), nil
	}
	return append(orders, Order{Job: ToArchive, Files: rest}), r.Room.admitCollection(collection)
}

// expand returns the entries of each file: itself, or all that is packed in it.
func (r *Request) expand(walker *input.Walker) [][]input.Entry {
	var entries [][]input.Entry
	for i, f := range r.Files {
		r.Browser.Progress("listing", float64(i)/float64(len(r.Files)))
		entries = append(entries, walker.Expand(walker.Given(f.Path, f.SectionReader)))
	}
	return entries
}

// isLoose reports whether the i-th file, which has some entries, is in no folder and is no packed file.
func (r *Request) isLoose(i int, entries []input.Entry) bool {
	return !strings.Contains(r.Files[i].Path, "/") && len(entries) == 1 && !entries[0].IsPacked()
}

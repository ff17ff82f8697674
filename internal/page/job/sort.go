package job

import (
	"slices"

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
	all := r.expand(walker)
	mayHaveTape := slices.ContainsFunc(all.others(), input.Entry.MayBeTape)
	if programs := all.programs(); len(programs) > 0 && !mayHaveTape {
		return []Order{all.order(ToMaster)}, r.Room.admitPrograms(programs)
	}

	var orders []Order
	loosePrograms := all.where(droppedFile.isLooseProgram)
	if len(loosePrograms) > 0 {
		orders = append(orders, loosePrograms.order(ToMaster))
	}
	rest := all.where(func(d droppedFile) bool { return !d.isLooseProgram() })
	aside := rest.where(func(d droppedFile) bool { return len(d.programs) > 0 })
	if len(aside) > 0 && r.Room.admitPrograms(aside.programs()) == nil { // In any case the catalogue lists them.
		order := aside.order(ToMaster)
		order.IsAside = true
		orders = append(orders, order)
	}
	if len(rest) == 1 && rest[0].isLoose {
		return append(orders, rest.order(ToRead)), nil
	}
	return append(orders, rest.order(ToArchive)), r.Room.admitCollection(rest.others())
}

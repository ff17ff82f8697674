package job

import (
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
)

// A droppedFile is one file that was dropped or chosen, and what it holds.
type droppedFile struct {
	index    int
	isLoose  bool          // It is in no folder, and is no packed file.
	programs []input.Entry // The file itself, or those that are packed in it, which hold programs.
	others   []input.Entry // Likewise, all the rest.
}

func (d droppedFile) isLooseProgram() bool { return d.isLoose && len(d.programs) > 0 }

// droppedFiles are some files of a request, in order.
type droppedFiles []droppedFile

// expand looks into each file.
func (r *Request) expand(walker *input.Walker) droppedFiles {
	var entries [][]input.Entry
	for i, f := range r.Files {
		r.Browser.Progress("listing", float64(i)/float64(len(r.Files)))
		entries = append(entries, walker.Expand(walker.Given(f.Path, f.SectionReader)))
	}
	isProgram := map[string]bool{}
	for _, e := range input.ProgramsAmong(slices.Concat(entries...)) {
		isProgram[e.Name] = true
	}
	var all droppedFiles
	for i, f := range r.Files {
		isPack := len(entries[i]) != 1 || entries[i][0].IsPacked() || input.IsNamedAsPacked(f.Path)
		d := droppedFile{index: i, isLoose: !isPack && !strings.Contains(f.Path, "/")}
		for _, e := range entries[i] {
			if isProgram[e.Name] {
				d.programs = append(d.programs, e)
			} else {
				d.others = append(d.others, e)
			}
		}
		all = append(all, d)
	}
	return all
}

func (files droppedFiles) where(test func(droppedFile) bool) droppedFiles {
	return slices.DeleteFunc(slices.Clone(files), func(d droppedFile) bool { return !test(d) })
}

func (files droppedFiles) programs() []input.Entry {
	var all []input.Entry
	for _, d := range files {
		all = append(all, d.programs...)
	}
	return all
}

func (files droppedFiles) others() []input.Entry {
	var all []input.Entry
	for _, d := range files {
		all = append(all, d.others...)
	}
	return all
}

func (files droppedFiles) order(job Name) Order {
	order := Order{Job: job}
	for _, d := range files {
		order.Files = append(order.Files, d.index)
	}
	return order
}

// spares returns the names of the listings that lie beside a PRG of their name, in a folder or a packed file.
// As a rule they are the same program, but the owner may have changed one.
func (files droppedFiles) spares() map[string]bool {
	programs := files.where(func(d droppedFile) bool { return !d.isLoose }).programs()
	isSpare := map[string]bool{}
	for _, e := range programs {
		isSpare[e.Name] = true
	}
	for _, e := range input.WithoutCopies(programs) {
		delete(isSpare, e.Name)
	}
	return isSpare
}

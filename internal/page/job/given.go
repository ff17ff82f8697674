package job

import (
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
)

// A given is one file of a request, and what it holds.
type given struct {
	index    int
	isLoose  bool          // It is in no folder, and is no packed file.
	programs []input.Entry // The file itself, or those that are packed in it, which hold programs.
	others   []input.Entry // Likewise, all the rest.
}

func (g given) isLooseProgram() bool { return g.isLoose && len(g.programs) > 0 }

// Givens are some files of a request, in order.
type givens []given

// expand looks into each file.
func (r *Request) expand(walker *input.Walker) givens {
	var entries [][]input.Entry
	for i, f := range r.Files {
		r.Browser.Progress("listing", float64(i)/float64(len(r.Files)))
		entries = append(entries, walker.Expand(walker.Given(f.Path, f.SectionReader)))
	}
	isProgram := map[string]bool{}
	for _, e := range input.ProgramsAmong(slices.Concat(entries...)) {
		isProgram[e.Name] = true
	}
	var all givens
	for i, f := range r.Files {
		isPack := len(entries[i]) != 1 || entries[i][0].IsPacked() || input.IsNamedAsPacked(f.Path)
		g := given{index: i, isLoose: !isPack && !strings.Contains(f.Path, "/")}
		for _, e := range entries[i] {
			if isProgram[e.Name] {
				g.programs = append(g.programs, e)
			} else {
				g.others = append(g.others, e)
			}
		}
		all = append(all, g)
	}
	return all
}

func (gs givens) where(test func(given) bool) givens {
	return slices.DeleteFunc(slices.Clone(gs), func(g given) bool { return !test(g) })
}

func (gs givens) programs() []input.Entry {
	var all []input.Entry
	for _, g := range gs {
		all = append(all, g.programs...)
	}
	return all
}

func (gs givens) others() []input.Entry {
	var all []input.Entry
	for _, g := range gs {
		all = append(all, g.others...)
	}
	return all
}

func (gs givens) order(job Name) Order {
	order := Order{Job: job}
	for _, g := range gs {
		order.Files = append(order.Files, g.index)
	}
	return order
}

// spares returns the names of the listings that lie beside a PRG of their name, in a folder or a packed file.
// As a rule they are the same program, but the owner may have changed one.
func (gs givens) spares() map[string]bool {
	programs := gs.where(func(g given) bool { return !g.isLoose }).programs()
	isSpare := map[string]bool{}
	for _, e := range programs {
		isSpare[e.Name] = true
	}
	for _, e := range input.WithoutCopies(programs) {
		delete(isSpare, e.Name)
	}
	return isSpare
}

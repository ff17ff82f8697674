package archive

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/corrections"
	"github.com/wav2tap/wav2tap/internal/page/catalogue"
)

// A sheet is the page or the table, which are made from the catalogue.
type sheet struct {
	usualName string
	content   []byte
	isKind    func([]byte) bool // It reports whether a file is such a one, from any release.
}

// publish saves the catalogue, writes the page and the table, and clears the work folder.
func (a *archive) publish() error {
	for _, t := range a.Tapes {
		t.sumUp()
	}
	page, err := a.page()
	if err != nil {
		return err
	}
	sheets := []sheet{{indexName, page, catalogue.Is}, {tableName, table(a.Tapes), isTable}}
	old := slices.DeleteFunc(a.Pages, func(f File) bool { return !isPlainName(f.Name) || !a.has(f) })
	var files []File
	for _, s := range sheets {
		file, err := a.fileFor(s, old)
		if err != nil {
			return err
		}
		files = append(files, file)
	}
	old = slices.DeleteFunc(old, func(f File) bool { return slices.Contains(files, f) })

	a.Pages = slices.Concat(files, old) // After a crash, either is then known as ours.
	if err := a.save(); err != nil {
		return err
	}
	for i, f := range files {
		if err := a.put(f.Name, sheets[i].content); err != nil {
			return err
		}
		a.warnIfNot(sheets[i].usualName, f.Name)
	}
	for _, f := range old {
		a.remove(f)
	}
	a.Pages = files
	if err := a.save(); err != nil {
		return err
	}
	a.warnIfNot(catalogueName, a.own.Name)
	a.tidy(a.workToKeep())
	if !a.isFree(corrections.FileName) {
		return nil
	}
	return a.put(corrections.FileName, []byte(corrections.Template))
}

// fileFor returns the name that a sheet may take, given the files that are ours to replace.
func (a *archive) fileFor(s sheet, ours []File) (File, error) {
	h := hashOf(s.content)
	mayTake := func(name string) bool {
		return a.has(File{name, h}) || slices.ContainsFunc(ours, func(f File) bool { return f.Name == name })
	}
	// With the catalogue lost, nothing shows whether the owner has changed the old one.
	if old, _ := a.read(s.usualName); a.isLost && len(ours) == 0 && s.isKind(old) && !mayTake(s.usualName) {
		aside, err := a.setAside(s.usualName)
		if err != nil {
			return File{}, err
		}
		a.warnf("the earlier %s has been set aside as %s, and may be deleted", a.path(s.usualName), aside)
	}
	return File{a.firstName(func(n int) string { return numbered(s.usualName, n) }, mayTake), h}, nil
}

func (a *archive) warnIfNot(usual, name string) {
	if name != usual {
		a.warnf("%s is not as wav2tap wrote it, and is left alone; see %s", a.path(usual), a.path(name))
	}
}

// workToKeep returns the files of the work folder that a later run can use.
func (a *archive) workToKeep() []string {
	var keep []string
	for _, t := range a.Tapes {
		keep = append(keep, a.workFile(t.SHA1, lookEnding))
		for _, s := range t.Sources {
			keep = append(keep, a.workFile(s.hash(), readingEnding))
		}
	}
	for _, route := range a.Lists {
		keep = append(keep, a.listFile(route))
	}
	return keep
}

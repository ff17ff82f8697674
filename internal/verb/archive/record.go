package archive

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/wav2tap/wav2tap/internal/format/textfile"
)

// This file loads and saves catalog.json, and makes up for one that is lost. The work folder has a spare of it.

// A record is a catalogue, and the file that it was read from.
type record struct {
	*Catalogue // It is nil if the file holds none.
	name       string
	raw        []byte // The file's bytes.
	text       []byte // The same in UTF-8, with line feeds.
}

// isAsWritten reports whether nothing has been changed in it, but perhaps its encoding or its line endings.
func (r record) isAsWritten() bool {
	return r.Catalogue != nil && isSealed(r.text)
}

// isBroken reports whether it holds no catalogue, and is not some other program's JSON either.
func (r record) isBroken() bool {
	return r.Catalogue == nil && (!json.Valid(r.text) || r.namesFormat())
}

func (r record) namesFormat() bool { return bytes.Contains(r.text, []byte(formatName)) }

// records returns catalog.json and its numbered fellows, in order.
func (f *folder) records() ([]record, error) {
	var all []record
	for n := 1; n <= len(f.taken)+1; n++ {
		name := numbered(catalogueName, n)
		if f.isFree(name) {
			continue
		}
		r, err := f.readRecord(name)
		if err != nil {
			return nil, err
		}
		if r.raw != nil {
			all = append(all, r)
		}
	}
	return all, nil
}

func (f *folder) readRecord(name string) (record, error) {
	raw, err := f.read(name)
	if err != nil {
		return record{}, err
	}
	text := []byte(textfile.Decode(raw))
	c, err := decode(text)
	if err != nil {
		return record{}, fmt.Errorf("%s: %w", f.path(name), err)
	}
	return record{c, name, raw, text}, nil
}

const spareName = workName + "/" + catalogueName

// load reads the catalogue. One that is as it was written stands before any that the user has changed.
// Of those, the one with the highest number is the latest.
func (a *archive) load() error {
	all, err := a.records()
	if err != nil {
		return err
	}
	switch i := slices.IndexFunc(all, record.isAsWritten); {
	case i >= 0:
		a.Catalogue = all[i].Catalogue
		a.own = File{all[i].name, hashOf(all[i].raw)}
		if !isSealed(all[i].raw) {
			a.warnf("%s has been saved with a byte-order mark, or in another encoding or line ending. Nothing is lost, and it is written anew", a.path(a.own.Name))
		}
	case len(all) > 0 && all[len(all)-1].Catalogue != nil:
		a.Catalogue = all[len(all)-1].Catalogue
	default:
		if err := a.recoverCatalogue(all); err != nil {
			return err
		}
	}
	a.Naming = cmp.Or(a.NewNaming, a.Naming)
	for _, t := range a.Tapes {
		t.standAlone()
	}
	return nil
}

// recoverCatalogue starts a catalogue where none can be read. If there has been one, it falls back on the spare.
func (a *archive) recoverCatalogue(records []record) error {
	spare, err := a.readRecord(spareName)
	if err != nil {
		return err
	}
	a.Catalogue = new(Catalogue)
	strangers := sync.OnceValue(a.strangers)
	isFirstRunStopped := spare.Catalogue != nil && len(spare.Pages) == 0 && !slices.ContainsFunc(records, record.namesFormat)
	if isFirstRunStopped || !a.hasBeenArchive(records, strangers) {
		empty, err := a.encoded()
		if err != nil {
			return err
		}
		return a.saveSpare(empty) // It shows, if this run is stopped, that no catalogue has been lost.
	}
	a.isLost = true
	fate := a.path(catalogueName) + " is missing"
	for _, r := range records {
		if !r.isBroken() {
			continue
		}
		aside, err := a.setAside(r.name)
		if err != nil {
			return err
		}
		fate = fmt.Sprintf("%s is cut short or damaged, and has been set aside as %s", a.path(r.name), aside)
	}
	// A folder that has none of the spare's TAPs has been emptied, to start afresh.
	isInFolder := func(t *Tape) bool { return strangers()[t.SHA1] != nil }
	if spare.Catalogue != nil && slices.ContainsFunc(spare.Tapes, isInFolder) {
		a.Catalogue = spare.Catalogue
		a.warnf("%s. It is restored from its spare in %s, and the TAPs keep their names", fate, a.path(workName))
	} else {
		a.warnf("%s. The TAPs in the folder are taken up again under their names; archive their inputs again to link them to those", fate)
	}
	return nil
}

// hasBeenArchive reports whether something shows that the folder is not new to us.
func (a *archive) hasBeenArchive(records []record, strangers func() map[Hash][]string) bool {
	table, _ := a.read(tableName) // What cannot be read shows nothing.
	work, _ := os.ReadDir(a.path(workName))
	isLook := func(e os.DirEntry) bool { return strings.HasSuffix(e.Name(), lookEnding) }
	switch {
	case len(a.Inputs) == 0: // The user says so.
		return true
	case slices.ContainsFunc(records, record.namesFormat), isTable(table):
		return true
	}
	return slices.ContainsFunc(work, isLook) && len(strangers()) > 0
}

func (a *archive) encoded() ([]byte, error) {
	c := *a.Catalogue
	c.Tapes = a.allTapes()
	for _, t := range c.Tapes {
		t.sumUp()
	}
	return c.encode()
}

func (a *archive) saveSpare(text []byte) error {
	if old, _ := a.read(spareName); bytes.Equal(old, text) {
		return nil
	}
	return a.guard.Put(a.path(spareName), text, true)
}

// save writes the catalogue. If the user has changed its file, it takes the next number.
func (a *archive) save() error {
	text, err := a.encoded()
	if err != nil {
		return err
	}
	if err := a.saveSpare(text); err != nil {
		return err
	}
	isOwn := func(name string) bool { return name == a.own.Name && a.has(a.own) }
	name := a.firstName(func(n int) string { return numbered(catalogueName, n) }, isOwn)
	if err := a.put(name, text); err != nil {
		return err
	}
	if name != a.own.Name && a.own.Name != "" {
		a.remove(a.own)
	}
	a.own = File{name, hashOf(text)}
	return nil
}

package archive

import (
	"bytes"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
)

// This file keeps the dumps that a list knows, byte for byte.

// prepare describes a draft's TAP. The bytes of an undamaged known dump stand before any of our making.
func (a *archive) prepare(d *draft) error {
	if d.old != nil {
		d.keep(d.old)
		return nil
	}
	own, err := os.ReadFile(d.path)
	if err != nil {
		return err
	}
	data := own
	listed := false
	for _, s := range d.Sources {
		name := a.known.Name(s.Digest)
		if name == "" || listed || s.Longer {
			continue
		}
		dump := a.bytesOfImage(s)
		isFit := isFitAsItIs(d.Tape, s, dump)
		switch {
		case isFit && s.Lacks == nil:
			listed = true
			d.stem = listedStem(name)
			data = dump
		case !isFit && d.stem == "":
			d.stem = strings.TrimSuffix(listedStem(name), damageMark)
			isOnlyConverted := (!s.Read.Image || tapfile.IsDC2N(dump)) && isIntact(s.Verdict)
			if !d.IsDamaged() && !isOnlyConverted {
				d.stem += repairedMark
			}
		}
	}
	if data, err = a.playable(data); err != nil {
		return err
	}
	if d.Image, err = a.imageOf(data, listed); err != nil || bytes.Equal(data, own) {
		return err
	}
	d.path = a.workFile(d.SHA1, mergedEnding)
	return a.guard.Put(d.path, data, true)
}

// bytesOfImage returns nil if a source is no longer there, or is a recording. MAME lists some of those.
func (a *archive) bytesOfImage(s *Source) []byte {
	if !s.Read.Image {
		return nil
	}
	c := a.reopen(s)
	if c == nil {
		return nil
	}
	defer c.Close()
	data, err := io.ReadAll(c.Reader())
	if err != nil {
		return nil
	}
	return data
}

// isFitAsItIs reports whether a dump can be its tape's TAP: it is one, it needs no mending, and VICE plays it.
// A side that waits for the next needs no mending.
func isFitAsItIs(t *Tape, s *Source, dump []byte) bool {
	if dump == nil || tapfile.IsDC2N(dump) || isKnownToBeUnfit(t, s) {
		return false
	}
	checked, err := checkAsItIs(dump, nil)
	if err != nil {
		s.AsItIs = wav2tap.Damaged
		return false
	}
	s.AsItIs = checked.Verdict
	onlyWaits := t.onlyWaits() && s.Lacks == nil && contentsAlone(checked, s.hash()).onlyWaits()
	return (isIntact(checked.Verdict) || onlyWaits) && !isUnplayable(checked)
}

func isKnownToBeUnfit(t *Tape, s *Source) bool {
	isDamaged := t.IsDamaged() || !isIntact(s.Verdict) || s.AsItIs == wav2tap.Damaged
	return isDamaged && !t.onlyWaits()
}

// keepListed stores each known dump among a tape's sources that is not there yet: a TAP if it is fit, and a DC2N dump in any case.
// If the tape has a TAP of our making, that stays beside it.
func (a *archive) keepListed(t *Tape) error {
	for _, s := range t.Sources {
		name := a.known.Name(s.Digest)
		isKept := func(i Image) bool { return i.Listed && !i.Absent && i.SHA1 == s.hash() }
		if name == "" || s.Longer || slices.ContainsFunc(t.images(), isKept) {
			continue
		}
		if isTAPName(name) && isKnownToBeUnfit(t, s) {
			continue // There is no need to unpack it in every run.
		}
		dump := a.bytesOfImage(s)
		extension := tapExtension
		if tapfile.IsDC2N(dump) {
			extension = dumpExtension
		} else if !isFitAsItIs(t, s, dump) {
			continue
		}
		image, err := a.imageOf(dump, true)
		if err != nil {
			return err
		}
		image.Name = listedStem(name) + extension
		if err := a.addListed(t, image, dump, extension == tapExtension && s.Lacks == nil); err != nil {
			return err
		}
	}
	return nil
}

// addListed stores a dump under its image's name, or that with a number. One that has all of the tape becomes its own TAP.
func (a *archive) addListed(t *Tape, image Image, dump []byte, isWhole bool) (err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	// The dump may be there already, even as a tape of its own of which this one has more.
	if a.ownNames()[image.Name] && a.has(image.File) {
		if t.File == image.File {
			t.Listed = true
		}
		t.Also = slices.DeleteFunc(t.Also, func(old Image) bool { return old.Absent && old.File == image.File })
		return nil
	}
	t.Also = slices.DeleteFunc(t.Also, func(old Image) bool { return old.Absent && old.SHA1 == image.SHA1 })
	listedName := image.Name
	if image.Name, err = a.write(dump, func(n int) string { return numbered(listedName, n) }); err != nil {
		return err
	}
	if isWhole && !t.Listed && t.Given == "" {
		a.repoint(t.Name, image.Name)
		t.Image, image = image, t.Image
		t.NamedFor = ForList
	}
	t.Also = append(t.Also, image)
	t.Change = Added
	return nil
}

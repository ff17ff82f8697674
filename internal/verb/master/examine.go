package master

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/fast"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/tape"
)

// examine says what may keep the chosen titles from loading as their owner expects.
func (j *Job) examine(pieces []piece) {
	for _, s := range j.sources {
		var chosen []title
		for _, p := range pieces {
			if p.source == s {
				chosen = append(chosen, p.chosen()...)
			}
		}
		if chosen == nil {
			continue
		}
		j.examineDamage(s, chosen)
		j.examineLoader(s)
		j.examineMachine(s)
		for _, t := range chosen {
			for _, f := range t.files {
				j.examineFile(s, f)
			}
			if len(t.files) == 1 {
				j.examineAddresses(s, t.files[0])
			}
		}
	}
}

func (j *Job) examineDamage(s *source, chosen []title) {
	for _, warning := range s.faults.Warnings {
		j.warn(s.name, warning)
	}
	var damaged []string
	for _, t := range chosen {
		if t.isDamaged() {
			damaged = append(damaged, t.label)
		}
	}
	isPlayedAsItIs := s.kind == input.Image && !j.Fast // Nothing is then claimed for it.
	if s.faults.Damaged || damaged != nil && !isPlayedAsItIs {
		j.made.Damaged = true
	}
	if damaged == nil || j.Fast { // A fast tape has a note on each.
		return
	}
	warning := fmt.Sprintf("it is damaged, and %s may not load. 'wav2tap check' shows where", words.Some(damaged, "more title"))
	if isPlayedAsItIs {
		warning += ", and converting it repairs what can be"
	}
	j.warn(s.name, warning)
}

func (j *Job) examineLoader(s *source) {
	if j.Name != "" && s.kind != input.Other {
		j.warn(s.name, "a name is given only to programs, and the titles of a tape keep theirs")
	}
	switch {
	case j.Loader == loader.ROM.ID:
	case s.kind == input.Other:
		j.warn(s.name, "a tape in the "+j.Loader+" format cannot load by itself, as its loader is not on it")
	default:
		j.warn(s.name, "a loader is chosen only for programs, and a tape is played as it is")
	}
}

// examineMachine says which machine a source shows that it is for.
func (j *Job) examineMachine(s *source) {
	platform := s.machine.Platform
	if j.Machine != nil {
		if warning := s.evidence.Contradiction(platform); warning != "" && s.kind != input.Recording { // A recording's own warnings have it.
			j.warn(s.name, warning)
		}
		return
	}
	if choice := words.Choice(s.evidence, s.machine); choice.Fact != "" {
		j.warn(s.name, choice.Fact)
		for _, p := range s.evidence.Platforms() {
			if !slices.Contains(j.made.MayBeFor, p) {
				j.made.MayBeFor = append(j.made.MayBeFor, p)
			}
		}
	} else if shown := s.evidence.Shows(platform); shown != "" && platform != tape.C64 {
		j.made.Notes = append(j.made.Notes, words.Sentence(shown))
	}
}

func (j *Job) examineFile(s *source, f loader.File) {
	if at := bytes.IndexByte(f.Data, 0); f.SEQ && at >= 0 {
		j.warn(s.name, fmt.Sprintf("a zero byte ends a SEQ file on tape, so only the first %s of %s will be read back",
			words.Count(at, "byte"), petscii.Text(f.Name)))
	}
	if disk := words.Disk(f, s.machine.Platform); disk != "" {
		j.warn(s.name, disk)
	}
	if needs := words.Memory(f, s.machine.Platform); needs != "" {
		j.made.Notes = append(j.made.Notes, needs)
	}
}

// examineAddresses warns of a program that we put in the ROM's format, and that a C64's ROM cannot load cleanly.
// The ROM checks a load against what it then reads from memory, and at some addresses that is a ROM or a chip.
func (j *Job) examineAddresses(s *source, f loader.File) {
	const basicROM, afterBASIC = 0xA000, 0xC000

	mayBeInROMFormat := j.Fast || s.kind == input.Other && j.Loader == loader.ROM.ID
	isC64 := s.machine.Platform == tape.C64 && !j.C128
	if !mayBeInROMFormat || !isC64 || f.SEQ {
		return
	}
	first := int(f.Load)
	last := first + len(f.Data) - 1
	if first < fast.Lowest { // It may take control before BASIC can complain.
		return
	}
	warning := fmt.Sprintf("%s reaches $%04X, so a C64 ends its LOAD with ?LOAD ERROR", petscii.Plain(f.Name), last)
	switch {
	case last > fast.Highest:
		j.warn(s.name, warning)
	case last >= basicROM && first < afterBASIC && !j.Fast:
		j.warn(s.name, warning+"; on a fast tape it does not")
	}
}

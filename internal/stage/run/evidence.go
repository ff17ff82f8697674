package run

import (
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/loader"
)

// Evidence is what a run has shown, before anything is concluded from it. The strings are in words, and "" for none.
type evidence struct {
	rejection string // of a block, by the loader's own checksum
	lack      string // what the run needed and the model lacks, before its program had been seen to run
	crash     string
	excuse    string // why a crash may be no fault of the tape
	loadError bool
	wait      string // for tape, that no key of the user's asked for

	program   state
	start     loader.Address // where that began
	wantsMore bool           // it waits for tape after a key

	hasLoader bool // the boot file took control, or code of the tape's own listened to it
	readMore  bool // than the boot file
	dataLeft  bool // some is unread, before the next title
	deaf      bool // the machine has stopped looking at the keyboard and the joysticks
	frozen    bool // nor does it change any memory
	atPrompt  bool
}

// A state is what became of the program, which is the code that begins after the last data, and is not the loader.
type state uint8

const (
	notBegun   state = iota
	busy             // it has begun, and has not come to where a user could go on with it
	running          // or it has come to its proper end
	fallenBack       // to the READY prompt, from a loader
)

// standsAlone reports whether nothing shows that the boot file is more than a program by itself, or that it is faulty.
func (l *Load) standsAlone() bool {
	e := l.evidence
	names, _ := basic.Loads(l.boot.Data)
	return len(names) == 0 && !e.hasLoader && !e.readMore && !e.dataLeft && e.crash == ""
}

// waitForStart gives a machine that has started nothing since it stopped loading some time and a few keys, as it may be showing a picture.
func (t *trace) waitForStart() {
	const rounds, wait = 10, 210 // ticks
	t.Probe.OnStore = nil
	for range rounds {
		if t.Halt != c64.Running || t.AtPrompt() || t.wantsTape() || t.beginning(t.listened-longestWait) != nil {
			return
		}
		t.pressKey()
		t.linger(wait)
		t.takePicture()
	}
}

// beginning returns the visit at which the program began, given the pulse at which loading ended, or nil if it did not.
func (t *trace) beginning(loaded int) (first *visit) {
	// A line of BASIC often only calls the program, and what runs below the screen is often the loader, tidying up.
	rank := func(v *visit) int {
		switch {
		case v == nil:
			return 0
		case v.basic:
			return 2
		case v.pc < c64.Screen:
			return 1
		}
		return 3
	}
	for i := range t.visits {
		v := &t.visits[i]
		if v.pulse >= loaded && rank(v) > rank(first) && (v.basic || !t.isLoader(v.pc)) {
			first = v
		}
	}
	return first
}

// gather collects the evidence from a run that is over.
func (l *Load) gather() evidence {
	t := l.trace
	starved := t.wantsTape()
	loaded := l.loadedBy(starved)
	begun := t.beginning(loaded)
	heard := max(loaded, t.listened)
	tookControl := l.boot.Boots() && len(t.visits) > 0
	hasLoader := !l.isFast() && (tookControl || len(t.loaders) > 0)
	e := evidence{
		crash:     t.Crash,
		loadError: t.loadError,
		hasLoader: hasLoader,
		readMore:  l.end > l.place(l.boot.Blocks[len(l.boot.Blocks)-1]).To,
		dataLeft:  l.hasDataAfter(heard) && (hasLoader || !l.isSaveNext(heard)),
		deaf:      t.deaf > settled,
		frozen:    t.IsFrozenSince(t.Now - settled*t.Cycles(tick)),
		atPrompt:  t.AtPrompt(),
	}
	if i := slices.IndexFunc(l.blocks, func(b *block) bool { return b.check == loader.Failed }); i >= 0 {
		e.rejection = fmt.Sprintf("the loader rejects the block at %v", l.timeAt(l.blocks[i].ends[0]))
	}

	// What a program lacks once it has run for some seconds has no bearing on whether it loads.
	proved := begun != nil && t.settledAt >= begun.now+settled*t.Cycles(tick)
	if !proved {
		e.lack = t.Lack.What
	}
	if !t.IsExact() {
		e.crash = ""
		starved = false
	}

	e.wantsMore = starved && begun != nil && t.urgedAt > begun.now
	if starved && !e.wantsMore {
		e.wait = l.neverComes().Words()
	}
	if begun != nil {
		e.start = loader.Address(begun.pc)
		e.program = t.stateOfProgram(e, proved)
	}
	if e.program == running && !e.atPrompt && !starved {
		t.tryKey(&e)
	}
	e.excuse = l.excuse(e)
	return e
}

// loadedBy returns the pulse from which on the loader had nothing more to hear.
func (l *Load) loadedBy(starved bool) int {
	untraced := index.Range{From: l.end, To: min(l.trace.listened, endingAfter(l.headers, l.end).From)}
	if !starved && l.passedOver(untraced) {
		return l.trace.listened - longestWait
	}
	return l.end
}

// stateOfProgram returns what became of a program that has begun, given whether it was seen to settle.
func (t *trace) stateOfProgram(e evidence, settled bool) state {
	switch {
	case e.wantsMore:
		return running
	case e.atPrompt && e.hasLoader && (e.readMore || e.dataLeft) && !t.hasEndedProperly():
		return fallenBack
	case e.atPrompt:
		return running
	case t.isBackInLoader():
		return notBegun
	case e.dataLeft && e.deaf && !t.isParked():
		return busy
	case !settled:
		return busy
	}
	return running
}

// isParked reports whether the processor jumps on the spot, as a program does that has no more to do.
func (t *trace) isParked() bool {
	const jump = 0x4C
	return t.RAM[t.PC] == jump && t.Word(t.PC+1) == t.PC
}

// hasEndedProperly reports whether a program that is at the prompt came there through BASIC, or has installed itself as a utility does.
func (t *trace) hasEndedProperly() bool {
	if t.basicAt >= t.visits[len(t.visits)-1].now {
		return true
	}
	return slices.ContainsFunc(t.Hooks(), func(hook uint16) bool { return hook >= c64.Screen && !t.isLoader(hook) })
}

// isBackInLoader reports whether the loader is all that runs, but for the ROMs' interrupt.
// Code below the screen that takes no notice of the user counts as the loader: it is an unpacker that has not finished.
func (t *trace) isBackInLoader() (inLoader bool) {
	const step cpu.Cycles = 47 // shorter than an interrupt of any use
	m := t.Machine.Clone(new(cpu.Probe))
	for until := m.Now + m.Cycles(2*tick); m.Now < until && m.Halt == c64.Running; {
		m.RunTo(m.Now+step, math.MaxInt)
		if m.IsROM(m.PC) {
			continue
		}
		isUnpacker := m.PC < c64.Screen && t.deaf > settled
		if !t.isLoader(m.PC) && !isUnpacker {
			return false
		}
		inLoader = true
	}
	return inLoader
}

// tryKey adds what a running program does at a key. Some only then unpack the rest, and some ask for more tape.
func (t *trace) tryKey(e *evidence) {
	const glance = 60 // ticks
	after := t.clone(new(cpu.Probe))
	after.pressKey()
	after.linger(glance)
	if after.IsExact() {
		e.crash = after.Crash
	}
	e.wantsMore = after.wantsTape()
}

// excuse returns why a crash might be no fault of the tape, or "".
func (l *Load) excuse(e evidence) string {
	switch {
	case l.trace.HasCopiedROM:
		return "it has copied bytes of the ROMs, which our stand-in lacks"
	case isSave(l.boot):
		return "it may need Turbo Tape, or another save, in memory"
	case e.hasLoader || e.readMore:
		return ""
	case len(l.trace.visits) == 0, !e.dataLeft && !l.isStub(): // none of it has run, or it is a program by itself
		return "it may need something else loaded first"
	}
	return ""
}

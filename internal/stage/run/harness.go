package run

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// A harness is a machine with its user, who types LOAD and RUN, presses the space bar if nothing happens, and at last gives up.
// All that the user does follows from the machine's state, so a copy goes on just as the original did.
type harness struct {
	*c64.Machine
	title *title

	nextTick                cpu.Cycles
	at, heard, polls, looks int // the machine's counts, at the last tick

	listened int  // the last pulse at which a loader was listening
	waiting  bool // its motor is on, and it looks for pulses
	astray   bool // its loader has listened to another title's header, so that the title's own tape has ended

	// These count ticks.
	idle    int // since a loader was listening, or waiting for a pulse that the tape still has
	calm    int // since then, or since the machine was last seen to unpack
	deaf    int // since it last looked at the keyboard or a joystick
	prompts int // for which BASIC has been waiting

	settledAt cpu.Cycles // the last time that it had been calm for some seconds, and was still exact

	commands  int           // that the user has typed
	ran       c64.ProgramID // the last that the user typed RUN for
	urgedAt   cpu.Cycles    // when the user last pressed the space bar at a machine that was not waiting for tape
	releaseAt cpu.Cycles    // when the user lets go of it
	over      bool
}

// The user looks at the machine once a tick. The rest are numbers of ticks.
const (
	tick tape.Seconds = 0.02

	promptTicks       = 5    // a load may yet take control at the next interrupt
	patience          = 1200 // for a loader to go on, while data is left
	firstPress        = 250
	pressEvery, press = 100, 10
	runOn             = 400  // after the tape's last data, for a picture
	settled           = 150  // of calm, which show that a program is running and not still unpacking
	longestUnpacking  = 3000 // the slowest unpackers take half as long
)

func newHarness(t *title) *harness {
	return &harness{Machine: c64.New(t.boot.Machine, t.tape, t.roms), title: t}
}

// clone returns a copy of the harness. One that is to run needs a probe.
func (s *harness) clone(probe *cpu.Probe) *harness {
	clone := *s
	clone.Machine = s.Machine.Clone(probe)
	return &clone
}

const forever cpu.Cycles = math.MaxInt64

// runTo runs until a time or a pulse, and reports whether the harness can go on.
func (s *harness) runTo(until cpu.Cycles, pulse int) bool {
	for s.Now < until && s.Tape.At < pulse && s.canGoOn() {
		s.RunTo(min(until, s.nextTick), pulse)
		if s.Now >= s.nextTick {
			s.attend()
		}
	}
	return s.canGoOn()
}

func (s *harness) canGoOn() bool { return !s.over && s.Halt == c64.Running }

// attend is what the user does at a tick.
func (s *harness) attend() {
	s.nextTick += s.Cycles(tick)
	ended := s.watchTape()
	s.watchProgram()

	more := !ended && s.title.hasDataAfter(s.Tape.At)
	if more && s.idle >= firstPress && (s.idle-firstPress)%pressEvery == 0 && !s.title.isAnnounced(s.Tape.At) {
		s.pressKey()
	}
	s.Pressed = s.Now < s.releaseAt
	s.over = s.givesUp(more)
	if s.AtPrompt() {
		s.prompts++
	}
	if s.prompts > promptTicks {
		s.command()
	}
}

// watchTape notes whether a loader is listening, and reports whether the title's tape has ended.
func (s *harness) watchTape() (ended bool) {
	const busyPolls = 40 // in a tick: a program's own interrupt makes one or two
	played, heard := s.Tape.At-s.at, s.Heard-s.heard
	listening := heard > 2 && 2*heard > played
	s.waiting = s.Tape.Moving && (s.AwaitsPulses() || s.Polls-s.polls > busyPolls)
	s.at, s.heard, s.polls = s.Tape.At, s.Heard, s.Polls
	if listening {
		s.listened = s.Tape.At
	}
	if s.commands > 0 {
		reached := !s.LoadsByROM() && s.title.isAnothers(s.Tape.At)
		s.astray = s.astray || reached && listening
		ended = s.astray || reached || s.Tape.Ended()
	}
	s.idle++
	if !ended && (listening || s.waiting && played == 0) {
		s.idle = 0
	}
	return ended
}

// watchProgram notes whether the machine is unpacking: it fills memory, and takes no notice of the user.
func (s *harness) watchProgram() {
	const (
		lately = 25 // ticks
		pages  = 4  // that even a slow unpacker changes in that time
	)
	s.deaf++
	if s.Looks != s.looks {
		s.deaf, s.looks = 0, s.Looks
	}
	s.calm++
	if s.idle == 0 || s.deaf > lately && s.PagesChangedSince(s.Now-lately*s.Cycles(tick)) >= pages {
		s.calm = 0
	}
	if s.calm >= settled && s.IsExact() {
		s.settledAt = s.Now
	}
}

// givesUp reports whether the user has seen enough, given whether data is left on the tape.
func (s *harness) givesUp(more bool) bool {
	if s.astray || s.Now > s.Cycles(s.title.budget) || s.title.ctx.Err() != nil {
		return true
	}
	if s.calm < settled || more && s.deaf > settled && !s.IsFrozenSince(s.Now-settled*s.Cycles(tick)) {
		return s.idle > longestUnpacking
	}
	return s.idle > patience || !more && s.idle > runOn
}

// command types LOAD at first, and then RUN, once for each program that comes.
func (s *harness) command() {
	switch {
	case s.commands == 0:
		s.Now += s.title.late
		s.ForgetChanges()
		s.title.load(s.Machine)
		s.at = s.Tape.At
	case s.commands == 1, s.Program() != 0 && s.Program() != s.ran:
		s.ran = s.Program()
		s.Type("RUN\r")
	default:
		s.over = true
	}
	s.prompts = 0
	s.commands++
}

// pressKey has the user press the space bar and the fire button.
func (s *harness) pressKey() {
	s.Pressed = true
	s.releaseAt = s.Now + press*s.Cycles(tick)
	if !s.waiting {
		s.urgedAt = s.Now
	}
}

// linger has a user who had given up watch for some more ticks, and then for as long as the machine unpacks.
func (s *harness) linger(ticks int) {
	for n := 0; s.Halt == c64.Running && s.title.ctx.Err() == nil; n++ {
		if n >= ticks && s.calm >= settled || n >= longestUnpacking {
			return
		}
		s.RunTo(s.nextTick, math.MaxInt)
		s.attend()
	}
}

// wantsTape reports whether the machine is left waiting: for a file that is not there, or for pulses, which it hears if it is given some.
func (s *harness) wantsTape() bool {
	const trial = 200 // pulses
	if s.Halt != c64.Running || !s.Tape.Moving {
		return s.Halt == c64.Starved
	} else if s.astray {
		return true
	}
	m := s.Machine.Clone(new(cpu.Probe))
	m.Wind(s.title.place(s.title.boot.Blocks[0]).From)
	m.RunTo(m.Now+m.Cycles(10*tick), m.Tape.At+trial)
	heard := m.Heard - s.Heard
	lacksOnlyAFew := s.waiting && heard > 0
	return 2*heard > trial || lacksOnlyAFew
}

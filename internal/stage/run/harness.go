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

	nextTick         cpu.Cycles
	at, heard, polls int // the machine's counts, at the last tick

	listened int // the last pulse at which a loader was listening
	idle     int // ticks since a loader was listening, or waiting for a pulse that the tape still has
	waiting  bool
	prompts  int // ticks for which BASIC has been waiting
	typedAt  int // where the tape was when the user last typed; −1 before that
	over     bool
	urgedAt  cpu.Cycles // when the user last pressed the space bar at a machine that was not waiting for tape
	astray   bool       // its loader has listened to another title's header, so that the title's own tape has ended
}

// The user looks at the machine once a tick. The rest are numbers of ticks.
const (
	tick tape.Seconds = 0.02

	promptTicks       = 5    // a load may yet take control at the next interrupt
	patience          = 1200 // for a program to unpack, or the ROM to pause after FOUND
	firstPress        = 250
	pressEvery, press = 100, 10
	runOn             = 400 // after the tape's last data, for a picture
)

func newHarness(t *title) *harness {
	return &harness{Machine: c64.New(t.Machine, t.tape, t.roms), title: t, typedAt: -1}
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
	for s.Now < until && s.Tape.At < pulse && !s.over && s.Halted == "" {
		s.RunTo(min(until, s.nextTick), pulse)
		if s.Now >= s.nextTick {
			s.attend()
		}
	}
	return !s.over && s.Halted == ""
}

// attend is what the user does at a tick.
func (s *harness) attend() {
	const busyPolls = 40 // in a tick: a program's own interrupt makes one or two
	played, heard := s.Tape.At-s.at, s.Heard-s.heard
	listening := heard > 2 && 2*heard > played
	s.waiting = s.Tape.Moving && (s.AwaitsPulses() || s.Polls-s.polls > busyPolls)
	s.nextTick, s.at, s.heard, s.polls = s.nextTick+s.Cycles(tick), s.Tape.At, s.Heard, s.Polls
	if listening {
		s.listened = s.Tape.At
	}
	reached := s.typedAt >= 0 && !s.LoadsByROM() && s.title.isAnothers(s.Tape.At)
	s.astray = s.astray || reached && listening
	ended := s.astray || reached || s.typedAt >= 0 && s.Tape.Ended()
	s.idle++
	if !ended && (listening || s.waiting && played == 0) {
		s.idle = 0
	}
	more := !ended && s.title.hasDataAfter(s.Tape.At)
	s.Pressed = more && s.idle >= firstPress && (s.idle-firstPress)%pressEvery < press
	if s.Pressed && !s.waiting {
		s.urgedAt = s.Now
	}
	s.over = s.astray || s.idle > patience || !more && s.idle > runOn || s.Now > s.Cycles(s.title.budget) || s.title.ctx.Err() != nil
	if s.AtPrompt() {
		s.prompts++
	}
	if s.prompts > promptTicks {
		s.command()
	}
}

// command types LOAD at first, and RUN once after each load.
func (s *harness) command() {
	switch {
	case s.typedAt < 0:
		s.Wind(s.title.From)
		s.at = s.Tape.At
		s.Type("LOAD\r")
	case s.listened > s.typedAt:
		s.Type("RUN\r")
	default:
		s.over = true
	}
	s.prompts, s.typedAt = 0, s.listened
}

// wantsTape reports whether the machine is left waiting: for a file that is not there, or for pulses, which it hears if it is given some.
func (s *harness) wantsTape() bool {
	const trial = 200 // pulses
	if s.Halted != "" || !s.Tape.Moving {
		return s.Starved
	} else if s.astray {
		return true
	}
	m := s.Machine.Clone(new(cpu.Probe))
	m.Wind(s.title.place(s.title.boot.Blocks[0]).From)
	m.RunTo(m.Now+m.Cycles(10*tick), m.Tape.At+trial)
	return 2*(m.Heard-s.Heard) > trial
}

// urge has the user press the space bar, and wait some ticks.
func (s *harness) urge(wait cpu.Cycles) {
	s.Pressed, s.urgedAt = true, s.Now
	s.RunTo(s.Now+press*s.Cycles(tick), math.MaxInt)
	s.Pressed = false
	s.RunTo(s.Now+wait*s.Cycles(tick), math.MaxInt)
}

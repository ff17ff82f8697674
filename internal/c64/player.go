package c64

import (
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// A Tape is what a machine plays. It is not changed, so any number of machines may share it.
type Tape struct {
	Pulses []tape.Pulse
	Blocks []ROMBlock // in order
}

// A ROMBlock is a block in the ROM's format. The stand-in takes its bytes from here, and not from its pulses.
type ROMBlock struct {
	index.Range // of the pulses, from the first byte of its first copy's payload to the end of its last copy
	Payload     []byte
	Header      bool
}

// BlocksAfter returns the ROM blocks that start after a pulse.
func (t *Tape) BlocksAfter(pulse int) []ROMBlock {
	return t.Blocks[sort.Search(len(t.Blocks), func(i int) bool { return t.Blocks[i].From > pulse }):]
}

// An Edit plays other pulses in place of a range. The zero value changes nothing.
type Edit struct {
	index.Range
	Pulses []tape.Pulse
}

// A Player is a Datasette. Its motor starts and stops at once.
type Player struct {
	At     int // the pulses that have been played
	Moving bool
	Speed  float64 // by which every pulse is shorter
	Edit   Edit    // it must lie after the pulse that is playing

	tape           *Tape
	perMicrosecond float64
	ends           cpu.Cycles // when the pulse that is playing does; while the motor is off, how long after it starts
	edited         int        // pulses of the edit that have been played
}

// Wind moves a machine's tape to the start of a pulse.
func (m *Machine) Wind(pulse int) {
	p := &m.Tape
	p.At, p.Edit, p.edited = pulse, Edit{}, 0
	p.ends = p.length()
	if p.Moving {
		p.ends += m.Now
	}
}

// Ended reports whether the tape has run out.
func (p *Player) Ended() bool { return p.At >= len(p.tape.Pulses) }

// blocksAhead returns the ROM blocks that have yet to start.
func (p *Player) blocksAhead() []ROMBlock { return p.tape.BlocksAfter(p.At) }

func (p *Player) editing() bool { return p.At == p.Edit.From && p.edited < len(p.Edit.Pulses) }

// length returns that of the pulse that is playing.
func (p *Player) length() cpu.Cycles {
	var width tape.Pulse
	if p.editing() {
		width = p.Edit.Pulses[p.edited]
	} else if !p.Ended() {
		width = p.tape.Pulses[p.At]
	}
	return max(1, cpu.Cycles(float64(width)*(p.perMicrosecond/p.Speed)+0.5))
}

func (p *Player) nextEdge() cpu.Cycles {
	if !p.Moving || p.Ended() {
		return never
	}
	return p.ends
}

// play moves the tape on to a time, and reports whether any pulse ended.
func (p *Player) play(now cpu.Cycles) (ended bool) {
	for ; now >= p.nextEdge(); p.ends += p.length() {
		ended = true
		if !p.editing() {
			p.At++
			continue
		}
		p.edited++
		if !p.editing() {
			p.At = p.Edit.To
		}
	}
	return ended
}

func (p *Player) setMotor(on bool, now cpu.Cycles) {
	p.Moving = on
	if on {
		p.ends += now
	} else {
		p.ends = max(1, p.ends-now)
	}
}

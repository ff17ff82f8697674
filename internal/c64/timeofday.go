package c64

import (
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// A timeOfDay is a CIA's clock, which counts the waves of the mains. It stands still until its tenths are set.
type timeOfDay struct {
	time, alarm, shown [4]byte // tenths, seconds, minutes and hours, in decimal digits
	held               bool    // a read of the hours keeps what is shown, until one of the tenths
	waves              int     // since the last tenth
	wave, next         cpu.Cycles
}

const afternoon = 0x80 // of the hours

func newTimeOfDay(m tape.Machine) timeOfDay {
	mains := tape.Hertz(50)
	if m.Video == tape.NTSC || m.Video == tape.OldNTSC {
		mains = 60
	}
	return timeOfDay{time: [4]byte{3: 1}, wave: cpu.Cycles(m.Clock() / mains), next: never}
}

// advance counts up to a time, and reports whether it has come to the alarm.
func (t *timeOfDay) advance(now cpu.Cycles, fifty bool) (rang bool) {
	for ; t.next <= now; t.next += t.wave {
		if t.waves++; t.waves > 5 || fifty && t.waves == 5 {
			t.waves = 0
			t.count()
			rang = rang || t.time == t.alarm
		}
	}
	return rang
}

// count adds a tenth of a second.
func (t *timeOfDay) count() {
	up := func(digits byte) byte {
		if digits&0xF == 9 {
			return digits + 7
		}
		return digits + 1
	}
	for i, last := range [...]byte{0x09, 0x59, 0x59} {
		if t.time[i] != last {
			t.time[i] = up(t.time[i])
			return
		}
		t.time[i] = 0
	}
	switch hour := &t.time[3]; *hour &^ afternoon {
	case 0x11:
		*hour = up(*hour) ^ afternoon
	case 0x12:
		*hour = *hour&afternoon | 1
	default:
		*hour = up(*hour)
	}
}

func (t *timeOfDay) read(register byte) byte {
	if !t.held {
		t.shown = t.time
	}
	t.held = register == hours || t.held && register != tenths
	return t.shown[register-tenths]
}

// write sets the time or the alarm, and reports whether they have come to agree.
func (t *timeOfDay) write(register, value byte, toAlarm bool, now cpu.Cycles) bool {
	agreed := t.time == t.alarm
	value &= [...]byte{0x0F, 0x7F, 0x7F, 0x9F}[register-tenths]
	switch {
	case toAlarm:
		t.alarm[register-tenths] = value
		return !agreed && t.time == t.alarm
	case register == hours && value&^afternoon == 0x12:
		value, t.next = value^afternoon, never
	case register == hours:
		t.next = never
	case register == tenths && t.next == never:
		t.waves, t.next = 0, now-now%t.wave+t.wave
	}
	t.time[register-tenths] = value
	return !agreed && t.time == t.alarm
}

package c64

import (
	"math"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// chips has programs that leave a byte at $02, and the byte that they leave in VICE 3.10.
var chips = map[string]struct {
	source string
	want   byte
}{
	"a raised interrupt outlasts its mask": {`lda #$10; sta $dc04; lda #$00; sta $dc05; lda #$81; sta $dc0d; lda #$19; sta $dc0e
		ldx #$10; wait: dex; bne wait; lda #$7f; sta $dc0d; lda $dc0d`, 0x81},
	"timer A toggles PB6": {`lda #$10; sta $dd04; lda #$00; sta $dd05; lda #$1f; sta $dd0e; lda $dd01; and #$40; lsr; sta $02
		ldx #$10; wait: dex; bne wait; lda $dd01; and #$40; ora $02`, 0x20},
	"timer B holds PB7 low between its pulses": {"lda #$ff; sta $dd06; sta $dd07; lda #$13; sta $dd0f; lda $dd01; and #$80", 0},
	"the clock counts seconds, and carries": {`lda #$80; sta $dc0e; lda #$11; sta $dc0b; lda #$59; sta $dc0a; sta $dc09; lda #$05; sta $dc08
		wait: lda $dc09; cmp #$01; bne wait; lda $dc0b`, 0x92},
	"the clock rings": {`lda #$80; sta $dd0f; lda #$01; sta $dd0b; lda #$00; sta $dd0a; sta $dd09; lda #$03; sta $dd08; lda #$00; sta $dd0f
		lda #$01; sta $dd0b; lda #$00; sta $dd0a; sta $dd09; sta $dd08; lda $dd0d; wait: lda $dd0d; and #$04; beq wait; lda $dd08`, 3},
}

func TestChips(t *testing.T) {
	for name, c := range chips {
		m := running(tape.PAL, nil, "lda #$ee; sta $02; "+c.source+"; sta $02; stop: jmp stop")
		if m.RunTo(m.Now+m.Cycles(2), math.MaxInt); m.RAM[2] != c.want {
			t.Errorf("%s: $%02X, want $%02X", name, m.RAM[2], c.want)
		}
	}
}

func TestMotorRunsWhileItsBitIsAnInput(t *testing.T) {
	m := running(tape.PAL, nil, "lda #$37; sta $01; lda #$0f; sta $00; stop: jmp stop")
	if m.RunTo(m.Now+100, math.MaxInt); !m.Tape.Moving {
		t.Error("it stands still")
	}
}

// A machine that is run a cycle at a time can jump over nothing, and must come to the same state.
func TestJumpingOverLoopsChangesNoCycle(t *testing.T) {
	const stamp = "; lda $dd04; sta $4000,x; lda $d012; sta $4100,x; inx; jmp top"
	for _, wait := range []string{
		"lda #$10; wait: bit $dc0d; beq wait",
		"wait: lda $dd0d; and #$02; beq wait",
		"wait: lda $d012; cmp #$e2; bcc wait",
		"wait: lda $d012; lsr; lsr; cmp #$05; bne wait",
		"txa; wait: cmp $d012; bne wait",
		"wait: lda $d012; bne wait",
		"wait: bit $d011; bpl wait",
		"wait: lda $d019; and #$01; beq wait; sta $d019",
		"wait: lda $dd06; bne wait",
	} {
		m := running(tape.PAL, slices.Repeat([]tape.Pulse{280, 520, 1900}, 999), `lda #$15; sta $01; lda #$1b; sta $d011
			lda #$09; sta $dd07; lda #$11; sta $dd0e; sta $dd0f; ldx #$00; top: `+wait+stamp)
		stepped := m.Clone(new(cpu.Probe))
		m.RunTo(m.Now+m.Cycles(0.3), math.MaxInt)
		for stepped.Now < m.Now {
			stepped.RunTo(stepped.Now+1, math.MaxInt)
		}
		if stepped.RAM != m.RAM || stepped.X != m.X {
			t.Errorf("%s: it goes round %d times, and %d if stepped", wait, m.X, stepped.X)
		}
	}
}

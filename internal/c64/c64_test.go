package c64

import (
	"bytes"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/wav2tap/wav2tap/internal/c64/asm"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// running returns a machine that has started up, and is about to run some code.
func running(video tape.Video, pulses []tape.Pulse, source string) *Machine {
	const origin = 0xC000
	m := New(tape.Machine{Video: video}, &Tape{Pulses: pulses}, nil)
	for !m.AtPrompt() {
		m.RunTo(m.Now+1, math.MaxInt)
	}
	copy(m.RAM[origin:], asm.Assemble(origin, "sei; lda #$7f; sta $dc0d; lda $dc0d; "+source))
	m.PC = origin
	return m
}

func TestFramesAndBadLines(t *testing.T) {
	const loop, stolen = 8, 25 * 43 // cycles
	for video, frame := range map[tape.Video]int{tape.PAL: 63 * 312, tape.NTSC: 65 * 263} {
		for control, free := range map[string]int{"$0b": frame, "$1b": frame - stolen} {
			m := running(video, nil, "lda #"+control+"; sta $d011; loop: inc $02; jmp loop")
			m.RunTo(m.Now+100, math.MaxInt)
			turns := 0
			m.Probe.Watched[m.PC], m.Probe.OnVisit = true, func(uint16) { turns++ }
			m.RunTo(m.Now+10*cpu.Cycles(frame), math.MaxInt)
			if want := 10 * free / loop; max(turns-want, want-turns) > 2 {
				t.Errorf("video %d with %s: %d turns in ten frames, want %d", video, control, turns, want)
			}
		}
	}
}

func TestInterruptsComeOnTime(t *testing.T) {
	const hook = "lda #$35; sta $01; lda #<handler; sta $fffe; sta $fffa; lda #>handler; sta $ffff; sta $fffb; "
	for name, c := range map[string]struct {
		setUp, acknowledge string
		period             int
	}{
		"timer A":           {"lda #$e7; sta $dc04; lda #$03; sta $dc05; lda #$81; sta $dc0d; lda #$11; sta $dc0e", "lda $dc0d", 1000},
		"timer B, by NMI":   {"lda #$cf; sta $dd06; lda #$07; sta $dd07; lda #$82; sta $dd0d; lda #$11; sta $dd0f", "lda $dd0d", 2000},
		"B counting A":      {"lda #$63; sta $dc04; lda #$1d; sta $dc06; lda #$00; sta $dc05; sta $dc07; lda #$82; sta $dc0d; lda #$51; sta $dc0f; lda #$11; sta $dc0e", "lda $dc0d", 3000},
		"the raster":        {"lda #$1b; sta $d011; lda #$01; sta $d019; sta $d01a", "asl $d019", 63 * 312},
		"the tape's pulses": {"lda #$05; sta $01; lda #$90; sta $dc0d", "lda $dc0d", 985},
	} {
		m := running(tape.PAL, slices.Repeat([]tape.Pulse{1000}, 2000), hook+c.setUp+"; cli; loop: jmp loop; handler: inc $02; "+c.acknowledge+"; rti")
		m.RunTo(m.Now+1000, math.MaxInt)
		m.RAM[2] = 0
		m.RunTo(m.Now+cpu.Cycles(50*c.period), math.MaxInt)
		if got := m.RAM[2]; got < 49 || got > 51 {
			t.Errorf("%s: %d interrupts, want 50", name, got)
		}
	}
}

// The Burner loader works with the screen on. A read that a bad line holds up must not lose its pulse.
func TestNoPulseIsLostToABadLine(t *testing.T) {
	const pulses = 5000
	m := running(tape.PAL, slices.Repeat([]tape.Pulse{273}, pulses), "lda #$17; sta $01; loop: lda $dc0d; jmp loop")
	m.RunTo(m.Now+100, math.MaxInt)
	heard, played := m.Heard, m.Tape.At
	m.RunTo(m.Now+m.Cycles(2), math.MaxInt)
	if m.Heard-heard != pulses-played {
		t.Errorf("%d pulses are heard, of %d", m.Heard-heard, pulses-played)
	}
}

func TestBanking(t *testing.T) {
	m := running(tape.PAL, nil, "")
	m.RAM[0xA100], m.RAM[0xD020], m.RAM[0xE000] = 0xAA, 0xAA, 0xAA
	for port, want := range map[byte][3]byte{7: {trap, 0xFE, trap}, 6: {0xAA, 0xFE, trap}, 5: {0xAA, 0xFE, 0xAA}, 4: {0xAA, 0xAA, 0xAA}, 3: {trap, font[0x20], trap}} {
		m.Write(1, port)
		if got := [3]byte{m.Read(0xA100), m.Read(0xD020), m.Read(0xE000)}; got != want {
			t.Errorf("with the port at %d: % X, want % X", port, got, want)
		}
	}
}

func TestROMsAreFoundByNameAndSize(t *testing.T) {
	kernal := make([]byte, 0x2000)
	copy(kernal, asm.Assemble(0xE000, "lda $a000; sta $02; jam"))
	kernal[0x1FFD] = 0xE0
	folder := fstest.MapFS{
		"kernal-251104-04.bin": {Data: make([]byte, 0x2000)}, "kernal-901227-03.bin": {Data: kernal},
		"basic.txt": {Data: []byte("notes")}, "BASIC": {Data: bytes.Repeat([]byte{7}, 0x2000)},
	}
	roms, err := ReadROMs(folder)
	if err != nil {
		t.Fatal(err)
	}
	m := New(tape.Machine{}, new(Tape), roms)
	m.RunTo(100, math.MaxInt)
	if m.RAM[2] != 7 || m.Crash != "the processor jams at $E005" {
		t.Errorf("it read %d, and %s", m.RAM[2], m.Crash)
	}
	delete(folder, "BASIC")
	if _, err := ReadROMs(folder); err == nil {
		t.Error("BASIC is not missed")
	}
}

func BenchmarkLoad(b *testing.B) {
	for name, control := range map[string]string{"screen off": "$0b", "screen on": "$1b"} {
		b.Run(name, func(b *testing.B) {
			const length tape.Seconds = 10
			start := running(tape.PAL, slices.Repeat([]tape.Pulse{280, 520}, 13000), "lda #"+control+`; sta $d011; lda #$05; sta $01
				loop: lda #$10; wait: bit $dc0d; beq wait; lda $dd0d; ldx #$19; stx $dd0f; lsr; lsr; rol $02; lda $02; sta $4000,y; iny; inc $d020; jmp loop`)
			for b.Loop() {
				m := start.Clone(new(cpu.Probe))
				m.RunTo(m.Now+m.Cycles(length), math.MaxInt)
			}
			b.ReportMetric(float64(length)*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}

// FuzzMachine runs any bytes as code, and as BASIC, after a call to any routine of the stand-in with any registers.
func FuzzMachine(f *testing.F) {
	entries := slices.Sorted(maps.Keys(routines))
	random := rand.New(rand.NewPCG(1, 1))
	for i := range entries {
		memory := make([]byte, 300)
		for k := range memory {
			memory[k] = byte(random.Uint32())
		}
		f.Add(memory, uint16(i))
	}
	start := running(tape.PAL, slices.Repeat([]tape.Pulse{300}, 500), "")
	f.Fuzz(func(t *testing.T, memory []byte, entry uint16) {
		const budget = 30000 // cycles
		m := start.Clone(new(cpu.Probe))
		for at := 2; len(memory) > 3 && at < len(m.RAM); at += len(memory) {
			copy(m.RAM[at:], memory)
			m.A, m.X, m.Y = memory[0], memory[1], memory[2]
		}
		m.setWords(errorHook, basicVectors)
		m.Call(entries[int(entry)%len(entries)], 0x1000)
		m.RunTo(m.Now+budget, math.MaxInt)
		if m.Halt == Running && m.Now < start.Now+budget || m.Picture().Rect.Empty() {
			t.Errorf("it stops at $%04X with no reason", m.PC)
		}
	})
}

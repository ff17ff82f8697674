package cpu_test

import (
	"fmt"
	"testing"

	"github.com/wav2tap/wav2tap/internal/c64/asm"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

type ram struct{ *cpu.CPU }

func (r ram) Read(address uint16) byte         { return r.RAM[address] }
func (r ram) Write(address uint16, value byte) { r.RAM[address] = value }
func (r ram) Stray(uint16)                     {}
func (r ram) Jam()                             { r.Until = 0 }

// run runs some code, and returns the processor and the cycles that it took.
func run(source string) (*cpu.CPU, cpu.Cycles) {
	const origin, jam = 0x10F0, 2
	c := &cpu.CPU{PC: origin, S: 0xFF, Until: 1000, Probe: new(cpu.Probe)}
	c.Bus = ram{c}
	c.SetStatus(0)
	copy(c.RAM[origin:], asm.Assemble(origin, source+"; jam"))
	c.Run()
	return c, c.Now - jam
}

// The values are those of the data sheet, and of published notes on the undocumented opcodes.
func TestInstructions(t *testing.T) {
	const n, v, d, z, c = 0x80, 0x40, 0x08, 0x02, 0x01
	for source, want := range map[string]struct {
		a, x, flags byte
		cycles      cpu.Cycles
	}{
		"lda #$7f; adc #$01":                        {0x80, 0, n | v, 4},
		"sec; lda #$80; sbc #$01":                   {0x7F, 0, v | c, 6},
		"sed; lda #$58; adc #$46":                   {0x04, 0, n | v | d | c, 6},
		"sed; sec; lda #$12; sbc #$21":              {0x91, 0, n | d, 8},
		"ldx #$ff; lda $2001,x":                     {0, 0xFF, z, 7},
		"ldx #$01; lda $2001,x; sta $2001,x":        {0, 1, z, 11},
		"ldy #$01; inc $20; lda ($20),y":            {0, 0, z, 12},
		"ldx #$03; loop: dex; bne loop":             {0, 0, z, 16},
		"jsr sub; jam; sub: pha; pla; rts":          {0, 0, z, 19},
		"lda #$c3; sta $20; lax $20":                {0xC3, 0xC3, n, 8},
		"lda #$05; sta $20; lda #$04; dcp $20":      {4, 0, z | c, 12},
		"sec; lda #$10; ldx #$01; isc $2000,x":      {0x0F, 1, c, 13},
		"lda #$81; sta $20; lda #$01; slo $20":      {3, 0, c, 12},
		"lda #$f0; ldx #$3c; sbx #$10":              {0xF0, 0x20, c, 6},
		"sec; lda #$ff; arr #$c0":                   {0xE0, 0, n | c, 6},
		"lda #$00; ldx #$ff; ane #$ff":              {0xEF, 0xFF, n, 6},
		"lda #$c0; sta $20; lda #$01; bit $20; nop": {1, 0, n | v | z, 12},
	} {
		got, cycles := run(source)
		if flags := got.Status() &^ 0x20; got.A != want.a || got.X != want.x || flags != want.flags || cycles != want.cycles {
			t.Errorf("%s: A=%02X X=%02X P=%02X in %d cycles, want %+v", source, got.A, got.X, flags, cycles, want)
		}
	}
}

func TestDecimalArithmeticOnAllNumbers(t *testing.T) {
	bcd := func(n int) byte { return byte(n%100/10<<4 | n%10) }
	for a := 0; a < 100; a += 7 {
		for b := range 100 {
			sum, _ := run(fmt.Sprintf("sed; lda #$%02x; adc #$%02x", bcd(a), bcd(b)))
			difference, _ := run(fmt.Sprintf("sed; sec; lda #$%02x; sbc #$%02x", bcd(a), bcd(b)))
			if sum.A != bcd(a+b) || sum.Carry != (a+b > 99) || difference.A != bcd(100+a-b) || difference.Carry != (a >= b) {
				t.Fatalf("%d and %d give %02X and %02X", a, b, sum.A, difference.A)
			}
		}
	}
}

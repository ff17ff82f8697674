package basic_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/wav2tap/wav2tap/internal/base/index"
	_ "github.com/wav2tap/wav2tap/internal/dev/fixture/seeded"
	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/tape"
)

func parse(t *testing.T, text string) *basic.Parsed {
	t.Helper()
	p, err := basic.Parse(text, basic.Target{})
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return p
}

// The keywords are those that VICE's petcat lists for these bytes.
func TestDialects(t *testing.T) {
	for _, c := range []struct {
		platform   tape.Platform
		load       uint16
		body, want string
		extension  bool
	}{
		{tape.PET, 0x0401, "\xCD#1,\"DATA\":\xCE#1:\xDA:\xD6\"NEXT\"", `DOPEN#1,"DATA":DCLOSE#1:DIRECTORY:DLOAD"NEXT"`, false},
		{tape.C64, 0x0401, "\xDA", "DIRECTORY", false},
		{tape.C16, 0x1001, "\xDE1:\x99\xCE(1)\"\x97\":\xFD", `GRAPHIC1:PRINTRLUM(1)"{pink}":WHILE`, false},
		{tape.C64, 0x1001, "\xE8", "SCNCLR", false},
		{tape.C64, 0x1C01, "\xDE1:\xFE\x071:\x99\xCE\x02(1)\"\x97\":\xFE\x26", `GRAPHIC1:SPRITE1:PRINTPOT(1)"{dark grey}":SLOW`, false},
		{tape.C64, 0x0801, "\xFE\x0215", "BANK15", false},
		{tape.C64, 0x0801, "\x64\x22\xAA1:\xDE", "{$64}{$22}+1:{$DE}", true}, // Simons' BASIC
		{tape.VIC20, 0x1001, "\xE8", "{$E8}", true},
		{tape.C64, 0x0401, "\xCD 2", "{$CD} 2", true}, // the Super Expander's GRAPHIC 2
		{tape.C64, 0x1001, "\xCD 2", "{$CD} 2", true},
		{tape.C64, 0x0801, "\x8F\xD3:\x99", "REM♥:{light green}", false},
		{tape.C64, 0x0801, "\x83\xD3:\x99\xFF", "DATA♥:PRINTπ", false},
	} {
		p := basic.Read(program(c.load, c.body), c.load, nil, c.platform)
		if got := p.Listing(); len(got) != 1 || got[0] != "10 "+c.want || p.NeedsExtension() != c.extension {
			t.Errorf("got %q, needing an extension: %v; want %q", got, p.NeedsExtension(), c.want)
		}
		if hasNote := strings.Contains(p.Text(false), "needs an extension"); hasNote != c.extension {
			t.Errorf("its text is %q", p.Text(false))
		}
	}
}

// anyFile draws a file of any lines, with any links, end and bytes after it.
func anyFile(t *rapid.T, load uint16) []byte {
	tricky := strings.Split("\" |\"|:|?|{|TO|GO|DO|LOOP|INPUT#|#|\x85|\xCB|\xA4|\x8F|\x83|\xC7(14)|\x0E|\xFE\x07|\xCE\x02|\xEB|\x9F|d| |\xA0", "|")
	piece := rapid.OneOf(rapid.SampledFrom(tricky), rapid.Map(rapid.ByteMin(1), func(b byte) string { return string([]byte{b}) }))
	var file []byte
	if load&0xFF == 0 {
		file = []byte{0}
	}
	savedFrom := rapid.SampledFrom([]uint16{load, load, load + 0x1000}).Draw(t, "saved from")
	for i := range rapid.IntRange(1, 6).Draw(t, "lines") {
		body := strings.Join(rapid.SliceOfN(piece, 0, 30).Draw(t, "body"), "")
		link := savedFrom + uint16(len(file)+len(body)+5)
		if i > 1 && rapid.IntRange(0, 5).Draw(t, "link") == 0 {
			link = rapid.Uint16Min(0x100).Draw(t, "false link")
		}
		file = binary.LittleEndian.AppendUint16(file, link)
		file = binary.LittleEndian.AppendUint16(file, rapid.Uint16().Draw(t, "number"))
		file = append(append(file, body...), 0)
	}
	file = append(file, rapid.SampledFrom([]string{"\x00\x00", "\x00\x00", "\xA2\x00", "\x00", ""}).Draw(t, "end")...)
	return append(file, rapid.SliceOfN(rapid.Byte(), 0, 40).Draw(t, "code")...)
}

func TestAnUneditedListingGivesTheVeryBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 20 { // The seed gives a hundred checks.
			load := rapid.SampledFrom([]uint16{0x0801, 0x0400, 0x0401, 0x1001, 0x1201, 0x1C01, 0x4001}).Draw(t, "load")
			file := anyFile(t, load)
			p := basic.Read(file, load, nil, rapid.SampledFrom([]tape.Platform{tape.C64, tape.VIC20, tape.C16, tape.PET}).Draw(t, "machine"))
			if p.Lines == nil {
				continue // One line from another page, with no end, is not taken for BASIC.
			}
			text := p.Text(false)
			back, err := basic.Parse(text, basic.Target{})
			if err != nil || !basic.IsListing(text) || back.Load != load || !bytes.Equal(back.Data, file) {
				t.Fatalf("%s\ngives %+v, %v\nand not %v", text, back, err, file)
			}
		}
	})
}

func TestAnOrdinaryProgramIsOnlyItsLines(t *testing.T) {
	if got := basic.Read(program(0x0801, "\x99\"\x93HI\"", "\x8910"), 0x0801, nil, tape.C64).Text(false); got != "10 PRINT\"{clear}HI\"\n20 GOTO10\n" {
		t.Errorf("got %q", got)
	}
}

func TestTextAsPeopleTypeIt(t *testing.T) {
	want := program(0x0801, "\x99 \"\x93\x11\x11IT'S A-OK\"", "A\xB22\xAE\xFF:\x8F TO DO?")
	for _, text := range []string{
		"10 PRINT \"{clear}{down}{down}IT'S A-OK\"\n20 A=2↑π:REM TO DO?\n",
		"\n\n20   a=2^π:rem to do?  \n\t\n10print \"{CLR}{2 down}it's a-ok\"",
		"; my program\n10\t? “{$93}{down*2}It’s A–OK”\n15\n20\u00A0A=2^Π:Rem To Do?\n\x1A",
		";x.prg ==0801==\n   10 print \"{clr}{down}{down}it's a{$2d}ok\"\n   20 a=2^~:rem to do?\n\n",
	} {
		if got := parse(t, text); got.Load != 0x0801 || !bytes.Equal(got.Data, want) || !basic.IsListing(text) {
			t.Errorf("%q gives %q", text, got.Data)
		}
	}
}

func TestWhenCapitalsAreShifted(t *testing.T) {
	for text, want := range map[string]string{
		`10 print"Hi"`:                     "\x99\"HI\"",
		`10 PRINT"{lower}HI"`:              "\x99\"\x0EHI\"",
		`10 print chr$(14)"HI"`:            "\x99 \xC7(14)\"HI\"",
		`10 PRINT#4,CHR$(14)"Hi"`:          "\x984,\xC7(14)\"HI\"",
		`10 PRINTCHR$(14)"Hi";A`:           "\x99\xC7(14)\"\xC8I\";A",
		"{small letters}\n10 PRINT\"HI\"":  "\x99\"\xC8\xC9\"",
		`   10 print"Hi{CBM-A}{SHIFT-*}\_`: "\x99\"\xC8I\xB0\xC0\x5C\x5F",
	} {
		if got := parse(t, text).Data; !bytes.Equal(got, program(0x0801, want)) {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestTheDialectOfTypedText(t *testing.T) {
	for _, c := range []struct {
		text    string
		machine basic.Target
		load    uint16
		body    string
	}{
		{"10 DO=1:VOL(2)=3", basic.Target{}, 0x0801, "DO\xB21:VOL(2)\xB23"},
		{"10 X=JOY(1)", basic.Target{}, 0x1001, "X\xB2\xCF(1)"},
		{"10 POT(1)=2:X=POT(1)", basic.Target{}, 0x0801, "POT(1)\xB22:X\xB2POT(1)"},
		{"10 DOPEN#1", basic.Target{}, 0x0401, "\xCD#1"},
		{"10 SCNCLR", basic.Target{}, 0x1001, "\xE8"},
		{"10 SCNCLR:SPRITE1", basic.Target{}, 0x1C01, "\xE8:\xFE\x071"},
		{"10 SCNCLR", basic.TargetOf(&tape.Machine{}, true), 0x1C01, "\xE8"},
		{"10 END", basic.TargetOf(&tape.Machine{Platform: tape.VIC20}, false), 0x1001, "\x80"},
		{"{Basic 3.5}\n10 X=JOY(1)", basic.Target{}, 0x1001, "X\xB2\xCF(1)"},
		{";a ==1c01==\n   10 x=pot(1)", basic.Target{}, 0x1C01, "X\xB2\xCE\x02(1)"},
		{";a ==1001==\n   10 vol8:print\"{lblu}", basic.Target{}, 0x1001, "\xDB8:\x99\"\x99"},
	} {
		got, err := basic.Parse(c.text, c.machine)
		if err != nil || got.Load != c.load || !bytes.Equal(got.Data, program(c.load, c.body)) {
			t.Errorf("%q gives %+v, %v", c.text, got, err)
		}
	}
}

func TestFaultsHaveTheirLine(t *testing.T) {
	for line, want := range map[string]string{
		"310 IF R‹?????› END":                 "line 310, which is line 2 of the file, is still marked",
		"‹a line or more is lost here›":       "line 2 of the file is still marked",
		"‹11› END":                            "line 2 of the file is still marked",
		"310 IF R????? END":                   "line 310, which is line 2 of the file, has a ? that",
		`310 PRINT"CAFÉ"`:                     "line 310, which is line 2 of the file, has U+00C9 'É', a character that the machine lacks",
		`310 PRINT"A_B"`:                      "line 310, which is line 2 of the file, has U+005F",
		`310 PRINT"{mauve}"`:                  "line 310, which is line 2 of the file, has {mauve}",
		`310 PRINT"{$00}"`:                    "line 310, which is line 2 of the file, has {$00}",
		`310 PRINT"{red"`:                     "line 310, which is line 2 of the file, has a { that",
		"310 REM" + strings.Repeat("*", 254):  "line 310, which is line 2 of the file, is too long",
		"10 STOP":                             "line 10, which is line 2 of the file, has the same number as line 1",
		"70000 END":                           "line 70000, which is line 2 of the file, has too high",
		"END":                                 "line 2 of the file does not start with a line number",
		"{start 2049}":                        "line 2 of the file has {start 2049}",
		"{start $FFF1}\n20 REM PAST THE END.": "too long: it runs",
	} {
		if _, err := basic.Parse("10 END\n"+line, basic.Target{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", line, err)
		}
	}
}

func TestGuessesAndSlipsAreWarnedOf(t *testing.T) {
	for text, want := range map[string]string{
		"10 IF A THEN 20:B$(1)=\"\"\n20 ::DATA X Y:REM Z": "",
		"10 END\n20 pO53280,0":                            "line 20 has a command that BASIC 2 does not know",
		"1 10 PRINT":                                      "line 1 has a command",
		"10 IF A THEN HIRES 0,1":                          "line 10 has a command",
		"10 SCNCLR":                                       "taken as BASIC 3.5, for a C16",
		";a ==1001==\n   10 print\"{blu}":                 "taken as BASIC 2, for a VIC-20",
		`10 PRINT"{lower}Hi"`:                             "typed with SHIFT",
	} {
		if got := strings.Join(parse(t, text).Warnings, ""); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: %q", text, got)
		}
	}
}

func TestMachineCodeKeepsItsAddress(t *testing.T) {
	file := append(program(0x0801, "\x9E2070:\x8F GO!"), 0xEA, 0xEA, 0xEE, 0x20, 0xD0, 0x60)
	text := basic.Read(file, 0x0801, nil, tape.C64).Text(false)
	shorter := parse(t, strings.Replace(text, "GO!", "", 1))
	if len(shorter.Data) != len(file) || !bytes.HasSuffix(shorter.Data, file[len(file)-6:]) || shorter.Warnings != nil {
		t.Errorf("with less BASIC: %+v", shorter)
	}
	longer := parse(t, strings.Replace(text, "GO!", "GO ON!", 1))
	if len(longer.Data) != len(file)+3 || len(longer.Warnings) != 1 || !strings.Contains(longer.Warnings[0], "$0813 has moved to $0816") {
		t.Errorf("with more BASIC: %+v", longer)
	}
}

// Wherever the damage lies, or if its place is not known, the text cannot be taken for the program.
func TestDamagedTextIsRefused(t *testing.T) {
	whole := append(program(0x0801, "\x8f QUEST", "\x99\"A DARK CAVE\"", "\x89 20", "\x80"), 1, 2, 3, 4, 5, 6)
	holes := [][]index.Range{nil, {{To: len(whole)}}}
	for from := range whole {
		holes = append(holes, []index.Range{{From: from, To: from + 1}})
	}
	for _, hole := range holes {
		text := basic.Read(whole, 0x0801, hole, tape.C64).Text(true)
		if _, err := basic.Parse(text, basic.Target{}); err == nil || !strings.Contains(err.Error(), "in doubt") || !basic.IsListing(text) {
			t.Errorf("with a hole at %v: %v\n%s", hole, err, text)
		}
	}
}

func TestChanceMakesNoBASIC(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	file := make([]byte, 600)
	for range 20000 {
		random.Read(file)
		if p := basic.Read(file, 0x0801, nil, tape.C64); p.Lines != nil && !p.IsLinked() {
			t.Fatalf("listed as %q", p.Listing())
		}
	}
}

func TestUsesDisk(t *testing.T) {
	disk := []string{`LOAD"A,B",8,1`, `OPEN 15, 8,15,"I"`, `SAVE N$,9`, "DIRECTORY"}
	for _, line := range append([]string{`LOAD"A",1,8`, `PRINT"LOAD X,8"`, "REM OPEN 1,8", "OPEN 8,4", "OPEN1,80", "POKE 1,8"}, disk...) {
		p := parse(t, "10 END\n20 "+line)
		number, uses := basic.Read(p.Data, p.Load, nil, tape.C64).UsesDisk()
		if uses != slices.Contains(disk, line) || uses && number != 20 {
			t.Errorf("%s: line %d, %v", line, number, uses)
		}
	}
}

func TestNumberedNotesAreNotPlainlyAListing(t *testing.T) {
	for text, want := range map[string]bool{
		"10 PRINT\n20 a$=\"\"\n30 SPRITE 1\n":         true,
		"10 IF R‹??› END\n‹a line is lost›\n20 END\n": true,
		"01 Arkanoid\n02 Formula One\n03 Uridium\n":   false,
		"1. Load it\n2. Run it\n":                     false,
		"":                                            false,
	} {
		if basic.IsPlainlyListing(text) != want {
			t.Errorf("%q is not %v", text, want)
		}
	}
}

// FuzzListing takes its bytes both as a program, whole and with a hole, and as text.
func FuzzListing(f *testing.F) {
	f.Add(append(program(0x0801, "\x99\"\x93HI\":\x8F\xD3", "\xFE\x07\x64\x22"), 0xEA), uint8(9))
	f.Add([]byte("{BASIC 7}\n10 print\"{2 down}\"\n{at $1C20: EA}"), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, hole uint8) {
		basic.Parse(string(data), basic.Target{})
		holed := basic.Read(data, 0x0801, []index.Range{{From: int(hole), To: int(hole) + 3}}, tape.C64)
		holed.Text(true)
		holed.Mended()
		if text := basic.Read(data, 0x0801, nil, tape.C64).Text(false); text != "" {
			if back, err := basic.Parse(text, basic.Target{}); err != nil || !bytes.Equal(back.Data, data) {
				t.Fatalf("%s\ngives %+v, %v", text, back, err)
			}
		}
	})
}

func TestMendedListingIsHeldToItsSize(t *testing.T) {
	for line, want := range map[string]int{"10 END": 0, "10 END:END": 1} {
		p, err := basic.Parse(line+"\n"+basic.SizeNote(8), basic.Target{})
		if err != nil || len(p.Warnings) != want {
			t.Errorf("%s gives %v, %v", line, p, err)
		}
	}
}

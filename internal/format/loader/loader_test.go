package loader_test

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/wav2tap/wav2tap/internal/dev/fixture/seeded"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

func scan(pulses []tape.Pulse) []loader.Block {
	return loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})
}

// Look-alikes included: each format must be taken for itself, whatever its data.
func TestEveryFormatRoundTrips(t *testing.T) {
	for _, f := range loader.Formats {
		t.Run(f.Name, rapid.MakeCheck(func(t *rapid.T) {
			file := loader.File{Name: []byte("NAME"), Load: loader.Address(rapid.IntRange(4, 0xF0).Draw(t, "page") << 8)}
			if f.ID == "turbo-220" {
				file.Load++ // a low byte of 0 may make it a damaged LK Avalon block
			}
			least := map[string]int{"ocean-f1": 256}[f.ID] + 1 // it takes two pages to show that format
			file.Data = fixture.Bytes(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(least, 700).Draw(t, "size"))
			file.Data[0] &= rapid.Byte().Draw(t, "mask") // a leading 0 makes Freeload pass as Ocean New 2
			pulses := fixture.EncodeFor(f, tape.Machine{}, file)
			for _, fixed := range []bool{false, true} {
				var data []byte
				for _, b := range (loader.Scanner{Unit: fixture.Unit, Fixed: fixed}).Scan(pulses, loader.Context{}) {
					if !b.Whole() || b.Evidence == loader.Guess {
						t.Fatalf("a %s block is not whole: %+v", b.Format.ID, b)
					}
					if b.Format.Name == f.Name && b.Kind == loader.Data && (b.ROM == nil || b.ROM.Number == 1) {
						data = append(data, b.Payload...)
					}
				}
				if len(file.Data) != rom.HeaderSize && !bytes.HasPrefix(data, file.Data) {
					t.Fatalf("fixed %v: got %d bytes of %d at $%04X, from %s", fixed, len(data), len(file.Data), file.Load, scan(pulses)[0].Format.Name)
				}
			}
		}))
	}
}

// Read as Ocean New 1, this Freeload block is three zeros, their XOR and a trailer of zeros.
func TestRunInDataIsNoTrailer(t *testing.T) {
	file := loader.File{Load: 0x1000, Data: slices.Concat(make([]byte, 100), bytes.Repeat([]byte{0x40}, 68), fixture.Bytes(1, 600))}
	pulses := fixture.Encode("freeload", file)
	for i, p := range pulses {
		if p < 0x30*fixture.Unit {
			pulses[i] = 0x22 * fixture.Unit // Ocean's width
		}
	}
	if got := scan(pulses); len(got) != 1 || !bytes.Equal(got[0].Payload, file.Data) || got[0].Evidence == loader.Guess {
		t.Errorf("whole: %+v", got)
	}
	const inRun = (257 + 4 + 60) * 8
	for name, damaged := range map[string][]tape.Pulse{
		"cut short":         pulses[:len(pulses)-3000],
		"a hole in the run": slices.Concat(pulses[:inRun], []tape.Pulse{20000}, pulses[inRun+70:]),
	} {
		if slices.ContainsFunc(scan(damaged), func(b loader.Block) bool { return b.Whole() && b.Evidence != loader.Guess }) {
			t.Errorf("%s: a block passes", name)
		}
	}
}

func TestOneWrongPulseFailsTheChecksum(t *testing.T) {
	for _, f := range loader.Formats {
		pulses := fixture.EncodeFor(f, tape.Machine{}, fixture.File("A", 1, 768))
		whole := scan(pulses)
		b := whole[len(whole)-1]
		widths := f.Nominal(fixture.Unit)
		at := b.To - 300 + slices.Index(pulses[b.To-300:], widths[0])
		pulses[at] = widths[1]
		if got := scan(pulses); b.Check == loader.Passed && got[len(got)-1].Check != loader.Failed {
			t.Errorf("%s: the block still passes", f.Name)
		}
	}
}

func TestFixedReadingUsesTheLoadersThreshold(t *testing.T) {
	pulses := fixture.Encode("freeload", fixture.File("A", 1, 100))
	for i := range pulses {
		pulses[i] *= 1.3 // the short pulse is now past 360 cycles
	}
	if got := scan(pulses); len(got) != 1 || !got[0].Whole() {
		t.Errorf("free reading: %+v", got)
	}
	for _, b := range (loader.Scanner{Unit: fixture.Unit, Fixed: true}).Scan(pulses, loader.Context{}) {
		if b.Format.ID == "freeload" {
			t.Errorf("fixed reading: %+v", b)
		}
	}
}

func TestRunsInUnknownDataAreNoLeads(t *testing.T) {
	for _, run := range []byte{0, 0xFF} {
		data := slices.Concat(fixture.Bytes(1, 200), bytes.Repeat([]byte{run}, 300), []byte{run ^ 1, 0xFF}, fixture.Bytes(2, 600))
		for _, one := range []tape.Pulse{0x42, 0x50} {
			if got := scan(fixture.Foreign(0x22, one, data)); len(got) > 0 {
				t.Errorf("a run of $%02X is taken for %s", run, got[0].Format.Name)
			}
		}
	}
}

func TestFlawInALeaderIsNoPage(t *testing.T) {
	pulses := slices.Repeat([]tape.Pulse{0x24 * fixture.Unit}, 6000)
	for _, at := range []int{2000, 2010, 2013} {
		pulses[at] = 0x56 * fixture.Unit
	}
	if got := scan(pulses); len(got) > 0 {
		t.Errorf("it is taken for %s", got[0].Format.Name)
	}
}

// The list of formats in the docs is made from the table. Set UPDATE_DOCS=1 to write it.
func TestDocsListEveryFormat(t *testing.T) {
	const begin, end = "<!-- formats -->\n", "<!-- end -->"
	table := "| Loader | Name | Real tape | Widths | Lead | Then |\n|---|---|---|---|---|---|\n"
	tried := []string{"rom", "turbotape", "burner", "burner-variant", "cyberload", "visiload", "virgin", "novaload", "novaload-special", "ocean-f1"}
	for _, f := range loader.Formats {
		var widths []string
		for _, w := range f.Widths {
			widths = append(widths, fmt.Sprintf("$%02X", int(w)))
		}
		lead, layout := f.Describe()
		onTape := map[bool]string{true: "tried", false: "no"}[slices.Contains(tried, f.ID)]
		table += strings.ReplaceAll(fmt.Sprintf("| `%s` | %s | %s | %s | %s | %s |\n", f.ID, f.Name, onTape, strings.Join(widths, " "), lead, layout), "$", `\$`)
	}
	path := fixture.Root("docs/formats.md")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, _ := strings.Cut(string(text), begin)
	listed, after, _ := strings.Cut(rest, end)
	if os.Getenv("UPDATE_DOCS") != "" {
		err = os.WriteFile(path, []byte(before+begin+table+end+after), 0o666)
	} else if listed != table {
		t.Error("docs/formats.md is out of date; run UPDATE_DOCS=1 go test ./internal/format/loader")
	}
	if err != nil {
		t.Fatal(err)
	}
}

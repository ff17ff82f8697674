package pipeline_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapwriter"
)

// A saved is a BASIC program as a machine saves it, for a test to spoil.
type saved struct {
	tape.Machine
	file   loader.File
	pulses []tape.Pulse
	copies []loader.Block // of the header and then of the data, where they were at first
}

var platforms = map[string]tape.Platform{"c64": tape.C64, "vic20": tape.VIC20, "c16": tape.C16, "pet": tape.PET}

func save(p tape.Platform) *saved {
	s := &saved{Machine: tape.Machine{Platform: p}, file: fixture.BASIC("MINE", "REM THE ONLY COPY", "PRINT1+2", "REM OF FORTY YEARS AGO")}
	s.file.Relocatable = true
	s.pulses = fixture.Tape(fixture.EncodeFor(loader.ROMOf(p), s.Machine, s.file))
	s.copies = loader.Scanner{Unit: s.Unit()}.Scan(s.pulses, loader.Context{})
	return s
}

func (s *saved) replace(from, to int, pulses ...tape.Pulse) {
	s.pulses = slices.Replace(s.pulses, from, to, pulses...)
}

func (s *saved) silence(from, to int) { s.replace(from, to, tape.Duration(s.pulses[from:to]).Pulse()) }

func (s *saved) scale(by tape.Pulse) {
	for i := range s.pulses {
		s.pulses[i] *= by
	}
}

func (s *saved) image() []byte {
	var b bytes.Buffer
	w, _ := tapwriter.New(&b, s.Machine, 1)
	w.Add(s.pulses...)
	w.Close()
	return b.Bytes()
}

func noise(n int) (pulses []tape.Pulse) {
	r := rand.New(rand.NewPCG(uint64(n), 1))
	for range n {
		pulses = append(pulses, tape.Pulse(60+r.IntN(1400)))
	}
	return pulses
}

// faults has each kind of fault, and the machines on which VICE 3.10 loads the image all the same, with the real ROMs and no traps.
// It loads what converting makes of every one.
var faults = []struct {
	name, loadsOn string
	harmless      bool // so that the image is to be vouched for, and left alone
	spoil         func(s *saved)
}{
	{"nothing", "c64 vic20 c16 pet", true, func(*saved) {}},
	{"5% slow", "c64 vic20 c16 pet", true, func(s *saved) { s.scale(1.05) }},
	{"no end markers", "c64 vic20 c16 pet", true, func(s *saved) {
		for _, c := range slices.Backward(s.copies) {
			s.replace(c.To, c.To+1)
		}
	}},
	{"a stray pulse early in the leader", "c64 vic20 c16 pet", false, func(s *saved) { s.replace(200, 201, 1100) }},
	{"a hole", "vic20 pet", false, func(s *saved) { s.silence(s.copies[2].From+400, s.copies[2].From+640) }},
	{"noise", "c16 pet", false, func(s *saved) { s.replace(s.copies[1].From+400, s.copies[1].From+600, noise(130)...) }},
	{"parity", "vic20 c16 pet", false, func(s *saved) { slices.Reverse(s.pulses[s.copies[3].From+402:][:2]) }},
	{"parity in a countdown", "vic20 pet", false, func(s *saved) { slices.Reverse(s.pulses[s.copies[2].From+162:][:2]) }},
	{"a pulse gained", "c16", false, func(s *saved) { s.replace(s.copies[0].From+999, s.copies[0].From+999, s.pulses[9]) }},
	{"two like bytes lost", "c16 pet", false, func(s *saved) { s.replace(s.copies[1].From+2000, s.copies[1].From+2040) }},
	{"no first header", "c16", false, func(s *saved) { s.replace(s.copies[0].From, s.copies[0].To+1) }},
	{"no second header", "", false, func(s *saved) { s.replace(s.copies[1].From, s.copies[1].To+1) }},
	{"silence for the first data", "c16", false, func(s *saved) { s.silence(s.copies[2].From, s.copies[2].To+1) }},
	{"noise for the second data", "", false, func(s *saved) { s.replace(s.copies[3].From, s.copies[3].To+1, noise(600)...) }},
	{"a first copy that runs into the second", "", false, func(s *saved) { s.replace(s.copies[0].From+2507, s.copies[1].From) }},
	{"an end within the last copy", "c16 pet", false, func(s *saved) { s.pulses = s.pulses[:s.copies[3].From+700] }},
	{"a countdown lost", "", false, func(s *saved) { s.silence(s.copies[2].From, s.copies[2].From+180) }},
	{"too little between the copies", "", false, func(s *saved) { s.replace(s.copies[0].To+8, s.copies[1].From) }},
	{"a pause and noise between the copies", "c16", false, func(s *saved) { s.replace(s.copies[1].From-4, s.copies[1].From, append(noise(40), tape.Second)...) }},
	{"a short leader", "c16", false, func(s *saved) { s.replace(s.copies[1].To+80, s.copies[2].From-300) }},
	{"noise in a leader", "c16", false, func(s *saved) { s.replace(s.copies[2].From-3, s.copies[2].From-3, noise(300)...) }},
	{"a dropout that ends a leader", "c64 vic20 c16 pet", false, func(s *saved) { s.silence(s.copies[0].From-900, s.copies[0].From) }},
	{"25% fast", "c16", false, func(s *saved) { s.scale(0.75) }},
	{"32% slow", "vic20", false, func(s *saved) { s.scale(1.32) }},
}

func TestOnlyWhatTheMachineLoadsIsVerified(t *testing.T) {
	for machine, platform := range platforms {
		for _, fault := range faults {
			t.Run(machine+"/"+fault.name, func(t *testing.T) {
				s := save(platform)
				fault.spoil(s)
				checked, converted := convert(t, s.image(), asIs), convert(t, s.image(), usual)
				if loads := strings.Contains(fault.loadsOn, machine); (checked.Verdict() == judge.Verified) != (loads && fault.harmless) {
					t.Errorf("it is %s, and VICE's loading it is %v", checked.Verdict(), loads)
				}
				if note := checked.Programs[0].Note(); !fault.harmless && checked.Programs[0].Intact() && !strings.HasSuffix(note, "Every byte is safe, and converting mends it") {
					t.Errorf("the note is %q", note)
				}
				if converted.Verdict() != judge.Verified || len(converted.Programs) != 1 || !bytes.Equal(converted.Programs[0].Data, s.file.Data) {
					t.Fatalf("converted, it is %s with %d programs", converted.Verdict(), len(converted.Programs))
				}
				if fault.harmless && len(pulsesOf(converted)) != len(s.pulses) {
					t.Error("it is intact, and is not left alone")
				} else if !fault.harmless {
					requireAsSaved(t, platform, converted)
				}
			})
		}
	}
}

// requireAsSaved requires a TAP to have, for each block, the very pulses that the machine saves from late in its leader to its trailer.
func requireAsSaved(t *testing.T, p tape.Platform, r *result) {
	t.Helper()
	s := save(p)
	var pulses []tape.Pulse
	for _, stretch := range r.Stretches {
		pulses = append(pulses, stretch.Pulses...)
	}
	for i := 0; i < len(s.copies); i += 2 {
		if !contains(pulses, s.pulses[s.copies[i].From-1500:s.copies[i+1].To+40]) {
			t.Errorf("block %d is not written as the machine saves it", i/2)
		}
	}
	if again := convert(t, written(r), asIs); again.Verdict() != judge.Verified || again.Magic() != r.Magic() {
		t.Errorf("its TAP is %s, with Magic CRC32 %08x and not %08x", again.Verdict(), again.Magic(), r.Magic())
	}
}

// At 57 units, whether VICE's C64 finds a block depends on the length of its leader.
func TestWidthThatLoadsOnlyByChanceIsNotVerified(t *testing.T) {
	for width, want := range map[tape.Pulse]judge.Verdict{56: judge.Verified, 57: judge.Damaged} {
		s := save(tape.C64)
		for i := s.copies[2].Lead; i < len(s.pulses); i++ {
			s.pulses[i] *= width / 0x30
		}
		checked := convert(t, s.image(), asIs)
		note := checked.Programs[0].Note()
		if checked.Verdict() != want || want == judge.Damaged && !strings.HasSuffix(note, "converting mends it") {
			t.Errorf("with data at %v units, it is %s: %s", width, checked.Verdict(), note)
		}
		requireAsSaved(t, tape.C64, convert(t, s.image(), usual))
	}
}

func TestDropoutThatJoinsTwoCopies(t *testing.T) {
	for machine, platform := range platforms {
		for _, first := range []int{0, 2} {
			// The bytes that it takes from the end of the first copy, and from the start of the second's countdown.
			for _, lost := range [][2]int{{0, 1}, {0, 7}, {0, 9}, {2, 8}, {1, 10}, {0, 14}, {5, 12}} {
				for _, isNoise := range []bool{false, true} {
					s := save(platform)
					from := s.copies[first].To - lost[0]*rom.BytePulses
					to := s.copies[first+1].From + lost[1]*rom.BytePulses
					if isNoise {
						const meanOfNoise = 760 // µs
						s.replace(from, to, noise(int(tape.Duration(s.pulses[from:to]).Pulse()/meanOfNoise))...)
					} else {
						s.silence(from, to)
					}
					r := convert(t, s.image(), quick)
					if r.Verdict() != judge.Verified || len(r.Programs) != 1 || !holds(r, s.file.Data) {
						t.Errorf("%s, after copy %d, %v bytes lost, noise %v: %s", machine, first, lost, isNoise, r.Verdict())
					}
				}
			}
		}
	}
}

func TestHoleInPaddingPartsNoCopy(t *testing.T) {
	s := save(tape.C64)
	from := s.copies[0].From + 100*rom.BytePulses
	s.silence(from, from+60*rom.BytePulses)
	if n := len(blocksOf(s.pulses)); n != len(s.copies) {
		t.Errorf("%d copies are read as %d", len(s.copies), n)
	}
}

func TestLongWearInALeader(t *testing.T) {
	file := fixture.BASIC("MINE", "PRINT")
	whole, err := loader.ROM.Encode(file, tape.Machine{})
	if err != nil {
		t.Fatal(err)
	}
	// Each has some seconds of noise.
	wear := noise(5000)
	n := int(tape.Duration(wear).Pulse() / whole[0])
	end := blocksOf(whole)[0].From
	for name, c := range map[string]struct {
		pulses []tape.Pulse
		want   judge.Verdict
	}{
		"within it":                 {slices.Concat(whole[:4000], wear, whole[4000+n:]), judge.Verified},
		"at its end":                {slices.Concat(whole[:end-n], wear, whole[end:]), judge.Verified},
		"after another leader":      {slices.Concat(whole[:4000], wear, whole), judge.Damaged},
		"between two short leaders": {slices.Concat(whole[:4000], wear, whole[end-4000:]), judge.Damaged},
	} {
		r := convert(t, fixture.TAP(fixture.Tape(c.pulses)), usual)
		if r.Verdict() != c.want {
			t.Errorf("with noise %s, the tape is %s", name, r.Verdict())
		}
		if c.want != judge.Verified {
			continue
		}
		leader := pulsesOf(r)[1:blocksOf(pulsesOf(r))[0].From] // after the pause that starts the tape
		if len(r.Titles) != 1 || len(leader) < end-n || slices.Min(leader) != slices.Max(leader) {
			t.Errorf("with noise %s, the leader is not written clean", name)
		}
	}
}

func TestLongAndMediumPulseEndACopy(t *testing.T) {
	for _, p := range []tape.Platform{tape.C64, tape.VIC20} {
		s := save(p)
		medium := s.pulses[s.copies[0].From+1]
		for _, c := range s.copies {
			s.pulses[c.To+1] = medium
		}
		if r := convert(t, s.image(), asIs); r.Verdict() != judge.Verified {
			t.Errorf("it is %s: %s", r.Verdict(), r.Programs[0].Note())
		}
	}
}

func TestRebuiltCopyIsNamed(t *testing.T) {
	s := save(tape.C64)
	s.replace(s.copies[3].From, s.copies[3].To+1)
	if b := convert(t, s.image(), usual).Blocks[3]; b.Status() != judge.Repaired || b.CopyNumber() != 2 || !strings.Contains(b.Note(), "rebuilt from the other copy") {
		t.Errorf("copy %d is %s: %s", b.CopyNumber(), b.Status(), b.Note())
	}
}

// A shift of phase mixes each of a C16's widths with its neighbour, so that they come nearer to a C64's.
func TestC16KeepsItsWidthsAtAnyPhase(t *testing.T) {
	s := save(tape.C16)
	s.silence(s.copies[0].From+400, s.copies[0].From+700)
	requireAsSaved(t, tape.C16, convert(t, recording(s.pulses, deck.Wear{Phase: 90, Hiss: 0.01}), pipeline.Settings{}))
}

func TestBootFileThatCutsInNeedsNoSecondCopy(t *testing.T) {
	for hook, want := range map[string]judge.Verdict{"\x31\xEA": judge.Verified, "\x2C\xF9": judge.Damaged} { // the usual interrupt; the one that reads the tape
		boot := checked.Boot(loader.File{Load: 0x302, Data: slices.Concat(fixture.Autostart.Data, make([]byte, 16), []byte(hook))})
		last := blocksOf(boot)[3]
		pulses := fixture.Tape(slices.Delete(boot, last.From, last.To+81), checked.Blocks(game))
		converted := convert(t, fixture.TAP(pulses), usual)
		if got, alone := check(t, pulses).Verdict(), len(pulsesOf(converted)) == len(pulses); got != want || alone != (want == judge.Verified) || converted.Verdict() != judge.Verified {
			t.Errorf("with the hook %x, it is %s, and %s once converted; left alone: %v", hook, got, converted.Verdict(), alone)
		}
	}
}

package pipeline_test

import (
	"bytes"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

var (
	usual = pipeline.Usual
	quick = pipeline.Settings{}
	asIs  = pipeline.Settings{Raw: true}
)

type result = pipeline.Result

var tryFile, convert = digitized.File, digitized.Bytes

func recording(pulses []tape.Pulse, wear deck.Wear) []byte {
	return fixture.WAV(fixture.Sound(pulses, wear))
}

func written(r *pipeline.Result) []byte {
	var image bytes.Buffer
	r.WriteTAP(&image)
	return image.Bytes()
}

func pulsesOf(r *pipeline.Result) []tape.Pulse {
	img, _ := tapreader.Read(bytes.NewReader(written(r)))
	return img.Pulses
}

func holds(r *pipeline.Result, data []byte) bool {
	return slices.ContainsFunc(r.Programs, func(p *readback.Program) bool { return p.Status().Intact() && bytes.HasPrefix(p.Data, data) })
}

// contains reports whether some pulses are in a TAP, each within a tenth of its width.
func contains(all, part []tape.Pulse) bool {
	for at := 0; at+len(part) <= len(all); at++ {
		if slices.EqualFunc(all[at:at+len(part)], part, func(a, b tape.Pulse) bool { return math.Abs(float64(a/b)-1) < 0.1 }) {
			return true
		}
	}
	return false
}

func TestEveryFormatSurvivesPlayAndConvert(t *testing.T) {
	for _, f := range loader.Formats {
		t.Run(f.Name, func(t *testing.T) {
			t.Parallel()
			var m tape.Machine
			if f == loader.C16ROM {
				m.Platform = tape.C16
			}
			file := fixture.File("NAME", 1, 600)
			r := convert(t, recording(fixture.EncodeFor(f, m, file), deck.Wear{Speed: 1.05, Invert: true, Hiss: 0.02}), quick)
			checked := convert(t, written(r), asIs)
			last := checked.Programs[len(checked.Programs)-1]
			if !holds(checked, file.Data) || last.Format.Name != f.Name || last.Placed && last.Load != file.Load || checked.Machine != m {
				t.Errorf("got %s at $%04X, %s, for %v", last.Format.Name, last.Load, last.Status(), checked.Machine)
			}
			if r.Verdict() == judge.Damaged || r.Verdict() != checked.Verdict() || r.Magic() != checked.Magic() || math.Abs(r.MeanSpeed()-1.05) > 0.015 {
				t.Errorf("converting says %s at speed %.3f, and checking says %s", r.Verdict(), r.MeanSpeed(), checked.Verdict())
			}
		})
	}
}

// mixed returns a tape of a ROM file, two turbos and an unknown format, and the pulses of the last.
func mixed(seed uint64) (all, foreign []tape.Pulse) {
	foreign = fixture.Foreign(0x23, 0x3B, fixture.Bytes(seed, 400))
	return fixture.Tape(
		fixture.Encode("rom", fixture.File("ROM", seed, 60)), fixture.Encode("turbotape", fixture.File("TURBO", seed, 400)),
		fixture.Encode("accolade", fixture.File("PART", seed, 300)), foreign,
	), foreign[64 : len(foreign)-4]
}

func requireMixed(t *testing.T, r *pipeline.Result, seed uint64) {
	t.Helper()
	_, foreign := mixed(seed)
	if len(r.Programs) != 4 || r.Verdict() != judge.Unverified || !holds(r, fixture.Bytes(seed, 400)) || !contains(pulsesOf(r), foreign) {
		for _, p := range r.Programs {
			t.Logf("%v %s %s %s", p.Start, p.Loader(), p.Status(), p.Note())
		}
		t.Errorf("the tape is %s, or its unknown format is not whole", r.Verdict())
	}
}

// edited is a sound with a function applied to each sample.
type edited struct {
	dsp.Source
	edit func(v float32, t float64) float32
}

func (e edited) ReadAt(dst [][]float32, frame int64) error {
	err := e.Source.ReadAt(dst, frame)
	for _, x := range dst {
		for i, v := range x {
			x[i] = e.edit(v, float64(frame+int64(i))/fixture.Rate)
		}
	}
	return err
}

func TestQuickPassNeedsNoFlags(t *testing.T) {
	pulses, _ := mixed(1)
	clean := fixture.Sound(pulses, deck.Wear{Treble: 1, Hiss: 0.002, Level: -8})
	all, _ := tone.Read(clean, 0, int(clean.Frames()))
	mislabelled := fixture.WAV(clean)
	copy(mislabelled[60:], "\x80\xbb\x00\x00")
	for name, file := range map[string][]byte{
		"inverted midway":  fixture.WAV(edited{clean, func(v float32, t float64) float32 { return v * float32(math.Copysign(1, t-9.5)) }}),
		"wander":           fixture.WAV(edited{clean, func(v float32, t float64) float32 { return v + 0.4*float32(math.Sin(20*t)) }}),
		"echo":             fixture.WAV(edited{clean, func(v float32, t float64) float32 { return v + all[0][max(0, int((t-1.3)*fixture.Rate))]/100 }}),
		"faint":            recording(pulses, deck.Wear{Level: -40}),
		"overdriven":       recording(pulses, deck.Wear{Level: 18, Treble: 1}),
		"skewed":           recording(pulses, deck.Wear{Skew: 100e-6}),
		"slow, with wow":   recording(pulses, deck.Wear{Speed: 0.87, Wow: 4, Hum: 2, Level: -14}),
		"rate mislabelled": mislabelled,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := convert(t, file, quick)
			requireMixed(t, r, 1)
			if gaps := len(slices.DeleteFunc(pulsesOf(r), func(p tape.Pulse) bool { return p < 0.1*tape.Second })); gaps != 6 {
				t.Errorf("%d gaps, want 6", gaps)
			}
		})
	}
}

func TestSameOnAnyNumberOfCores(t *testing.T) {
	pulses, _ := mixed(2)
	file := recording(pulses, deck.Wear{Hiss: 0.25, Treble: 2, Wow: 2, Stereo: true})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := written(convert(t, file, usual))
	runtime.GOMAXPROCS(5)
	if !bytes.Equal(written(convert(t, file, usual)), one) {
		t.Error("five cores give another TAP than one")
	}
}

func TestRawKeepsTheMeasuredWidths(t *testing.T) {
	pulses := fixture.Encode("accolade", fixture.File("", 1, 200))
	r := convert(t, recording(pulses, deck.Wear{Speed: 1.1}), asIs)
	if got := pulsesOf(r)[100] / pulses[99]; math.Abs(float64(got)*1.1-1) > 0.02 || r.Verdict() != judge.Verified {
		t.Errorf("a pulse is %.3f of its width, and the tape is %s", got, r.Verdict())
	}
	// This fast, the real loader would take every long pulse for a short one.
	if r := convert(t, recording(pulses, deck.Wear{Speed: 1.3}), asIs); r.Verdict() != judge.Damaged || !r.Blocks[0].Repairable {
		t.Errorf("at 30%% fast the raw tape is %s", r.Verdict())
	}
}

func TestHalfWavesOfAC16Turbo(t *testing.T) {
	c16 := tape.Machine{Platform: tape.C16}
	halves := []tape.Pulse{tape.Second}
	for _, p := range fixture.EncodeFor(loader.C16ROM, c16, fixture.File("BOOT", 1, 20)) {
		halves = append(halves, p/2, p/2)
	}
	var turbo []tape.Pulse
	for _, b := range fixture.Bytes(1, 4000) {
		turbo = append(turbo, tape.Pulse(13+8*(b&1))*c16.Unit())
	}
	r := convert(t, fixture.WAV(deck.Play(deck.Tape{Pulses: append(halves, turbo...), Halves: true}, fixture.Rate, deck.Wear{Speed: 0.96})), usual)
	if r.Machine != c16 || r.Version != 2 || r.Verdict() != judge.Unverified || !contains(pulsesOf(r), turbo[4:len(turbo)-4]) {
		t.Errorf("%v, version %d, %s; or the half-waves are lost", r.Machine, r.Version, r.Verdict())
	}
}

func TestLoneDamagedBlockIsStillATape(t *testing.T) {
	for _, f := range loader.Formats {
		pulses := fixture.Encode(f.ID, fixture.File("", 1, 512))
		at := len(pulses) - 1500
		pulses = slices.Replace(pulses, at, at+30, tape.Duration(pulses[at:at+30]).Pulse())
		if _, err := tryFile(t, fixture.Save(t, "input", recording(fixture.Tape(pulses), deck.Wear{Hiss: 0.02})), quick); err != nil {
			t.Errorf("%s: %v", f.ID, err)
		}
	}
}

func TestWhatIsNoTape(t *testing.T) {
	fixture.Slow(t)
	t.Parallel()
	silence := fixture.Sound([]tape.Pulse{3 * tape.Second}, deck.Wear{})
	sound := func(at func(t float64) float64) []byte {
		return fixture.WAV(edited{silence, func(_ float32, t float64) float32 { return float32(at(t)) }})
	}
	note := func(t, seed float64) float64 {
		pitch := 440 * math.Exp2(math.Mod(math.Floor(t*6)*seed, 29)/12)
		return math.Sin(2*math.Pi*pitch*t) * math.Exp(-4*math.Mod(t, 1./6))
	}
	for want, files := range map[string][][]byte{
		"silence": {fixture.WAV(silence), sound(func(float64) float64 { return 1 })},
		"hiss":    {recording([]tape.Pulse{3 * tape.Second}, deck.Wear{Hiss: 0.1})},
		"tone":    {sound(func(t float64) float64 { return math.Sin(2*math.Pi*2600*t) / 2 })},
		"music": {
			sound(func(t float64) float64 { return (note(t, 7) + note(t, 11)/2) / 2 }),
			sound(func(t float64) float64 { return math.Copysign(0.4, note(t, 17)) }),
		},
	} {
		for i, file := range files {
			if _, err := tryFile(t, fixture.Save(t, "input", file), usual); !errors.Is(err, pipeline.ErrNoData) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s %d: %v", want, i, err)
			}
		}
	}
}

func BenchmarkHealthy(b *testing.B) { benchmark(b, deck.Wear{Stereo: true, Wow: 0.4, Hiss: 0.02}) }
func BenchmarkRescue(b *testing.B) {
	benchmark(b, deck.Wear{Stereo: true, Wow: 2, Hiss: 0.15, Treble: 4, Phase: 35})
}

func benchmark(b *testing.B, wear deck.Wear) {
	pulses, _ := mixed(1)
	pulses = slices.Repeat(pulses, 4)
	path := fixture.Save(b, "side.wav", recording(pulses, wear))
	for b.Loop() {
		if _, err := tryFile(b, path, usual); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(tape.Duration(pulses))*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
}

package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/stage/readback"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// NoData says what was heard in place of a tape, or returns "" if there is one. The recording is nil for an image.
func NoData(t *catalog.Tape, rec *rescue.Recording) (string, error) {
	switch {
	case rec == nil && t.Length == 0:
		return "the image is empty: it has a header, and no pulses", nil
	case rec == nil && len(t.Blocks) == 0:
		return "the image holds only pauses, tones or stray pulses", nil
	case rec == nil, t.Raw && len(t.Stretches) > 0, len(t.Blocks) > 0 && slices.ContainsFunc(t.Stretches, soundsLikeTape):
		return "", nil
	}
	return describeSound(t, rec)
}

// soundsLikeTape reports whether a stretch has a known block, clear data in any
// format, or a leader that runs into a long signal which cannot be read.
func soundsLikeTape(s *restore.Restored) bool {
	const (
		longEnough tape.Seconds = 1

		// The ROMs' leaders have pulses of 310 to 480 µs. A deck that runs fast shortens them; a longer tone may be a note.
		shortestLeader, longestLeader tape.Pulse = 270, 480
	)
	leader := false
	for _, p := range s.Parts {
		long := s.SpanOf(p.Range).Length() > longEnough
		switch {
		case p.Nature == decode.Known && (p.Intact() || p.Block.Unmistakable()),
			(p.Nature == decode.Known || p.Nature == decode.Foreign) && p.IsData(s.Pulses, s.Confidence),
			leader && long && p.Status() == judge.Bad:
			return true
		case p.Nature == decode.Filler && long:
			leader = len(p.Classes) == 1 && p.Classes[0].Width > shortestLeader && p.Classes[0].Width < longestLeader
		case long:
			leader = false
		}
	}
	return false
}

func describeSound(t *catalog.Tape, rec *rescue.Recording) (string, error) {
	const (
		excerpts = 64
		frames   = 4096
		silent   = -80  // dBFS
		repeats  = 0.45 // the correlation of a note with itself, a period on
	)
	span := rec.Span
	if span.Length() == 0 {
		return "the recording has no samples; record it again", nil
	}
	signal := dsp.Filter(rec.Mixed, dsp.Band{Low: 60})
	var powers []float64
	tonal := 0
	for i := range excerpts {
		at := span.Start + span.Length()*tape.Seconds(i)/excerpts
		x, err := tone.Read(signal, int64(float64(at)*float64(signal.Rate())), frames)
		if err != nil {
			return "", err
		}
		power := vec.Dot(x[0], x[0])
		powers = append(powers, power/frames)
		for lag := 40; lag < frames/8; lag++ { // a note repeats, and hiss does not
			if vec.Dot(x[0][lag:], x[0]) > repeats*power {
				tonal++
				break
			}
		}
	}
	level := tone.InDecibels(math.Sqrt(slices.Max(powers)))
	steady := slices.ContainsFunc(t.Stretches, func(s *restore.Restored) bool {
		return slices.ContainsFunc(s.Parts, func(p *restore.Part) bool {
			return p.Nature == decode.Filler && s.SpanOf(p.Range).Length() > span.Length()/3
		})
	})
	switch {
	case level < silent:
		return "heard only silence; check the cable, the volume and which input was recorded", nil
	case rec.FileRate < lowestRate && len(t.SpeechOrMusic) == 0 && tonal > 0:
		return lowRate(rec.FileRate), nil
	case steady && len(t.SpeechOrMusic) == 0:
		return "heard only a steady tone, perhaps a leader; record more of the tape", nil
	case tonal > excerpts/4 || len(t.SpeechOrMusic) > 0:
		return "heard what sounds like music, speech or hum; if this is a computer tape, clean and align the head and record it again", nil
	}
	return fmt.Sprintf("heard only hiss or noise, at %.0f dBFS; check that the tape was playing, and is not blank", level), nil
}

func lowRate(rate tape.Hertz) string {
	return fmt.Sprintf("the sample rate, %.0f Hz, is too low for this format; record it again at 44100 Hz", rate)
}

// otherMachines have these tones. They serve only to name a tape that is not a Commodore's, and never to read it.
var otherMachines = []struct {
	name   string
	widths []tape.Pulse
}{
	{"a ZX Spectrum", []tape.Pulse{489, 977, 1239}},
	{"an Apple II", []tape.Pulse{500, 1000, 1300}},
	{"a BBC Micro, an MSX or another with the Kansas City tones", []tape.Pulse{417, 833}},
	{"a Dragon or a Tandy Color Computer", []tape.Pulse{476, 909}},
}

// NotOurs returns a warning if nothing on a tape is in a Commodore's format, or else "".
func NotOurs(t *catalog.Tape, rate tape.Hertz) string {
	const (
		slack      = 0.06 // of a width, as a deck's speed differs
		ratioSlack = 0.02

		fewest, rarest = 100, 10 // pulses of a tone, and one in how many of its part
	)
	if len(t.Blocks) == 0 || slices.ContainsFunc(t.Blocks, func(b *readback.Block) bool { return b.Format != nil }) {
		return ""
	}
	var heard []tape.Pulse
	for _, s := range t.Stretches {
		for _, p := range s.Parts {
			for _, c := range p.TrueClasses() {
				if c.Count > fewest && c.Count*rarest > p.Len() && (p.Status() == judge.None || p.Intact()) {
					heard = append(heard, c.Width)
				}
			}
		}
	}
	warning, least := "nothing on it is in a format that is known to be a Commodore's", math.Inf(1)
	likely := ""
	if rate < lowestRate {
		likely = "; perhaps " + lowRate(rate)
	}
	for _, m := range otherMachines {
		var offs []float64
		for _, w := range m.widths {
			off := math.Inf(1)
			for _, h := range heard {
				if d := math.Log(float64(h / w)); math.Abs(d) < math.Abs(off) {
					off = d
				}
			}
			offs = append(offs, off)
		}
		lo, hi := slices.Min(offs), slices.Max(offs)
		if max(hi, -lo) < slack && hi-lo < 2*ratioSlack && hi-lo < least {
			likely, least = "; its tones are those of "+m.name, hi-lo
		}
	}
	return warning + likely
}

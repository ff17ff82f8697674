package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// mostClasses is the most that any loader has.
const mostClasses = 4

// ErrNoData is wrapped by the error for an input that holds nothing like a tape.
var ErrNoData = errors.New("no tape data found")

// requireData returns an error that says what was heard, unless that was a tape.
func (r *Result) requireData(span tape.Span) error {
	switch {
	case r.Input.Image != nil && len(r.Blocks) > 0:
		return nil
	case r.Input.Image != nil:
		return fmt.Errorf("%w: the image holds only pauses, tones or stray pulses", ErrNoData)
	case r.Raw && len(r.Stretches) > 0, len(r.Blocks) > 0 && slices.ContainsFunc(r.Stretches, soundsLikeTape):
		return nil
	}
	heard, err := r.describeSound(span)
	if err != nil {
		return err
	}
	return fmt.Errorf("%w: %s", ErrNoData, heard)
}

// soundsLikeTape reports whether a stretch has a known block, clear data in any
// format, or a leader that runs into a long signal which cannot be read.
func soundsLikeTape(s *restore.Stretch) bool {
	const (
		longEnough tape.Seconds = 1

		// The ROMs' leaders have pulses of 310 to 480 µs. A deck that runs fast shortens them; a longer tone may be a note.
		shortestLeader, longestLeader tape.Pulse = 270, 480
	)
	leader := false
	for _, p := range s.Parts {
		long := s.SpanOf(p.Range).Length() > longEnough
		switch {
		case p.Nature == decode.Known && (p.Sound() || p.Block.Unmistakable()),
			(p.Nature == decode.Known || p.Nature == decode.Foreign) && isData(s.Pulses, s.Confidence, p.Part),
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

// isData tells data from music. Somewhere, data has a few classes that change every few pulses, in no fixed pattern.
func isData(all []tape.Pulse, confidence []doubt.Confidence, p decode.Part) bool {
	const (
		window  = 256 // pulses
		longest = 900 // µs, for the shortest class
		surely  = 12  // windows
	)
	wanted := 1
	if p.Status() == judge.Bad && p.Len() > 4*window { // a search can make one window of anything
		wanted = 3
		if len(p.Classes) > mostClasses { // and a few, of the notes of a tune
			wanted = max(wanted, min(p.Len()/window, surely))
		}
	}
	for from := p.From; from < p.To && wanted > 0; from += window / 2 {
		r := index.Range{From: max(p.From, min(from, p.To-window)), To: min(p.To, from+window)}
		pulses, fitting := all[r.From:r.To], 0
		classes := calib.Classes(pulses)
		for _, c := range classes {
			fitting += c.Count
		}
		if len(classes) >= 2 && classes[0].Width < longest && fitting*20 > 19*r.Len() && isIrregular(pulses) &&
			doubt.Errors(confidence[r.From:r.To])*60 < float64(r.Len()) {
			wanted--
		}
	}
	return wanted == 0
}

// isIrregular reports whether pulses change often, and do not repeat as the waves of a note or a chord do.
func isIrregular(pulses []tape.Pulse) bool {
	const longestPeriod, fewest, change = 24, 16, 0.15 // pulses; changes; of the width
	for period := 1; period <= longestPeriod; period++ {
		changes := 0
		for i := period; i < len(pulses); i++ {
			if math.Abs(float64(pulses[i]/pulses[i-period])-1) > change {
				changes++
			}
		}
		if changes < fewest {
			return false
		}
	}
	return true
}

func (r *Result) describeSound(span tape.Span) (string, error) {
	const (
		excerpts = 64
		frames   = 4096
		silent   = -80  // dBFS
		repeats  = 0.45 // the correlation of a note with itself, a period on
	)
	if span.Length() == 0 {
		return "the recording has no samples; record it again", nil
	}
	signal := dsp.Filter(r.Mix.Apply(dsp.Resample(r.Input.Sound)), dsp.Band{Low: 60})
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
	steady := slices.ContainsFunc(r.Stretches, func(s *restore.Stretch) bool {
		return slices.ContainsFunc(s.Parts, func(p *restore.Part) bool {
			return p.Nature == decode.Filler && s.SpanOf(p.Range).Length() > span.Length()/3
		})
	})
	switch {
	case level < silent:
		return "heard only silence; check the cable, the volume and which input was recorded", nil
	case r.Input.Sound.Rate() < rescue.LowestRate && len(r.Sounds) == 0 && tonal > 0:
		return lowRate(r.Input.Sound.Rate()), nil
	case steady && len(r.Sounds) == 0:
		return "heard only a steady tone, perhaps a leader; record more of the tape", nil
	case tonal > excerpts/4 || len(r.Sounds) > 0:
		return "heard what sounds like music, speech or hum; if this is a computer tape, clean and align the head and record it again", nil
	}
	return fmt.Sprintf("heard only hiss or noise, at %.0f dBFS; check that the tape was playing, and is not blank", level), nil
}

func lowRate(rate tape.Hertz) string {
	return fmt.Sprintf("the sample rate, %.0f Hz, is too low for this format; record it again at 44100 Hz", rate)
}

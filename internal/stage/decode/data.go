package decode

import (
	"math"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// MostClasses is the most that any loader has.
const MostClasses = 4

// IsData tells data from music, given the pulses of its stretch. Somewhere, data has a few classes that change every few pulses, in no fixed pattern.
func (p Part) IsData(all []tape.Pulse, confidence []doubt.Confidence) bool {
	const (
		window  = 256 // pulses
		longest = 900 // µs, for the shortest class
		surely  = 12  // windows
	)
	wanted := 1
	if p.Status() == judge.Bad && p.Len() > 4*window { // a search can make one window of anything
		wanted = 3
		if len(p.Classes) > MostClasses { // and a few, of the notes of a tune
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

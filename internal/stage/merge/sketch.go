package merge

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/stage/catalog"
)

// A Key stands for a run of pulses, at any speed.
type Key uint32

// Sketch returns a few keys for each title: the least of those of all its runs. Copies of a tape have many of them in
// common, whatever its format and though they are damaged. So an index can find a copy's kin without aligning it with every other.
func Sketch(t *catalog.Tape) (keys []Key) {
	const each = 64
	s, _ := flatten(t, nil)
	byTitle := map[*catalog.Title][]Key{}
	for _, p := range s.parts {
		if own := byTitle[p.title]; p.worth.isData() {
			eachWord(s.pulses, p.Range, level{length: levels[0].length, sampling: 4}, func(hash uint64, _ int) {
				own = append(own, Key((hash^hash>>29)*0xBF58476D1CE4E5B9>>32))
			})
			byTitle[p.title] = own
		}
	}
	for _, own := range byTitle {
		slices.Sort(own)
		own = slices.Compact(own)
		keys = append(keys, own[:min(len(own), each)]...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

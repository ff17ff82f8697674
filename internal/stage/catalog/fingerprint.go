package catalog

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// Users store fingerprints, so what goes into one must not change. docs/reference.md defines it.

// Fingerprint returns a hash of all the data in a title, or for nil in the whole tape. It is the same for any two good copies.
func (t *Tape) Fingerprint(title *Title) string {
	if known, ok := t.fingerprints[title]; ok {
		return known
	} else if title == nil {
		return t.hash(t.Programs)
	}
	return t.hash(title.Programs)
}

// Outline returns the tape without the pulses of most stretches, to save memory. It still has its fingerprints.
func (t *Tape) Outline(keep func(*restore.Restored) bool) *Tape {
	outline, listed := *t, *t.Tape
	outline.Tape, listed.Tape = &listed, t.Tape.Outline(keep)
	outline.fingerprints = map[*Title]string{nil: t.Fingerprint(nil)}
	for _, title := range t.Titles {
		outline.fingerprints[title] = t.Fingerprint(title)
	}
	return &outline
}

func (t *Tape) hash(programs []*readback.Program) string {
	hash := sha256.New()
	add := func(tag string, data []byte) { fmt.Fprintf(hash, "%s %d\n%s", tag, len(data), data) }
	var covered struct { // by the last unknown block, with those next to it
		stretch int
		index.Range
	}
	for _, p := range programs {
		b := p.Copies[0].Best()
		switch {
		case p.Format == nil && (b.Stretch != covered.stretch || b.From >= covered.To):
			covered.stretch, covered.Range = b.Stretch, t.unknownAround(b)
			for _, classes := range symbols(t.StretchOf(b).Pulses[covered.From:covered.To]) {
				add("pulses", classes)
			}
		case p.Format == nil || b.Missing && len(p.Data) == 0:
		case p.Format.IsROM() && b.Kind == loader.Header:
			add("header", b.Payload)
			add("data", p.Data)
		default:
			add("name", p.Name)
			add(fmt.Sprintf("data at %d", p.Load), p.Data)
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// unknownAround returns the pulses of a block's stretch between the nearest that have been read. Copies may differ in how those are divided.
func (t *Tape) unknownAround(b *readback.Block) index.Range {
	r := index.Range{To: len(t.StretchOf(b).Pulses)}
	at := slices.Index(t.Blocks, b)
	isRead := func(other *readback.Block) bool {
		return !other.Missing && (other.Format != nil || other.Stretch != b.Stretch)
	}
	for _, other := range slices.Backward(t.Blocks[:at]) {
		if isRead(other) {
			if other.Stretch == b.Stretch {
				r.From = min(other.To, b.From)
			}
			break
		}
	}
	if i := slices.IndexFunc(t.Blocks[at:], isRead); i >= 0 && t.Blocks[at+i].Stretch == b.Stretch {
		r.To = max(t.Blocks[at+i].From, b.To)
	}
	return r
}

// symbols returns the number of each pulse's class, for each run of data between pauses. It leaves out
// what two copies need not share: pilots and trailers, and the pulses at which a recorder starts and stops.
func symbols(pulses []tape.Pulse) (runs [][]byte) {
	for len(pulses) > 0 {
		n := slices.IndexFunc(pulses, width.IsPause)
		if n < 0 {
			n = len(pulses)
		}
		if data := pilot.Trim(classesOf(pulses[:n])); len(data) > 0 {
			runs = append(runs, data)
		}
		pulses = pulses[min(n+1, len(pulses)):]
	}
	return runs
}

// classesOf numbers pulses by the nearest common class, from the shortest.
func classesOf(pulses []tape.Pulse) []byte {
	const rare = 200 // a class that has one pulse in so many
	classes := slices.DeleteFunc(calib.Classes(pulses), func(c calib.Class) bool { return c.Count*rare < len(pulses) })
	numbers := make([]byte, len(pulses))
	for i, p := range pulses {
		for k := 1; k < len(classes) && 2*p > classes[k-1].Width+classes[k].Width; k++ {
			numbers[i]++
		}
	}
	return numbers
}

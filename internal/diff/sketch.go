package diff

import (
	"cmp"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// A Sketch is the little that a collection keeps in memory of each copy. It says which copies are worth a diff.
type Sketch struct {
	ID     string // The same for two copies only if they convert to the same TAP.
	Keys   []Key  // A few for each title, in order. Copies of a tape have many in common, though they are damaged.
	Intact bool

	// Blocks is a hash of all its blocks in order, if the copy is intact and they are all known. Otherwise it is "".
	Blocks string
	Starts []tape.Seconds // When each program's first block starts.

	Checked, Unchecked int     // The bytes of its checked blocks, and the pulses of its other intact ones.
	Errors             float64 // The share of the pulses of its damaged blocks that are likely to be wrong.
}

// Sketch returns the copy's.
func (c *Copy) Sketch() Sketch {
	s := Sketch{ID: c.Read.Converted, Keys: c.sketchKeys(), Intact: c.IsIntact(), Blocks: c.hashOfBlocks()}
	for _, p := range c.Programs() {
		s.Starts = append(s.Starts, p.Blocks[0].InTAP.Start)
	}
	damaged := 0
	for _, p := range c.Parts {
		switch p.Role {
		case Checked:
			s.Checked += len(p.Block.Payload)
		case Unchecked:
			s.Unchecked += p.Content().Len()
		case Damaged:
			s.Errors += doubt.Errors(c.Confidence[p.From:p.To])
			damaged += p.Len()
		}
	}
	s.Errors /= float64(max(1, damaged))
	return s
}

// IsIdentical reports whether two copies have the same intact blocks at the same intervals.
// A diff of them would find everything equal.
func (s Sketch) IsIdentical(other Sketch) bool {
	const slack tape.Seconds = 0.5 // No program fits in less.

	if s.Blocks == "" || s.Blocks != other.Blocks || len(s.Starts) != len(other.Starts) {
		return false
	}
	for i := 1; i < len(s.Starts); i++ {
		own := s.Starts[i] - s.Starts[i-1]
		others := other.Starts[i] - other.Starts[i-1]
		if max(own-others, others-own) > slack+drift*own {
			return false
		}
	}
	return true
}

// sketchKeys returns the least keys of each title. Copies choose the same ones, as far as they have them.
func (c *Copy) sketchKeys() []Key {
	const perTitle = 128

	byTitle := map[*Title][]Key{}
	c.eachKey(func(key Key, at index.Range) {
		title := c.PartAt(at.From).Program.title
		byTitle[title] = append(byTitle[title], key)
	})
	// A tape that only repeats a pattern may have no words at all.
	sum := sha1.Sum([]byte(c.Fingerprint))
	keys := []Key{Key(binary.LittleEndian.Uint64(sum[:]))}
	for _, own := range byTitle {
		slices.Sort(own)
		own = slices.Compact(own)
		keys = append(keys, own[:min(len(own), perTitle)]...)
	}
	// A header is too short to be sure of a place among those.
	for _, p := range c.Programs() {
		if p.Size > 0 && p.Blocks[0].Key != 0 {
			keys = append(keys, p.Blocks[0].Key)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func (c *Copy) hashOfBlocks() string {
	hash := sha1.New()
	fmt.Fprintln(hash, c.Machine.Platform)
	for _, b := range c.Blocks() {
		if b.Key == 0 || !c.IsIntact() {
			return ""
		}
		fmt.Fprintln(hash, b.Format, b.Key)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// Better orders copies by how much of each is intact, the best first. It goes by nothing but their contents,
// so the order in which they were given changes nothing.
func Better(a, b Sketch) int {
	const pulsesPerByte = 8 // Pulses that no checksum vouches for count for a little less than bytes that one does.
	worth := func(s Sketch) int { return s.Checked + s.Unchecked/(pulsesPerByte+1) }
	damage := func(s Sketch) int {
		if s.Intact {
			return 0
		}
		return 1
	}
	return cmp.Or(
		worth(b)-worth(a),
		damage(a)-damage(b),
		cmp.Compare(a.Errors, b.Errors),
		cmp.Compare(a.ID, b.ID),
	)
}

// A KeySet is the keys of some tracks.
type KeySet map[Key]bool

// Add adds a track's keys.
func (s KeySet) Add(t *Track) { t.eachKey(func(key Key, _ index.Range) { s[key] = true }) }

// Holds reports whether the set has nearly all the keys of every intact program of a track, wherever they came from.
func (s KeySet) Holds(t *Track) bool {
	const nearlyAll = 4 // keys that it has, for each that it lacks

	balance := map[*Program]int{}
	t.eachKey(func(key Key, at index.Range) {
		p := t.PartAt(at.From).Program
		if s[key] {
			balance[p]++
		} else {
			balance[p] -= nearlyAll
		}
	})
	for p, n := range balance {
		if p.Intact && n < 0 {
			return false
		}
	}
	return true
}

// sharedKeys returns the keys that two tracks both have.
func sharedKeys(a, b *Track) []Key {
	inA := KeySet{}
	inA.Add(a)
	var keys []Key
	b.eachKey(func(key Key, _ index.Range) {
		if inA[key] {
			keys = append(keys, key)
			delete(inA, key)
		}
	})
	return keys
}

package job

import (
	"context"
	"crypto/sha1"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/pipeline"
)

// An Offer has the other takes of one take's tape, by their indexes.
type Offer struct {
	Merge    []int `json:"merge"`    // Those that it may be merged with, itself included. No two are of one read.
	SameRead []int `json:"sameRead"` // Those that cannot confirm or mend it.
}

// Match sorts some takes into tapes, as an archive would. Each file is the Copy of a take's outcome, and gets an offer.
func Match(files []File) []Offer {
	var takes []take
	for i, f := range files {
		if c := f.copy(); c != nil {
			takes = append(takes, take{i, c.Sketch(), c.Read})
		}
	}
	slices.SortStableFunc(takes, func(a, b take) int { return diff.Better(a.sketch, b.sketch) })
	c := diff.Collection{Context: pipeline.Usual.Context(context.Background())}
	c.Load = func(i int) *diff.Copy { return files[takes[i].file].copy() }
	for _, t := range takes {
		c.Sketches = append(c.Sketches, t.sketch)
	}
	c.Index()

	offers := make([]Offer, len(files))
	for _, cluster := range c.Clusters() {
		for _, group := range c.Groups(cluster) {
			var members []take
			for _, i := range group.Members {
				members = append(members, takes[i])
			}
			// A cassette comes after any longer tape that it is a part of, so its own copies are what is offered.
			for _, t := range members {
				offers[t.file] = Offer{Merge: otherReads(t, members), SameRead: sameReads(t, members)}
			}
		}
	}
	return offers
}

type take struct {
	file   int
	sketch diff.Sketch
	read   diff.Read
}

// encodedCopy returns what Match needs of a file that has been read.
func encodedCopy(t *wav2tap.Tape, f File) ([]byte, error) {
	c := bridge.Result(t).AsCopy()
	if !c.Read.Image {
		// Read for another computer, the same recording gives another TAP.
		c.Read.Own = f.identity()
	}
	return c.Encode()
}

// identity returns a hash of the file's size and of some of its middle. To hash all of a side would take seconds.
func (f File) identity() string {
	const sample = 1 << 20
	middle := bytesAt(f.SectionReader, max(0, f.Size()/2-sample), 2*sample)
	return fmt.Sprintf("%d %x", f.Size(), sha1.Sum(middle))
}

// copy returns nil if the file cannot be read.
func (f File) copy() *diff.Copy {
	c, _ := diff.Decode(bytesAt(f.SectionReader, 0, f.Size()))
	return c
}

// otherReads returns the file of a take, and that of one member for each other read.
func otherReads(own take, members []take) []int {
	chosen := []take{own}
	for _, t := range members {
		if !slices.ContainsFunc(chosen, func(other take) bool { return other.read.Is(t.read) }) {
			chosen = append(chosen, t)
		}
	}
	var files []int
	for _, t := range chosen {
		files = append(files, t.file)
	}
	slices.Sort(files)
	return files
}

// sameReads returns the files of the other members that are of a take's own read.
func sameReads(own take, members []take) []int {
	var files []int
	for _, t := range members {
		if t.file != own.file && t.read.Is(own.read) {
			files = append(files, t.file)
		}
	}
	return files
}

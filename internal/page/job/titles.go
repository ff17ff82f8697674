package job

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/master"
	"github.com/wav2tap/wav2tap/tape"
)

// A Title is one that may go on a tape.
type Title struct {
	Label    string       `json:"label"`
	Source   string       `json:"source"`
	Computer string       `json:"computer"`
	Status   judge.Status `json:"status"`
	Size     int          `json:"size"`
	IsChosen bool         `json:"isChosen"`
}

// addAll gives a job the programs among some files, or if there are none the tapes.
// One that fails is left out with a warning, and if it is a listing goes to the editor. The last such error is returned.
func (o *Outcome) addAll(job *master.Job, all droppedFiles) (last error) {
	wanted := all.others()
	if programs := all.programs(); len(programs) > 0 {
		wanted = programs
		o.nameOthers(all.others())
	}
	for _, e := range wanted {
		err := job.Add(context.Background(), e)
		if err == nil {
			continue
		}
		last = err
		o.Warnings = append(o.Warnings, InWords(err)+" It is left out.")
		o.capAtUnchecked()
		if listing, isListing := listingIn(e, o.Machine); isListing {
			o.Listings = append(o.Listings, listing)
		}
	}
	return last
}

// nameOthers says which entries hold no programs, and so are not on the tape.
func (o *Outcome) nameOthers(others []input.Entry) {
	var names []string
	for _, e := range others {
		names = append(names, e.Name)
	}
	if names != nil {
		o.Next = append(o.Next, "Not programs, and so not on the tape: "+words.Some(names, "more file")+".")
	}
}

// choose gives an outcome some titles, and returns the indexes of those that go on the tape.
// If wanted is nil, that is all but those from spare listings.
func (o *Outcome) choose(listed []master.Title, wanted []int, isSpare map[string]bool) (chosen []int) {
	var passedOver []string
	for i, t := range listed {
		title := Title{Label: t.Label, Source: t.Source, Computer: machine.Name(t.Platform), Status: t.Status, Size: t.Size}
		switch {
		case wanted != nil:
			title.IsChosen = slices.Contains(wanted, i)
		case isSpare[t.Source]:
			passedOver = append(passedOver, t.Source)
		default:
			title.IsChosen = true
		}
		if title.IsChosen {
			chosen = append(chosen, i)
		}
		o.Titles = append(o.Titles, title)
	}
	if passedOver != nil {
		o.Next = append(o.Next, "A listing that has a PRG file of its name is left off, unless you choose it below: "+
			words.Some(passedOver, "more listing")+".")
	}
	return chosen
}

// leastLength returns how long the chosen titles play at the least. It spares making a tape that is sure to be too long.
func leastLength(titles []Title) tape.Seconds {
	const leader, bytesASecond = 5, 1000 // No format here has a shorter leader, in seconds, or is faster.

	var length tape.Seconds
	for _, t := range titles {
		if t.IsChosen {
			length += leader + tape.Seconds(t.Size)/bytesASecond
		}
	}
	return length
}

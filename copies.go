package wav2tap

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// Copies says what a tape was merged from.
type Copies struct {
	Each []Copy // They are in the order that they were given, with any lender last.

	Agree    int  // The number of separate reads that agree on every block. A lender has no vote.
	AllAlike bool // There is one version, and every copy has every block of it, intact and alike.

	// MayBe names a copy of another tape that this one may belong with, though nothing shows it. Only Compare sets it.
	MayBe string

	Borrowed *Loan // It is nil unless there was a lender.
}

// newMerged returns the tape for a merge of some inputs.
func newMerged(from *pipeline.Result, inputs []*input.File) *Tape {
	t := newTape(from)
	t.Copies = &Copies{AllAlike: from.Table.AllAlike()}
	for k := range from.Copies {
		t.Copies.Each = append(t.Copies.Each, newCopy(from, k, inputs))
	}
	voters := from.Table
	if from.Loans != nil {
		t.Copies.Borrowed = newLoan(from)
		voters = voters.With(voters.Copies[:len(voters.Copies)-1])
	}
	t.Copies.Agree = merge.Agreeing(voters.Rows)
	for i, row := range voters.Rows {
		t.Blocks[i].Support = string(row.Support())
	}
	return t
}

// newCompared returns the tape for the first of some versions, with the copies of them all.
func newCompared(versions pipeline.Versions, inputs []*input.File) *Tape {
	grid, numbers := versions.Grid(inputs)
	t := newMerged(grid, inputs)
	for k, n := range numbers {
		t.Copies.Each[k].Version = n + 1
	}
	t.Copies.AllAlike = t.Copies.AllAlike && len(versions) == 1
	if other := versions[0].MayBe; other != nil {
		t.Copies.MayBe = other.Name
	}
	return t
}

// A Copy is one input of a merge or a comparison.
type Copy struct {
	Input string `report:"input"` // Its name, such as "copy 2".
	Index int    // Its place among the inputs, from 0.
	Alone *Tape  // What it gives by itself.

	SameReadAs []string `report:"same_read_as"` // The inputs that cannot confirm it, as they are of the same read.
	Differs    []Place  `report:"differs"`      // Where it clearly has something else than the merged tape.
	Unread     []Place  `report:"unread"`       // What it could not read.

	Version     int      `report:"version"` // It counts from 1, the best.
	IdenticalTo []string `report:"identical_to"`
	Lacks       []Block  `report:"lacks"` // The merged tape's blocks that it has nothing of. Their Program is −1.
}

// newCopy describes the k-th copy of a merged tape.
func newCopy(merged *pipeline.Result, k int, inputs []*input.File) Copy {
	table, own := merged.Table, merged.Copies[k]
	contrast := table.Contrast(k, table.Programs)
	c := Copy{
		Input:   own.Input.Name,
		Index:   slices.Index(inputs, own.Input),
		Alone:   newTape(own),
		Differs: newPlaces(contrast.Differs),
		Unread:  newPlaces(contrast.Unread),
		Version: 1,
	}
	for i, other := range table.Copies {
		if i != k && other.IsSameRead(table.Copies[k]) {
			c.SameReadAs = append(c.SameReadAs, other.Name)
		}
	}
	for _, i := range table.IdenticalTo(k) {
		c.IdenticalTo = append(c.IdenticalTo, table.Copies[i].Name)
	}
	for _, row := range table.Lacking(k) {
		c.Lacks = append(c.Lacks, newBlock(row.Block, -1, table.Machine))
	}
	for _, row := range table.Rows {
		if b := row.Cells[k].Block; b != nil {
			c.Alone.Blocks[b.Index].Support = string(row.Support())
		}
	}
	return c
}

// A Place is some bytes of a merged tape's block. In an unknown format, or after a hole, it has only a time.
type Place struct {
	Name string `report:"name"` // That of the block.
	Kind string `report:"kind"` // Likewise.
	tape.Span
	Bytes     *[2]int    `report:"bytes,omitempty"`     // The first and the last, in the block's payload.
	Addresses *[2]uint16 `report:"addresses,omitempty"` // Where those load, if that is known.
}

func newPlaces(from merge.Places) []Place {
	var places []Place
	for _, own := range from {
		p := Place{Name: petscii.Text(own.Block.Name), Kind: string(own.Block.Kind), Span: own.Span}
		if own.Bytes.Len() > 0 {
			p.Bytes = &[2]int{own.Bytes.From, own.Bytes.To - 1}
		}
		if first, last, known := own.Addresses(); known {
			p.Addresses = &[2]uint16{uint16(first), uint16(last)}
		}
		places = append(places, p)
	}
	return places
}

// A Loan is what a merged tape has taken from [Options.Lender].
type Loan struct {
	From   string  `report:"from"`
	Bytes  int     `report:"bytes"`
	Places []Place `report:"places"`

	// Checksum says what the tape's own makes of those bytes: it "holds" or "fails", it was "borrowed" too,
	// or the format has "none". It is "" if nothing was borrowed.
	Checksum string `report:"checksum,omitempty"`
}

func newLoan(merged *pipeline.Result) *Loan {
	loan := merged.Loans.Loan(merged.Programs)
	lender := merged.Copies[len(merged.Copies)-1]
	return &Loan{
		From:     lender.Input.Name,
		Bytes:    loan.Borrowed.Bytes(),
		Places:   newPlaces(loan.Borrowed),
		Checksum: string(loan.Test),
	}
}

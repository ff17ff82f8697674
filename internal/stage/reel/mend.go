package reel

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A repair is what a damaged ROM block should be written as.
type repair struct {
	copy    int
	payload []byte
	status  Status
	source  string
	bytes   []index.Range // those that did not read
}

// A record is one block with all its copies: two in the ROM format, and one in others.
type record []place

// records groups the parts that hold data, or ought to.
func (t *Tape) records() []record {
	var records []record
	lastROM := -1 // unreadable parts may lie between two copies
	for _, p := range placesIn(t.Stretches) {
		switch {
		case p.Status == "":
		case p.Nature == Known && p.Block.ROM != nil:
			if lastROM >= 0 && records[lastROM].takes(p) {
				records[lastROM] = append(records[lastROM], p)
			} else {
				lastROM, records = len(records), append(records, record{p})
			}
		default:
			if p.Status != Bad || p.Nature == Known {
				lastROM = -1
			}
			records = append(records, record{p})
		}
	}
	return records
}

// takes reports whether the ROM block p is another copy, or a fragment of one, of the record.
func (r record) takes(p place) bool {
	const (
		between tape.Seconds = 0.3 // the copies are 30 ms apart; the next block comes after a pause and a leader

		maxCopies = 8
	)
	last := r[len(r)-1]
	switch n := p.Block.ROM.Copy; {
	case n == 1 || n == 2 && r.has(2) || len(r) == maxCopies:
		return false
	case n == 2 && p.stretch.TimeAt(p.Block.From)-last.stretch.TimeAt(last.Block.To) < between:
		return true
	}
	return slices.ContainsFunc(r, func(other place) bool { return loader.Alike(other.Block, p.Block) })
}

func (r record) has(copy int) bool {
	return slices.ContainsFunc(r, func(p place) bool { return p.Block.ROM.Copy == copy })
}

// mend settles what each ROM record holds, and plans the repair of its damaged copies.
func (t *Tape) mend(records []record) {
	size := loader.ROMHeaderSize // what the next block should have
	for _, r := range records {
		if r[0].Nature != Known || r[0].Block.ROM == nil {
			continue
		}
		payload := t.mendRecord(r, size)
		probe := loader.Block{ROM: &loader.ROMDetail{}}
		probe.SetROMPayload(payload)
		if probe.Kind == loader.Header && probe.ROM.Type != loader.SEQHeader && probe.Size > 0 {
			size = probe.Size
		} else {
			size = loader.ROMHeaderSize
		}
	}
}

// mendRecord returns the record's payload, or the best guess at it.
func (t *Tape) mendRecord(r record, size int) []byte {
	var whole []place
	for _, p := range r {
		// Any run of zeros passes an XOR, so a block that just stops must have the size stated for it.
		if b := p.Block; p.Status == Good && b.ROM.Open && len(b.Payload) != size && !r.confirms(p) {
			p.Status, b.Cut = Bad, true
		}
		if p.Status == Good {
			whole = append(whole, p)
		}
	}
	if len(whole) == 2 && !bytes.Equal(whole[0].Block.Payload, whole[1].Block.Payload) {
		whole[0].Status, whole[1].Status = Unsure, Unsure
	}
	if len(whole) == len(r) {
		return r[0].Block.Payload
	}
	fix := repair{status: Repaired, source: "the other copy"}
	if len(whole) > 0 {
		fix.payload = whole[0].Block.Payload
	} else {
		var copies []loader.Copy
		for _, p := range r {
			copies = append(copies, loader.Copy{Block: p.Block, Pulses: p.stretch.Pulses, Confidence: p.stretch.Confidence})
		}
		m := loader.Mend(copies, size)
		fix.payload, fix.bytes = m.Payload, m.Bad
		if len(r) == 1 {
			fix.source = checkBits
		}
		if m.Risk > doubt.MaxRisk/10 {
			fix.status = Unsure
		}
		if m.Risk >= 1 {
			fix.status = Bad
		}
	}
	for i, p := range r {
		if p.Status != Bad || len(whole) > 0 && !loader.Alike(whole[0].Block, p.Block) {
			continue
		}
		own := fix
		own.copy = t.copyNumber(r, i)
		if own.copy == 0 && len(whole) > 0 {
			continue
		} else if own.copy == 0 {
			own.status = Bad
		}
		if own.status != Bad {
			own.bytes = p.Block.Bad
		}
		p.repair = &own
	}
	return fix.payload
}

func (r record) confirms(p place) bool {
	return slices.ContainsFunc(r, func(other place) bool {
		return other != p && len(other.Block.Payload) == len(p.Block.Payload) && loader.Alike(other.Block, p.Block)
	})
}

// copyNumber returns which copy the i-th block of a record should be written as,
// or 0 to leave it. A copy that the recording itself cuts off is not made up.
func (t *Tape) copyNumber(r record, i int) int {
	const edge = 2 * 20 // pulses
	p := r[i]
	first, last := t.Stretches[0], t.Stretches[len(t.Stretches)-1]
	switch n := p.Block.ROM.Copy; {
	case p.Block.ROM.Open && p.stretch == last && len(last.Pulses)-p.Block.To < edge && len(r) > 1 && t.Length-last.End < MinGap:
		return 0
	case n != 0:
		return n
	case p.stretch == first && p.Block.From < edge:
		return 0
	case i == 0 && r.has(2):
		return 1
	case i == len(r)-1 && r.has(1) && !r.has(2) && !r[0].Block.ROM.Open:
		return 2
	}
	return 0
}

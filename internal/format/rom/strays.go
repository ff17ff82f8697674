package rom

import (
	"github.com/wav2tap/wav2tap/internal/judge"
)

// A Record is a block as all its copies together give it.
type Record struct {
	Block    *Copy // nil for data in any other format
	Status   judge.Status
	HasFirst bool // the countdown of a first copy is on the tape. The ROM passes over a block that has none
}

// Strays reports for each of a tape's records whether it belongs to no file, and lies before one.
// Such is what a new save has left of an old one. If the ROM were to hear it, that file would not load.
func Strays(records []Record) []bool {
	inFile := inFiles(records)
	strays := make([]bool, len(records))
	fileFollows := false
	for i := len(records) - 1; i >= 0; i-- {
		strays[i] = records[i].Block != nil && !inFile[i] && fileFollows
		fileFollows = fileFollows || inFile[i]
	}
	return strays
}

// inFiles reports for each record whether it is a header that has its data, or data that has its header.
func inFiles(records []Record) []bool {
	inFile := make([]bool, len(records))
	var header Record   // the last
	var headerAt int    // its index
	var announced *Copy // its block, until the data has come
	for i, r := range records {
		if r.Block == nil || announced != nil && interrupts(records[i:], announced) {
			continue
		}
		booted := header.Block.Boots()
		switch {
		case IsTakenAsHeader(r.Block, r.Status, announced, booted):
			header, headerAt, announced = r, i, r.Block
		case announced != nil:
			isAnothers := !booted && r.Status.Intact() && header.Status.Intact() && Contradicts(r.Block, announced)
			inFile[i] = !isAnothers && announced.Type() != EndOfTape
			inFile[headerAt] = inFile[i]
			announced = nil
		case booted: // Its code may read blocks that have no header.
			inFile[i] = r.HasFirst || inFile[i-1]
		case header.Block.Type() == SEQHeader:
			inFile[i] = r.Block.Type() == SEQData || !r.Status.Intact()
		}
	}
	return inFile
}

// interrupts reports whether the ROM passes over the first of some records, and finds a header's data in the next.
func interrupts(records []Record, header *Copy) bool {
	if records[0].HasFirst || len(records) < 2 || !header.IsProgramHeader() {
		return false
	}
	isData := func(r Record) bool { return r.Block != nil && len(r.Block.Payload) == header.Size() }
	return !isData(records[0]) && isData(records[1]) && !records[1].Block.IsHeader()
}

package judge

import (
	"strings"
	"testing"
)

func TestStatusAndNote(t *testing.T) {
	holds, doubted := Finding{Kind: ChecksumHolds}, Finding{Kind: ChecksumHolds, Risk: 0.01}
	inACopy := Finding{Kind: InACopy, There: Findings{holds}}
	for _, c := range []struct {
		found  Findings
		status Status
		note   string
	}{
		{nil, None, ""},
		{Findings{holds}, Good, ""},
		{Findings{holds, {Kind: Borrowed}}, Repaired, ""},
		{Findings{doubted, {Kind: Borrowed}}, Unsure, "too many close calls"},
		{Findings{{Kind: Mended, Risk: 0.001}}, Unsure, "too many close calls"},
		{Findings{{Kind: NoChecksum, WrongPulses: 0.1}}, Unsure, "too many close calls"},
		{Findings{{Kind: UnknownFormat, WrongPulses: 0.1}}, Unchecked, ""},
		{Findings{{Kind: UnknownFormat, WrongPulses: 9}, {Kind: Backward}}, Bad, "they run backward"},
		{Findings{holds, {Kind: Unfinished}}, Unchecked, ""},
		{Findings{{Kind: CutShort, Detail: " after 3 of 9 bytes"}}, Bad, "cut short after 3 of 9 bytes"},
		{Findings{{Kind: "something new"}}, Bad, "something new"},

		{Findings{doubted, {Kind: Borrowed}, inACopy}, Good, ""},
		{Findings{{Kind: ChecksumFails}, inACopy}, Bad, "the checksum fails"},
		{Findings{holds, inACopy, {Kind: Outvoted, Detail: "B"}}, Good, "a conflict: B"},
		{Findings{doubted, inACopy, {Kind: Outvoted, Detail: "B"}}, Unsure, "a conflict: B"},
		{Findings{holds, inACopy, {Kind: Conflict, Detail: "B"}}, Unsure, "a conflict: B"},
		{Findings{{Kind: ChecksumFails}, {Kind: Conflict, Detail: "B"}}, Bad, "a conflict: B"},
	} {
		if status, note := c.found.Status(), c.found.Note(); status != c.status || !strings.HasPrefix(note, c.note) || c.note == "" && note != "" {
			t.Errorf("%v is %q: %s", c.found, status, note)
		}
	}
}

func TestAddingLeavesACopyAsItWas(t *testing.T) {
	first := append(make(Findings, 0, 4), Finding{Kind: ChecksumHolds})
	second := first
	first.Record(Borrowed)
	second.Record(OffThreshold)
	if first.Status() != Repaired || second.Status() != Bad {
		t.Errorf("%v and %v", first, second)
	}
}

package main

import (
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/show/object"
)

// The keys of a tape are the tags of wav2tap.Tape. Those here are what the verbs add.
// All are a promise to other programs: add to them, and never change one.

type failureJSON struct {
	Input string `json:"input"`
	Error string `json:"error"`
}

// tapeJSON returns the object for a tape that was read from one file, and perhaps written to another.
func tapeJSON(t *wav2tap.Tape, input, output string) object.Object {
	return slices.Concat(object.Object{object.Key("input", input), object.Key("output", output)}, object.Of(t))
}

// contrastKeys say how a copy stands to the others of its tape.
var contrastKeys = []string{"same_read_as", "differs", "unread"}

// comparedJSON returns the object for a copy of a tape. The tapes of a comparison are numbered from 1.
func comparedJSON(c *wav2tap.Copy, group int) object.Object {
	own := object.Of(c)
	return slices.Concat(
		tapeJSON(c.Alone, c.Input, ""),
		own.Only(contrastKeys...),
		object.Object{object.Key("group", group)},
		own.Only("version", "identical_to", "lacks"),
	)
}

// mergedJSON returns the object for the merge of some named inputs.
func mergedJSON(t *wav2tap.Tape, inputs []string, output string) object.Object {
	var copies object.List
	for _, c := range t.Copies.Each {
		copies = append(copies, object.Of(&c).Only(append([]string{"input"}, contrastKeys...)...))
	}
	o := append(tapeJSON(t, inputs[0], output),
		object.Key("inputs", inputs),
		object.Key("agree", t.Copies.Agree),
		object.Key("copies", copies),
	)
	if loan := t.Copies.Borrowed; loan != nil {
		o = append(o, object.Key("borrowed", object.Of(loan)))
	}
	return o
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/verb/output"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// An extraction is one file to write, and the programs that it holds.
type extraction struct {
	name     string
	programs []*readback.Program
	content  func(io.Writer) error
}

// A plan is one thing that extract can make of a tape. A flag chooses it, or the ending of the output.
type plan struct {
	flag, usage string
	ending      string // "" if it fills a folder
	files       func(r *pipeline.Result, target string) ([]extraction, error)
}

var plans = []plan{
	{files: looseFiles(false)},
	{flag: "listings", usage: "also write each BASIC program as text", files: looseFiles(true)},
	{flag: "t64", usage: "write one T64 archive", ending: ".t64", files: archive(".t64", container.T64)},
	{flag: "d64", usage: "write one D64 disk image", ending: ".d64", files: archive(".d64", container.D64)},
	{flag: "split", usage: "write one TAP for each title", files: splitTAPs},
	{flag: "idx", usage: "write the list by which a TAP player finds the programs; for a recording, the TAP too", ending: ".idx", files: tapIndex},
	{ending: ".prg", files: onlyFile(readback.PRG)},
	{ending: ".seq", files: onlyFile(readback.SEQ)},
	{ending: ".txt", files: allListings},
}

func choosePlan(target string, flags map[string]*bool) (plan, error) {
	chosen, flagged := plans[0], false
	for _, p := range plans {
		switch {
		case p.flag != "" && *flags[p.flag] && flagged:
			return plan{}, usagef("--%s and --%s make different things; give one", chosen.flag, p.flag)
		case p.flag != "" && *flags[p.flag]:
			chosen, flagged = p, true
		case !flagged && p.ending != "" && p.ending == endingOf(target) && !isFolder(target):
			chosen = p
		}
	}
	switch {
	case target == output.Stdout && (chosen.ending == "" || chosen.ending == ".idx"):
		return plan{}, usagef("only a T64 or a D64 can go to standard output; add --t64, or name a folder")
	case chosen.ending == "":
		return chosen, checkEnding(target, "a folder")
	}
	return chosen, checkEnding(target, "a "+chosen.ending+" file", chosen.ending)
}

func fixed(content []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
}

func extractFolder(r *pipeline.Result, target string) string {
	folder := withSuffix(r.Input.Name, "")
	if folder == r.Input.Name {
		folder += "-files"
	}
	return cmp.Or(target, folder)
}

// oneName returns the name of a plan's only file.
func oneName(r *pipeline.Result, target, ending string) string {
	if isFolder(target) {
		return filepath.Join(target, filepath.Base(withSuffix(r.Input.Name, ending)))
	}
	return cmp.Or(target, withSuffix(r.Input.Name, ending))
}

func held(r *pipeline.Result) []*readback.Program {
	return slices.DeleteFunc(slices.Clone(r.Programs), func(p *readback.Program) bool { return !extract.Holds(p) })
}

func looseFiles(listings bool) func(*pipeline.Result, string) ([]extraction, error) {
	return func(r *pipeline.Result, target string) (files []extraction, err error) {
		var namer extract.Namer
		for _, p := range held(r) {
			name := filepath.Join(extractFolder(r, target), namer.Name([]*readback.Program{p}, string(p.Type)))
			files = append(files, extraction{name, []*readback.Program{p}, fixed(extract.File(p))})
			if text := extract.Listing(p, r.Machine); listings && text != "" {
				files = append(files, extraction{name: withSuffix(name, ".txt"), content: fixed([]byte(text))})
			}
		}
		return files, nil
	}
}

func archive(ending string, pack func(title []byte, files []loader.File) ([]byte, error)) func(*pipeline.Result, string) ([]extraction, error) {
	return func(r *pipeline.Result, target string) ([]extraction, error) {
		programs := held(r)
		if len(programs) == 0 {
			return nil, nil
		}
		content, err := pack(petscii.Name(filepath.Base(withSuffix(r.Input.Name, ""))), extract.Archived(programs))
		return []extraction{{oneName(r, target, ending), programs, fixed(content)}}, err
	}
}

func onlyFile(t readback.FileType) func(*pipeline.Result, string) ([]extraction, error) {
	return func(r *pipeline.Result, target string) ([]extraction, error) {
		programs := held(r)
		switch {
		case len(programs) == 0:
			return nil, nil
		case len(programs) > 1 || programs[0].Type != t:
			return nil, fmt.Errorf("it does not hold just one %s file; name a folder after -o", strings.ToUpper(string(t)))
		}
		return []extraction{{target, programs, fixed(extract.File(programs[0]))}}, nil
	}
}

func allListings(r *pipeline.Result, target string) ([]extraction, error) {
	file := extraction{name: target}
	var texts []string
	for _, p := range r.Programs {
		if text := extract.Listing(p, r.Machine); text != "" {
			file.programs, texts = append(file.programs, p), append(texts, text)
		}
	}
	if len(texts) == 0 {
		return nil, errors.New("it holds no BASIC program to list")
	}
	for i := 0; i < len(texts) && len(texts) > 1; i++ {
		texts[i] = words.Name(file.programs[i]) + "\n" + texts[i]
	}
	file.content = fixed([]byte(strings.Join(texts, "\n")))
	return []extraction{file}, nil
}

func splitTAPs(r *pipeline.Result, target string) (files []extraction, err error) {
	var namer extract.Namer
	for i, title := range r.Titles {
		span := tape.Span{Start: title.Start, End: r.Length + 1} // the first and the last have all that lies beyond them
		if i == 0 {
			span.Start = -1
		}
		if i+1 < len(r.Titles) {
			span.End = r.Titles[i+1].Start
		}
		name := filepath.Join(extractFolder(r, target), namer.Name(title.Programs, "tap"))
		files = append(files, extraction{name, title.Programs, func(w io.Writer) error { return r.WritePart(w, span) }})
	}
	return files, nil
}

// tapIndex lists an image as it is. The offsets are those of one file, so for a recording it writes that file too.
func tapIndex(r *pipeline.Result, target string) ([]extraction, error) {
	name := oneName(r, target, ".idx")
	if r.Input.Image != nil && r.Input.Name != input.Stdin {
		image, err := os.ReadFile(r.Input.Name)
		if err != nil || len(image) < tapfile.HeaderSize {
			return nil, cmp.Or(err, errors.New("it cannot be read twice; name a file"))
		}
		return []extraction{{name: name, content: fixed(extract.Index(r.Tape, image))}}, nil
	}
	var image bytes.Buffer
	if err := r.WriteTAP(&image); err != nil {
		return nil, err
	}
	img, err := tapreader.Read(bytes.NewReader(image.Bytes()))
	if err != nil {
		return nil, err
	}
	written, err := pipeline.Convert(context.Background(), input.FromImage(name, img), pipeline.Settings{Raw: true})
	if err != nil {
		return nil, err
	}
	return []extraction{
		{name: name, content: fixed(extract.Index(written.Tape, image.Bytes()))},
		{name: withSuffix(name, ".tap"), content: fixed(image.Bytes())},
	}, nil
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// A plan is one thing that extract can make of a tape. A flag chooses it, or the ending of the output.
type plan struct {
	flag, usage string
	ending      string // "" if it fills a folder
	files       func(r *pipeline.Result, target string) ([]extract.Output, error)
}

var plans = []plan{
	{flag: "t64", usage: "write one T64 archive", ending: ".t64", files: packed(".t64", container.T64)},
	{flag: "d64", usage: "write one D64 disk image", ending: ".d64", files: packed(".d64", container.D64)},
	{flag: "split", usage: "write one TAP for each title", files: inFolder(extract.Split)},
	{flag: "idx", usage: "write the list by which a TAP player finds the titles; for a recording, the TAP too", ending: ".idx", files: tapIndex},
	{ending: ".prg", files: onlyFile(readback.PRG)},
	{ending: ".seq", files: onlyFile(readback.SEQ)},
	{ending: ".txt", files: allListings},
}

func loose(extras extract.Extras) plan {
	return plan{files: inFolder(func(t *catalog.Tape) ([]extract.Output, error) { return extract.Loose(t, extras), nil })}
}

func choosePlan(target string, flags map[string]*bool, extras extract.Extras) (plan, error) {
	chosen, flagged := loose(extras), extras != extract.Extras{}
	chosen.flag = map[bool]string{true: "listings", false: "headers"}[extras.Listings]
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
		return chosen, nil // a folder may have any name
	}
	return chosen, checkEnding(target, "a "+chosen.ending+" file", chosen.ending)
}

// oneName returns the name of a plan's only file.
func oneName(r *pipeline.Result, target, ending string) string {
	name := withSuffix(stemFor(r.Input), ending)
	if isFolder(target) {
		return filepath.Join(target, filepath.Base(name))
	}
	return cmp.Or(target, name)
}

// inFolder returns a plan's files for a function that gives them with bare names.
func inFolder(files func(*catalog.Tape) ([]extract.Output, error)) func(*pipeline.Result, string) ([]extract.Output, error) {
	return func(r *pipeline.Result, target string) ([]extract.Output, error) {
		name := stemFor(r.Input)
		folder := withSuffix(name, "")
		if folder == name {
			folder += "-files"
		}
		all, err := files(r.Tape)
		for i, f := range all {
			all[i].Name = filepath.Join(cmp.Or(target, folder), f.Name)
		}
		return all, err
	}
}

func packed(ending string, pack func(title []byte, files []loader.File) ([]byte, error)) func(*pipeline.Result, string) ([]extract.Output, error) {
	return func(r *pipeline.Result, target string) ([]extract.Output, error) {
		programs := extract.Held(r.Tape)
		if len(programs) == 0 {
			return nil, nil
		}
		content, err := pack(petscii.Name(filepath.Base(withSuffix(r.Input.Name, ""))), extract.Archived(programs))
		return []extract.Output{{Name: oneName(r, target, ending), Programs: programs, Content: content}}, err
	}
}

// errNotOneFile says that a tape does not suit the ending of the output, which is then a folder's name, as it was in the first release.
var errNotOneFile = errors.New("the tape does not hold one file of that kind")

func onlyFile(t readback.FileType) func(*pipeline.Result, string) ([]extract.Output, error) {
	return func(r *pipeline.Result, target string) ([]extract.Output, error) {
		programs := extract.Held(r.Tape)
		switch {
		case len(programs) == 0:
			return nil, nil
		case len(programs) > 1 || programs[0].Type != t:
			return nil, errNotOneFile
		}
		return []extract.Output{{Name: target, Programs: programs, Content: extract.File(programs[0])}}, nil
	}
}

func allListings(r *pipeline.Result, target string) ([]extract.Output, error) {
	file := extract.Output{Name: target}
	var texts []string
	for _, p := range r.Programs {
		if text := extract.Listing(p); text != "" {
			file.Programs, texts = append(file.Programs, p), append(texts, text)
		}
	}
	if len(texts) == 0 {
		return nil, errNotOneFile
	}
	for i := 0; i < len(texts) && len(texts) > 1; i++ {
		texts[i] = words.Name(file.Programs[i]) + "\n" + texts[i]
	}
	file.Content = []byte(strings.Join(texts, "\n"))
	return []extract.Output{file}, nil
}

// tapIndex lists an image as it is. The offsets are those of one file, so for any other input it writes that file too.
func tapIndex(r *pipeline.Result, target string) ([]extract.Output, error) {
	name := oneName(r, target, ".idx")
	if info, err := os.Stat(r.Input.Name); err == nil && info.Mode().IsRegular() && r.Input.Image != nil {
		if image, err := os.ReadFile(r.Input.Name); err != nil {
			return nil, err
		} else if tapfile.Signed(image) && !tapfile.IsDC2N(image) {
			return []extract.Output{{Name: name, Content: extract.Index(r.Tape, image)}}, nil
		}
	}
	var image bytes.Buffer
	if err := r.WriteTAP(&image); err != nil {
		return nil, err
	}
	opts := &wav2tap.Options{NoEmulation: true}
	written, err := wav2tap.Check(context.Background(), bytes.NewReader(image.Bytes()), int64(image.Len()), opts)
	if err != nil {
		return nil, err
	}
	return []extract.Output{
		{Name: name, Content: extract.Index(bridge.Result(written).Tape, image.Bytes())},
		{Name: withSuffix(name, ".tap"), Content: image.Bytes()},
	}, nil
}

package archive

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/corrections"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/output"
	"github.com/wav2tap/wav2tap/tape"
)

type files = map[string][]byte

// A desk is a folder with "box" and "out" in it.
type desk struct {
	*testing.T
	dir string
	Options
}

func newDesk(t *testing.T, box files) *desk {
	t.Parallel()
	d := &desk{T: t, dir: t.TempDir()}
	d.Options = Options{Inputs: []string{d.at("box")}, Folder: d.at("out"), Guard: output.NewGuard(nil, false)}
	for name, data := range box {
		d.write("box/"+name, data)
	}
	return d
}

func (d *desk) at(name string) string { return filepath.Join(d.dir, name) }

func (d *desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) write(name string, data []byte) {
	d.must(os.MkdirAll(filepath.Dir(d.at(name)), 0o777))
	d.must(os.WriteFile(d.at(name), data, 0o666))
}

func (d *desk) read(name string) []byte {
	d.Helper()
	data, err := os.ReadFile(d.at(name))
	d.must(err)
	return data
}

// run wants a run to convert some number of inputs, and to leave just these TAPs, each given as "NAME: SUMMARY".
func (d *desk) run(converted int, want ...string) *Outcome {
	d.Helper()
	o, err := Run(d.Options)
	d.must(err)
	var got []string
	for _, t := range o.Tapes {
		got = append(got, t.Name+": "+t.Summary)
		for _, image := range t.images() {
			if !image.Absent && hashOf(d.read(filepath.Join(filepath.Base(d.Folder), image.Name))) != image.SHA1 {
				d.Errorf("%s has another hash", image.Name)
			}
		}
	}
	if !slices.Equal(got, want) || o.Converted != converted {
		d.Fatalf("%d were converted, and give\n%s\nwant %d, and\n%s", o.Converted, strings.Join(got, "\n"), converted, strings.Join(want, "\n"))
	}
	return o
}

// refresh is like run, with no inputs.
func (d *desk) refresh(want ...string) *Outcome {
	d.Helper()
	inputs := d.Inputs
	defer func() { d.Inputs = inputs }()
	d.Inputs = nil
	return d.run(0, want...)
}

// names runs, and wants these names of tapes, without their ending.
func (d *desk) names(want ...string) *Outcome {
	d.Helper()
	o, err := Run(d.Options)
	d.must(err)
	var got []string
	for _, t := range o.Tapes {
		got = append(got, withoutExtension(t.Name))
	}
	if !slices.Equal(got, want) {
		d.Fatalf("the tapes are\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	return o
}

// warns wants one warning for each of some phrases, in order.
func (d *desk) warns(o *Outcome, phrases ...string) {
	d.Helper()
	if !slices.EqualFunc(o.Warnings, phrases, strings.Contains) {
		d.Errorf("it warns %q; want %q", o.Warnings, phrases)
	}
}

func (d *desk) move(from, to string) {
	d.Helper()
	d.must(os.MkdirAll(filepath.Dir(d.at(to)), 0o777))
	d.must(os.Rename(d.at(from), d.at(to)))
}

func (d *desk) remove(names ...string) {
	for _, name := range names {
		d.must(os.RemoveAll(d.at(name)))
	}
}

func (d *desk) holds(want ...string) {
	d.Helper()
	entries, err := os.ReadDir(d.at("out"))
	d.must(err)
	var got []string
	for _, e := range entries {
		if !slices.Contains([]string{workName, indexName, tableName, catalogueName, corrections.FileName}, e.Name()) {
			got = append(got, e.Name())
		}
	}
	if !slices.Equal(got, want) {
		d.Errorf("the folder has %q; want %q", got, want)
	}
}

func program(name string, seed uint64) []tape.Pulse {
	return fixture.Encode("accolade", fixture.File(name, seed, 1500))
}

func rom(name string, seed uint64) []tape.Pulse {
	return fixture.Encode("rom", fixture.File(name, seed, 200))
}

// dump returns one of several images of a tape, with a hole at each of some times.
func dump(take int, pulses []tape.Pulse, holes ...tape.Seconds) []byte {
	var spans []tape.Span
	for _, at := range holes {
		spans = append(spans, tape.Span{Start: at, End: at + 0.05})
	}
	return fixture.TAP(slices.Concat([]tape.Pulse{tape.Second * tape.Pulse(take) / 10}, fixture.Holed(fixture.Tape(pulses), spans...)))
}

func recording(take int, pulses []tape.Pulse, holes ...tape.Span) []byte {
	pulses = slices.Concat([]tape.Pulse{tape.Second * tape.Pulse(take) / 10}, fixture.Holed(fixture.Tape(pulses), holes...))
	return fixture.WAV(fixture.Sound(pulses, deck.Wear{Hiss: 0.03, Seed: uint64(take)}))
}

func zipped(members files) []byte {
	var file bytes.Buffer
	z := zip.NewWriter(&file)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		w, _ := z.Create(name)
		w.Write(members[name])
	}
	z.Close()
	return file.Bytes()
}

func gzipped(data []byte) []byte {
	var file bytes.Buffer
	z := gzip.NewWriter(&file)
	z.Write(data)
	z.Close()
	return file.Bytes()
}

func otherVersion(name string, seed uint64) []tape.Pulse {
	f := fixture.File(name, seed, 1500)
	copy(f.Data[700:], "1986")
	return fixture.Encode("accolade", f)
}

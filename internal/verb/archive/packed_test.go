package archive

import (
	"os"
	"strings"
	"testing"
)

// A damaged tape is merged with a later copy only if its input can be found again.
func TestInputWhoseNameIsNotUTF8IsFoundAgain(t *testing.T) {
	game := program("GAME", 1)
	d := newDesk(t, nil)
	d.must(os.Mkdir(d.at("box"), 0o777))
	if os.WriteFile(d.at("box/M\xe4rchen.tap"), dump(1, game, 2), 0o666) != nil {
		t.Skip("this file system takes only names in UTF-8")
	}
	d.run(1, "Game [b].tap: damaged")
	d.run(0, "Game [b].tap: damaged")

	d.must(os.RemoveAll(d.at("out/" + workName)))
	d.write("more/second.tap", dump(2, game, 4))
	d.Inputs = []string{d.at("more")}
	o := d.run(1, "Game.tap: verified; whole only when merged")
	if sources := o.Tapes[0].Sources; len(sources) != 2 || len(o.Warnings) > 0 {
		t.Fatalf("it has %d sources, and warns %q", len(sources), o.Warnings)
	}
	for _, s := range o.Tapes[0].Sources {
		if _, err := os.Stat(d.at("out/" + s.Path)); err != nil {
			t.Error(err)
		}
	}
}

func TestPackedFileThatCannotBeReadIsAnError(t *testing.T) {
	rar := []byte("Rar!\x1a\x07\x00 and so on")
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1)), "set.rar": rar, "set.zip": zipped(files{"inner.rar": rar})})
	for _, converted := range []int{1, 0} {
		o := d.run(converted, "A.tap: verified, one copy")
		if len(o.Skipped) != 0 || len(o.Unreadable) != 2 {
			t.Fatalf("%d are skipped, and %d unreadable", len(o.Skipped), len(o.Unreadable))
		}
		for _, s := range o.Unreadable {
			if !strings.Contains(s.Error, "unpack it") {
				t.Errorf("%s: %s", s.Name, s.Error)
			}
		}
	}
}

package main

import (
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
)

func TestDroppedFiles(t *testing.T) {
	image := fixture.Save(t, "-dump.tap", fixture.TAP(scriptTapes()["side.tap"]))
	sound := fixture.Save(t, "side a.wav", fixture.WAV(fixture.Sound(scriptTapes()["turbo.tap"], deck.Wear{})))
	keys := strings.NewReader("\n")
	if status := runDropped([]string{image, sound}, keys); status != exitDone || keys.Len() > 0 {
		t.Errorf("%v, with %d keys unread", status, keys.Len())
	}
	for _, name := range []string{withSuffix(image, "-repaired.tap"), withSuffix(sound, ".tap")} {
		if !exists(name) {
			t.Errorf("there is no %s", name)
		}
	}
}

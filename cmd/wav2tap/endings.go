package main

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
)

// makers says, for each ending that stands for a format, how to get a file of it.
var makers = map[string]string{
	".tap": "'wav2tap convert FILE -o NAME.tap' makes one of a recording, and 'wav2tap play FILE -o NAME.tap' of a program",
	".wav": "'wav2tap play FILE -o NAME.wav' makes one",
	".prg": "'wav2tap extract FILE -o NAME.prg' makes one",
	".seq": "'wav2tap extract FILE -o NAME.seq' makes one",
	".t64": "'wav2tap extract FILE -o NAME.t64' makes one",
	".d64": "'wav2tap extract FILE -o NAME.d64' makes one",
	".idx": "'wav2tap extract FILE --idx' makes one",
	".txt": "'wav2tap extract FILE -o NAME.txt' lists BASIC programs in one",
	".png": "--plot and --screenshot make one", ".html": "--report makes one", ".htm": "--report makes one",
	".json": "--json prints that",
}

// otherEndings stand for formats that wav2tap does not write.
var otherEndings = strings.Fields(`.flac .mp3 .aif .aiff .ogg .opus .m4a .mp4 .aac .wma .au .p00 .d71 .d81 .g64 .crt .tzx .cas .csw .dmp
	.jpg .jpeg .gif .bmp .svg .webp .pdf .zip`)

func endingOf(name string) string { return strings.ToLower(filepath.Ext(name)) }

// checkEnding refuses a name whose ending stands for another format than the one that is written.
func checkEnding(name, format string, own ...string) error {
	ending := endingOf(name)
	switch {
	case slices.Contains(own, ending) || isFolder(name):
	case makers[ending] != "":
		return usagef("%s would be %s under another format's ending; %s", name, format, makers[ending])
	case slices.Contains(otherEndings, ending):
		return usagef("%s would be %s under another format's ending, and wav2tap writes no %s files", name, format, ending)
	}
	return nil
}

// checkEndings is checkEnding for the pictures.
func (o *options) checkEndings() error {
	return cmp.Or(checkEnding(o.report, "an HTML page", ".html", ".htm"), checkEnding(o.plot, "a PNG", ".png"), checkEnding(o.screenshot, "a PNG", ".png"))
}

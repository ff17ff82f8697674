package archive

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/wav2tap/wav2tap/internal/format/textfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/archive/label"
)

// An archive is made to be handed to others. So its names, its page and its table know an input only by its label,
// which says nothing of where it lies on the owner's computer.

// A labeller has, for each name that was given as an input, what to call it if it is a folder.
type labeller map[string]string

func newLabeller(inputs []string) labeller {
	l := labeller{}
	for _, name := range inputs {
		name = filepath.Clean(name)
		l[name] = folderLabel(name)
	}
	return l
}

// labelOf returns an entry's name from the given folder on: "box/a/x.wav", if that was "/home/me/box".
func (l labeller) labelOf(e input.Entry) label.Label {
	file := filepath.Clean(e.Path)
	name := labelOfFile(file)
	for below, folder := file, filepath.Dir(file); folder != below; below, folder = folder, filepath.Dir(folder) {
		if top, isGiven := l[folder]; isGiven {
			relative, _ := filepath.Rel(folder, file) // The file is below the folder.
			name = filepath.Join(top, relative)
		}
	}
	return withMembers(name, e.Members)
}

// folderLabel returns a folder's own name, unless that is the owner's.
func folderLabel(folder string) string {
	real := input.RealPath(folder)
	if home, _ := os.UserHomeDir(); real == input.RealPath(home) || real == filepath.Dir(real) {
		return ""
	}
	if base := filepath.Base(folder); base != "." && base != ".." {
		return base
	}
	return filepath.Base(real)
}

// labelOfFile returns that of a file that was given by itself. It keeps only folders below the current one.
func labelOfFile(name string) string {
	if filepath.IsLocal(name) && !strings.Contains(name, `:\`) {
		return filepath.Clean(name)
	}
	return name[strings.LastIndexAny(name, `/\`)+1:] // The archive may have been made on another system.
}

func withMembers(file string, members []string) label.Label {
	parts := append(strings.Split(filepath.ToSlash(file), "/"), members...)
	for i, part := range parts {
		parts[i] = textfile.AsUTF8(part, charmap.Windows1252) // Names from an old computer may be in Latin-1.
	}
	return label.Label(strings.Join(parts, "/"))
}

func publicName(s *Source) string { return string(s.Label) }

func givenName(s *Source) string { return s.Name }

// absoluteFolder matches the folders of an absolute path within a sentence.
var absoluteFolder = regexp.MustCompile(`(^|[\s"'(])([A-Za-z]:|\.\.)?[/\\][^\s:"']*[/\\]`)

// public returns an error or a warning of the source, with no path in it.
func (s *Source) public(text string) string {
	file := strings.TrimSuffix(string(s.Label), strings.TrimPrefix(s.Name, s.fileName()))
	return absoluteFolder.ReplaceAllString(strings.ReplaceAll(text, s.fileName(), file), "$1")
}

package archive

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	sealPattern = regexp.MustCompile(`"seal": "([0-9a-f]{40})"`)
	noSeal      = Hash(strings.Repeat("0", 40))
)

func (c Catalogue) encode() ([]byte, error) {
	c.Format, c.Version, c.Seal = formatName, formatVersion, noSeal
	c.Tapes, c.Skipped, c.Unreadable, c.Pages = orEmpty(c.Tapes), orEmpty(c.Skipped), orEmpty(c.Unreadable), orEmpty(c.Pages)
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(c)
	return bytes.Replace(text.Bytes(), []byte(noSeal), []byte(hashOf(text.Bytes())), 1), err
}

// orEmpty keeps a list from being written as null.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

// isSealed reports whether a file is a catalogue just as it was written.
func isSealed(text []byte) bool {
	seal := sealPattern.FindSubmatch(text)
	return seal != nil && hashOf(bytes.Replace(text, seal[1], []byte(noSeal), 1)) == Hash(seal[1])
}

// decode returns nil if a file is no catalogue of ours, or has been changed past reading.
func decode(text []byte) (*Catalogue, error) {
	var c Catalogue
	err := json.Unmarshal(text, &c)
	if c.Format == formatName && c.Version > formatVersion {
		return nil, fmt.Errorf("it is in version %d of the format, and this wav2tap knows only %d; use a newer one", c.Version, formatVersion)
	}
	isBroken := func(t *Tape) bool {
		if t == nil || slices.Contains(t.Sources, nil) {
			return true
		}
		isMisnamed := func(i Image) bool { return !filepath.IsLocal(filepath.FromSlash(i.Name)) }
		return slices.ContainsFunc(slices.Concat(t.images(), t.Superseded), isMisnamed)
	}
	if err != nil || c.Format != formatName {
		return nil, nil
	}
	if slices.ContainsFunc(c.Tapes, isBroken) || slices.Contains(slices.Concat(c.Skipped, c.Unreadable), nil) {
		return nil, nil
	}
	for s := range c.sources {
		s.restorePath()
		if s.Label == "" { // Earlier releases had none.
			s.Label = withMembers(labelOfFile(s.fileName()), s.Members)
		}
	}
	for i := range c.Lists {
		c.Lists[i].restorePath()
	}
	return &c, nil
}

func (r *Route) restorePath() {
	if r.RawPath != nil {
		r.Path = string(r.RawPath)
	}
}

// sources yields those of all the tapes, and the inputs that are no tapes.
func (c *Catalogue) sources(yield func(*Source) bool) {
	all := slices.Concat(c.Skipped, c.Unreadable)
	for _, t := range c.Tapes {
		all = append(all, t.Sources...)
	}
	slices.Values(all)(yield)
}

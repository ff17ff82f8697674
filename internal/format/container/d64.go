package container

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
)

// A D64 is the sectors of a 1541 disk, track by track. Files and the directory are chains of sectors, each of which starts with
// the place of the next. In the last, the track is 0 and the sector is the index of its last byte.
const (
	sectorSize     = 256
	tracks         = 35
	directoryTrack = 18 // its sector 0 maps the free sectors
	entrySize      = 32
	shiftedSpace   = 0xA0 // pads names
)

// diskOf returns the sectors of an image of 35 to 42 tracks. A byte for each sector's error may follow them.
func diskOf(content []byte) (disk, bool) {
	const mostTracks = 42
	for last := byte(tracks); last <= mostTracks; last++ {
		if n := (place{last + 1, 0}).number(); len(content) == n*sectorSize || len(content) == n*(sectorSize+1) {
			return content[:n*sectorSize], true
		}
	}
	return nil, false
}

// A place is a track, from 1, and a sector.
type place struct{ track, sector byte }

func sectorsOn(track byte) byte {
	switch {
	case track <= 17:
		return 21
	case track <= 24:
		return 19
	case track <= 30:
		return 18
	}
	return 17
}

type disk []byte

// number counts the sectors before a place.
func (p place) number() int {
	n := int(p.sector)
	for track := byte(1); track < p.track; track++ {
		n += int(sectorsOn(track))
	}
	return n
}

// at returns a sector, or nil if the disk has none there.
func (d disk) at(p place) []byte {
	n := p.number()
	if p.track == 0 || p.sector >= sectorsOn(p.track) || (n+1)*sectorSize > len(d) {
		return nil
	}
	return d[n*sectorSize:][:sectorSize]
}

// chain returns the sectors from a place on, and false if they lead nowhere or in a circle. It also lists those that some errors mark.
func (d disk) chain(p place, errorBytes []byte) (sectors [][]byte, marked []string, ok bool) {
	const noError = 1 // or 0
	seen := map[place]bool{}
	for ; p.track != 0; p = (place{d.at(p)[0], d.at(p)[1]}) {
		if d.at(p) == nil || seen[p] {
			return sectors, marked, false
		}
		seen[p] = true
		sectors = append(sectors, d.at(p))
		if len(errorBytes) > 0 && errorBytes[p.number()] > noError {
			marked = append(marked, fmt.Sprintf("track %d, sector %d", p.track, p.sector))
		}
	}
	return sectors, marked, true
}

func (c *Contents) readD64(d disk, errorBytes []byte) {
	const closed, typeBits = 0x80, 0x0F
	directory, marked, ok := d.chain(place{directoryTrack, 1}, errorBytes)
	if !ok {
		c.warn(true, "the disk's directory is damaged, so files may be missing")
	} else if marked != nil {
		c.warn(true, "the directory may be wrong: the image marks an error at %s", marked[0])
	}
	for entry := range slices.Chunk(slices.Concat(directory...), entrySize) {
		kind, name := entry[2]&typeBits|closed, trimmed(entry[5:][:nameSize])
		if kind != diskPRG && kind != diskSEQ {
			continue
		} else if entry[2]&closed == 0 {
			c.warn(false, "%s is left out: it was never closed, and no drive loads it", petscii.Text(name))
			continue
		}
		sectors, marked, ok := d.chain(place{entry[3], entry[4]}, errorBytes)
		if !ok {
			c.warn(true, "%s is left out: its sectors lead nowhere", petscii.Text(name))
			continue
		} else if marked != nil {
			c.warn(true, "%s may be wrong: the image marks an error at %s", petscii.Text(name), strings.Join(marked[:min(len(marked), 4)], "; "))
		}
		var content []byte
		for _, s := range sectors {
			if s[0] == 0 {
				s = s[:max(2, int(s[1])+1)]
			}
			content = append(content, s[2:]...)
		}
		if f, err := PRG(name, content); kind == diskPRG && err == nil { // an empty one only decorates the directory
			c.Files = append(c.Files, f)
		} else if kind == diskSEQ && len(content) > 0 {
			c.Files = append(c.Files, loader.File{Name: name, Data: content, SEQ: true})
		}
	}
}

// freePlaces returns the places on some tracks in the order of their use, so many sectors apart that a drive need not wait.
func freePlaces(interleave byte, onTracks ...byte) (places []place) {
	for _, track := range onTracks {
		n := sectorsOn(track)
		used := make([]bool, n)
		for sector, left := byte(0), n; left > 0; sector, left = (sector+interleave)%n, left-1 {
			for used[sector] {
				sector = (sector + 1) % n
			}
			used[sector], places = true, append(places, place{track, sector})
		}
	}
	return places
}

// D64 returns a disk with some files. Their names are changed where a drive could not load them or tell them apart.
func D64(title []byte, files []loader.File) ([]byte, error) {
	var order []byte // from the directory outward
	for track := byte(directoryTrack - 1); track > 0; track-- {
		order = append(order, track)
	}
	for track := byte(directoryTrack + 1); track <= tracks; track++ {
		order = append(order, track)
	}
	d, free := make(disk, place{tracks + 1, 0}.number()*sectorSize), freePlaces(10, order...)
	var entries []byte
	taken := map[string]bool{}
	for _, f := range files {
		pieces := slices.Collect(slices.Chunk(Bytes(f), sectorSize-2))
		if len(pieces) == 0 {
			pieces = [][]byte{nil}
		}
		if len(pieces) > len(free) {
			return nil, errors.New("the programs do not fit on one disk; extract to a folder or a T64 instead")
		}
		entry := slices.Concat([]byte{0, 0, typeOf(f), free[0].track, free[0].sector}, padded(diskName(f.Name, taken), nameSize, shiftedSpace))
		entries = le.AppendUint16(append(entries, padded(entry, entrySize-2, 0)...), uint16(len(pieces)))
		for i, piece := range pieces {
			link := place{0, byte(len(piece) + 1)}
			if i+1 < len(pieces) {
				link = free[i+1]
			}
			copy(d.at(free[i]), append([]byte{link.track, link.sector}, piece...))
		}
		free = free[len(pieces):]
	}
	places := slices.DeleteFunc(freePlaces(3, directoryTrack), func(p place) bool { return p.sector <= 1 })
	places = append([]place{{directoryTrack, 1}}, places...)
	n := max(1, (len(entries)+sectorSize-1)/sectorSize)
	if n > len(places) {
		return nil, errors.New("too many programs for one disk; extract to a folder or a T64 instead")
	}
	for i, p := range places[:n] {
		link := place{0, 0xFF}
		if i+1 < n {
			link = places[i+1]
		}
		copy(d.at(p), entries[i*sectorSize:])
		copy(d.at(p), []byte{link.track, link.sector})
	}
	d.writeMap(title, append(free, places[n:]...))
	return d, nil
}

func (d disk) writeMap(title []byte, free []place) {
	const titleAt = 0x90
	sector := d.at(place{directoryTrack, 0})
	copy(sector, []byte{directoryTrack, 1, 'A'})
	for _, p := range free {
		entry := sector[4*int(p.track):]
		entry[0]++
		entry[1+p.sector/8] |= 1 << (p.sector % 8)
	}
	copy(sector[titleAt:], append(padded(title[:min(len(title), nameSize)], nameSize+2, shiftedSpace), "01\xA02A\xA0\xA0\xA0\xA0"...))
}

func diskName(name []byte, taken map[string]bool) []byte {
	stem := bytes.Clone(name[:min(len(name), nameSize)])
	for i, b := range stem {
		if bytes.IndexByte([]byte("*?,:=\"\xA0"), b) >= 0 || i == 0 && (b == '$' || b == '#' || b == '@') {
			stem[i] = '-'
		}
	}
	if len(stem) == 0 {
		stem = []byte("UNNAMED")
	}
	name = stem
	for i := 2; taken[string(name)]; i++ {
		number := fmt.Sprint("-", i)
		name = append(slices.Clone(stem[:min(len(stem), nameSize-len(number))]), number...)
	}
	taken[string(name)] = true
	return name
}

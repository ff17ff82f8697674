package mp3file

import "github.com/wav2tap/wav2tap/internal/base/bitstream"

// A shape says which of a granule's lines are of one long block, and which of three short ones.
type shape int

const (
	long shape = iota
	short
	mixed // long in the lowest two subbands
	shapes
)

// A window is how a block fades in and out.
type window int

const (
	normalWindow window = iota
	startWindow
	shortWindows
	stopWindow
	windows
)

// sideInfo says how to read a frame's main data.
type sideInfo struct {
	reach int // bytes before its slot at which that begins
	parts [2][2]part
}

// A part is one channel of one granule.
type part struct {
	bits     uint
	pairs    int // of lines that are coded in pairs; the rest go in fours
	gain     int // in quarters of a bit
	packing  int // of the scale factors
	window   window
	steady   int // subbands, from the lowest, that have the normal window whatever that is
	shape    shape
	tables   [3]int
	regions  [2]int // bands that the first two tables serve
	lowered  [3]int // for each short block, in steps of two bits
	kept     int    // a bit for each group of scale factors that is the last granule's
	coarse   int    // 1 if a step of those is a whole bit, and not half of one
	emphasis bool
	plain    bool // the fours are not coded
}

// read takes the side information of a frame, and reports whether it is possible.
func (s *sideInfo) read(frame []byte) bool {
	h := header(frame)
	from, to := h.side()
	r, isOld, channels := bitstream.Reader{Data: frame[from:to]}, h.version() == mpeg1, h.channels()
	*s = sideInfo{}
	packingBits := 9
	if isOld {
		s.reach, packingBits = r.Bits(9), 4
		r.Bits(7 - 2*channels)
		for c := range channels {
			s.parts[1][c].kept = r.Bits(4)
		}
	} else {
		s.reach = r.Bits(8)
		r.Bits(channels)
	}
	for i := range h.samples() / granuleSize * channels {
		p := &s.parts[i/channels][i%channels]
		p.bits, p.pairs, p.gain, p.packing = uint(r.Bits(12)), r.Bits(9), r.Bits(8), r.Bits(packingBits)
		if !p.readBlock(&r) || 2*p.pairs > granuleSize {
			return false
		}
		p.emphasis, p.coarse, p.plain = isOld && r.Flag(), r.Bits(1), r.Flag()
	}
	return true
}

func (p *part) readBlock(r *bitstream.Reader) bool {
	if switches := r.Flag(); !switches {
		p.tables, p.regions = [3]int{r.Bits(5), r.Bits(5), r.Bits(5)}, [2]int{r.Bits(4) + 1, r.Bits(3) + 1}
		return true
	}
	p.window, p.regions = window(r.Bits(2)), [2]int{8, mostBands}
	p.steady = 2 * r.Bits(1)
	switch {
	case p.window == shortWindows && p.steady > 0:
		p.shape, p.kept = mixed, 0
	case p.window == shortWindows:
		p.shape, p.kept, p.regions[0] = short, 0, 9
	}
	p.tables, p.lowered = [3]int{r.Bits(5), r.Bits(5)}, [3]int{r.Bits(3), r.Bits(3), r.Bits(3)}
	return p.window != normalWindow
}

// factors has a scale factor for each band, and the highest that each could be.
type factors struct{ of, most [mostBands]int }

func (f *factors) read(r *bitstream.Reader, p *part, h header, channel int) {
	var sizes, widths [4]int
	if h.version() == mpeg1 {
		w := factorBits[p.packing]
		sizes, widths = mpeg1Groups[p.shape], [4]int{w[0], w[0], w[1], w[1]}
	} else {
		var kind int
		kind, widths = mpeg2Packing(p.packing, channel == 1 && h.intensity())
		sizes, p.emphasis = mpeg2Groups[kind][p.shape], kind == 2
	}
	band := 0
	for group, size := range sizes {
		for i := band; i < band+size && p.kept&(8>>group) == 0; i++ {
			f.of[i], f.most[i] = r.Bits(widths[group]), 1<<widths[group]-1
		}
		band += size
	}
	clear(f.of[band:])
}

// mpeg2Packing returns the row of mpeg2Groups, and the bits of a scale factor in each group.
func mpeg2Packing(n int, intensity bool) (kind int, widths [4]int) {
	radixes := [6][4]int{{5, 5, 4, 4}, {5, 5, 4, 1}, {4, 3, 1, 1}, {5, 6, 6, 1}, {4, 4, 4, 1}, {4, 3, 1, 1}}
	if intensity {
		kind, n = 3, n>>1
	}
	for ; ; kind++ {
		widths = radixes[kind]
		count := widths[0] * widths[1] * widths[2] * widths[3]
		if n < count {
			break
		}
		n -= count
	}
	for i := len(widths) - 1; i >= 0; i-- {
		widths[i], n = n%widths[i], n/widths[i]
	}
	return kind, widths
}

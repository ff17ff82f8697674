package loader

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/rom"
)

// Cyberload comes in stages, and the code of each states the threshold, pilot and sync of the next:
//
//	the ROM header  holds the first loader, enciphered
//	F1              is a chain of small files, the first of which is the second loader
//	F2              is one enciphered file: the third loader, or later the one for levels
//	F3              is the program, in records
//	F4              is its levels

var (
	cyberTimings = []timing{{350, []Units{0x24, 0x40}}, {510, []Units{0x30, 0x5A}}, {610, []Units{0x3B, 0x72}}, {985, []Units{0x55, 0xA5}}}

	cyberRecords = cyberRecord{records{fields: fields{start, shortSize, xorOfAll, spares(4), data}}}

	// The three headers of a level. The longer ones add a threshold.
	cyberLevels = []fields{
		{name, start, size, fieldsXOR(0), dataInPieces, lastZero},
		{name, start, size, spares(2), fieldsXOR(0), spare, dataInPieces, lastZero},
		{spare, name, start, size, spares(2), fieldsXOR(1), spare, dataInPieces, lastZero},
	}
	cyberLevelSyncs = []byte{0x96, 0xAA, 0x99, 0x55}

	cyberTimer = setsTimer(0xDC)
	cyberWaits = snippet{opCMP, operand, 0xF0, operand, opCMP, operand, 0xD0} // for the pilot, and then the sync
	// cyberUnscrambles is the loop with which the second loader deciphers itself, by the vectors at $0314.
	cyberUnscrambles = snippet{0x59, 0x14, 0x03, 0x88, 0x10, 0xFA, 0x9D, operand}
)

// Places in the first loader, as it lies in the ROM header.
const (
	cyberCodeAt  = 21
	cyberTimerAt = 27
	cyberPilotAt = 47
	cyberSyncAt  = 58
)

// Places in the second, from its timer and from its wait for the sync.
const (
	cyberFieldsKeyAt, cyberDataKeyAt = 39, 51
	cyberOnlyKeyAt, cyberPlainAt     = 14, 25 // in the version whose data is plain
)

const (
	cyberOrigin      = 0xFFD5 // from which the first file's offset counts
	cyberSecond      = 0x0002 // where the second loader goes
	cyberFirstOffset = memory + cyberSecond - cyberOrigin
	cyberVectors     = 0x0314
)

// cyberStage returns a stage's format.
func cyberStage(name string, threshold cycles, pilot, sync byte, l layout) *Format {
	f := Format{ID: "cyberload", Name: "Cyberload " + name, code: highFirst, layout: l, stated: true}
	f.lead = lead{pilot: pilot, written: 128, least: 16, sync: []byte{sync}}
	return f.timed(threshold, cyberTimings)
}

// cyberloadIn returns the first stage, if a ROM header holds its loader. Each byte there is XORed with the next plain one.
func cyberloadIn(header []byte) formatSet {
	code := slices.Clone(header)
	for i := len(code) - 2; i >= cyberCodeAt; i-- {
		code[i] ^= code[i+1]
	}
	code = xored(code, code[cyberTimerAt+3]^0x04)
	stores := snippet{operand, operand, 0x04, 0xDC, operand, operand, operand, 0x05, 0xDC} // by any register
	at, operands := stores.in(code)
	if at != cyberTimerAt+1 {
		return nil
	}
	return formatSet{cyberStage("F1", cycles(wordAt([]byte{operands[0], operands[3]}, 0)), code[cyberPilotAt], code[cyberSyncAt], cyberChain{})}
}

// cyberChain is F1. A file is an offset from the end of the last, and then bytes that each have a bit after them: 1 for
// data, and 0 for a byte that ends the file. Another bit says whether a file follows.
type cyberChain struct{}

func (cyberChain) String() string { return "" }

func (cyberChain) read(r *reader) (blocks []Block) {
	at := cyberOrigin
	for more := true; more && !r.cut(); more = r.class() == 1 {
		at = (at + int(r.byte())) % memory
		if len(blocks) == 0 && at != cyberSecond {
			return nil
		}
		b := Block{Kind: Data, Load: Address(at), Link: Chained, body: r.at, marks: 1}
		for v := r.byte(); r.class() == 1 && !r.cut(); v = r.byte() {
			b.Payload = append(b.Payload, v)
		}
		b.Size, at = len(b.Payload), at+len(b.Payload)
		b = r.finish(b)
		// Each address rests on all the sizes before it, so none after a hole is known.
		if r.hasHole(index.Range{From: b.From, To: b.To - 1}) {
			b.Check = Holed
			blocks = append(blocks, b)
			break
		}
		blocks = append(blocks, b)
	}
	if len(blocks) > 0 {
		blocks[0].states = &formatSet{r.cyberFileIn(blocks[0].Payload)}
	}
	return blocks
}

func (cyberChain) write(w *writer, f File) {
	w.lead(w.format.lead)
	w.bytes([]byte{cyberFirstOffset})
	for _, b := range f.Data {
		w.bytes([]byte{b})
		w.bit(1)
	}
	w.bytes([]byte{0xFF})
	w.class(short, 2+8)
}

// cyberFileIn returns F2 as the second loader states it. What that leaves out is as in F1, or as on most tapes.
func (r *reader) cyberFileIn(loader []byte) *Format {
	const slack = cyberDataKeyAt + 1 // so that every place is within the code
	code := append(r.unscrambled(loader), make([]byte, slack)...)
	file, threshold, lead := cyberFile{fieldsKey: 0xAE, dataKey: 0xD2, first: true}, r.format.threshold, r.format.lead
	if at, operands := cyberTimer.in(code); operands != nil {
		threshold, file.fieldsKey, file.dataKey = cycles(wordAt(operands, 0)), code[at+cyberFieldsKeyAt], code[at+cyberDataKeyAt]
	}
	if at, operands := cyberWaits.in(code); operands != nil {
		lead.pilot, lead.sync = operands[0], operands[2:]
		if code[at+cyberPlainAt] == opLDY {
			file.fieldsKey, file.dataKey = code[at+cyberOnlyKeyAt], 0
		}
	}
	return cyberStage("F2", threshold, lead.pilot, lead.sync[0], file)
}

// unscrambled returns the second loader as it is once it has deciphered itself.
func (r *reader) unscrambled(loader []byte) []byte {
	const countAt, fromAt, vectors = -8, -2, 16 // from the loop; bytes
	code, boot := slices.Clone(loader), r.boot()
	at, found := cyberUnscrambles.in(code)
	if found == nil || at+countAt < 0 || len(boot) == 0 {
		return code
	}
	keyAt, from, n := bootData+cyberVectors-wordAt(boot, 1), int(code[at+fromAt])-cyberSecond, int(code[at+countAt])
	if keyAt < bootData || keyAt+vectors > len(boot) || from < 0 || from+n >= len(code) {
		return code
	}
	for x := 1; x <= n; x++ {
		code[from+x] ^= byte(x%vectors) ^ xorOf(boot[keyAt:keyAt+x%vectors+1])
	}
	return code
}

// cyberFile is F2: start, size and data, under two keys.
type cyberFile struct {
	fieldsKey, dataKey byte
	first              bool // it is the loader of F3
}

func (cyberFile) String() string { return "" }

func xored(b []byte, key byte) []byte {
	b = slices.Clone(b)
	for i := range b {
		b[i] ^= key
	}
	return b
}

func (l cyberFile) read(r *reader) []Block {
	head := xored(r.bytes(4), l.fieldsKey)
	if r.cut() || wordAt(head, 2) == 0 || wordAt(head, 0)+wordAt(head, 2) > memory {
		return nil
	}
	b := r.payload(Data, wordAt(head, 0), wordAt(head, 2))
	b.Payload = xored(b.Payload, l.dataKey)
	b.states = l.formatsIn(b.Payload, r.format)
	return []Block{r.finish(b)}
}

func (l cyberFile) write(w *writer, f File) {
	w.lead(w.format.lead)
	w.bytes(xored(slices.Concat(word(int(f.Load)), word(len(f.Data))), l.fieldsKey), xored(f.Data, l.dataKey), []byte{0})
}

// formatsIn returns what may follow a loader that came in F2: another such, its records if it is the first, and levels.
func (l cyberFile) formatsIn(code []byte, own *Format) *formatSet {
	threshold, pilot, sync := own.threshold, own.lead.pilot, own.lead.sync[0]
	_, timer := cyberTimer.in(code)
	if _, waits := cyberWaits.in(code); timer != nil && waits != nil {
		threshold, pilot, sync = cycles(wordAt(timer, 0)), waits[0], waits[2]
	}
	later := *own
	later.layout = cyberFile{fieldsKey: l.fieldsKey, dataKey: l.dataKey}
	formats := formatSet{&later}
	if l.first {
		f3 := cyberStage("F3", threshold, pilot, sync, cyberRecords)
		f3.lead = cyberLead(pilot, sync)
		formats, threshold = append(formats, f3), own.threshold
	}
	for _, levelSync := range cyberLevelSyncs {
		for _, header := range cyberLevels {
			f4 := cyberStage("F4", threshold, pilot, levelSync, header)
			f4.ID, f4.lead = "cyberload-f4", cyberLead(pilot, levelSync)
			if !l.first || levelSync != sync {
				formats = append(formats, f4)
			}
		}
	}
	return &formats
}

// cyberRecord is F3. Some healthy tapes are said to have records whose XOR is off by 4, so those are left for their own loader to judge.
type cyberRecord struct{ records }

func (l cyberRecord) read(r *reader) []Block {
	const fieldBytes, disputed = 8, 4
	ahead := *r
	blocks := l.records.read(r)
	if len(blocks) > 0 && xorOf(ahead.bytes(fieldBytes))^xorOf(blocks[0].Payload) == disputed {
		return nil
	}
	return blocks
}

func cyberLead(pilot, sync byte) lead {
	return lead{pilot: pilot, written: 8, least: 4, sync: []byte{sync}}
}

// cyberload writes a last stage, after the least that states it.
type cyberload struct{ layout }

func (l cyberload) write(w *writer, f File) {
	const pilot, sync, recordSync = 0x0F, 0xF0, 0xCC
	threshold := w.format.threshold
	timer := cyberTimer.with(word(int(threshold))...)

	boot := newBoot(f.Name, bootLoad, []byte{opRTS, 3, 25, 2, 5, 18, opRTS}) // CYBER in screen codes, by which it is known
	copy(boot[cyberTimerAt:], timer)
	boot[cyberPilotAt], boot[cyberSyncAt] = pilot, sync
	for i := cyberCodeAt; i < bootData-1; i++ {
		boot[i] ^= boot[i+1]
	}
	boot[bootData-1] ^= 3 // the usual key
	w.boot(boot)

	file := cyberFile{fieldsKey: 0xAE, dataKey: 0xD2}
	second := rom.Pad(slices.Concat(timer, cyberWaits.with(pilot, 0, sync)), cyberDataKeyAt+1)
	second[cyberFieldsKeyAt], second[cyberDataKeyAt] = file.fieldsKey, file.dataKey
	w.stage(cyberStage("F1", threshold, pilot, sync, cyberChain{}), File{Data: second})
	third := slices.Concat(timer, cyberWaits.with(w.format.lead.pilot, 0, recordSync), []byte{opRTS})
	w.stage(cyberStage("F2", threshold, pilot, sync, file), File{Load: 0xF000, Data: third})
	l.layout.write(w, f)
}

// stage writes a file in another format, and a pause.
func (w *writer) stage(format *Format, f File) {
	own := w.format
	w.format = format
	format.layout.write(w, f)
	w.pulses, w.format = append(w.pulses, shortPause), own
}

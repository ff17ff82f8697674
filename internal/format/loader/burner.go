package loader

// burner is a plain turbo whose bit order, pilot and sync stand, enciphered, in
// the loader's code in the ROM header before it.
type burner struct{}

const (
	burnerKey = 0x59

	burnerOrderAt = 0x83
	burnerPilotAt = 0x88
	burnerSyncAt  = 0x93

	opROL = 0x26 // shifts bits in from below: high bit first
	opROR = 0x66
)

var burnerFields = fields{start, end, data}

func (burner) String() string         { return burnerFields.String() + "; no checksum" }
func (burner) read(r *reader) []Block { return burnerFields.read(r) }

func (burner) write(w *writer, f File) {
	boot := File{Name: f.Name, Load: 0x02A7, Data: []byte{0x60}}
	header := romHeader(romProgram, boot)
	header[burnerOrderAt] = opROL ^ burnerKey
	header[burnerPilotAt] = w.format.lead.pilot ^ burnerKey
	header[burnerSyncAt] = w.format.lead.sync[0] ^ burnerKey
	first := &writer{format: ROM, unit: w.unit}
	first.romRecord(romHeaderLeader, header)
	first.romRecord(romDataLeader, boot.Data)
	w.pulses = append(first.pulses, shortPause)
	burnerFields.write(w, f)
}

// burnerIn returns the Burner variant that a ROM header describes, or nil.
func burnerIn(header []byte) *Format {
	f := *burnerRow
	switch header[burnerOrderAt] ^ burnerKey {
	case opROL:
	case opROR:
		f.code = lowFirst
	default:
		return nil
	}
	f.lead.pilot, f.lead.sync = header[burnerPilotAt]^burnerKey, []byte{header[burnerSyncAt] ^ burnerKey}
	return &f
}

package loader

// burner is a plain turbo whose bit order, pilot and sync stand, enciphered, in
// the loader's code in the ROM header before it.
type burner struct {
	fields
	shifts []int // by which the code is moved, in each version
}

const (
	burnerKey = 0x59

	burnerOrderAt = 0x83
	burnerPilotAt = 0x88
	burnerSyncAt  = 0x93
)

func (l burner) write(w *writer, f File) {
	boot := newBoot(f.Name, bootLoad, []byte{opRTS})
	code := boot[:bootData]
	code[burnerOrderAt+l.shifts[0]] = opROL ^ burnerKey
	code[burnerPilotAt+l.shifts[0]] = w.format.lead.pilot ^ burnerKey
	code[burnerSyncAt+l.shifts[0]] = w.format.lead.sync[0] ^ burnerKey
	w.boot(boot)
	l.fields.write(w, f)
}

// burnersIn returns the Burners that a ROM header may describe.
func burnersIn(header []byte) (formats formatSet) {
	for _, row := range []*Format{burnerRow, burnerVariantRow} {
		for _, shift := range row.layout.(burner).shifts {
			f := *row
			switch header[burnerOrderAt+shift] ^ burnerKey {
			case opROL:
			case opROR:
				f.code = lowFirst
			default:
				continue
			}
			f.lead.pilot, f.lead.sync = header[burnerPilotAt+shift]^burnerKey, []byte{header[burnerSyncAt+shift] ^ burnerKey}
			formats = append(formats, &f)
		}
	}
	return formats
}

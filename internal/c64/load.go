package c64

import (
	"cmp"

	"github.com/wav2tap/wav2tap/internal/format/rom"
)

// A load goes as on the real machine: an interrupt stores each byte as its pulses pass, while the main program
// waits for the interrupt's hook to be put back. So a file can take control by any of the usual ways, even before it ends.

// The variables of a load.
const (
	verifying     = 0x93
	storeAddress  = 0xAC
	endAddress    = 0xAE
	bufferAddress = 0xB2
	startAddress  = 0xC1
	askedAddress  = 0xC3
	savedIRQ      = 0x29F

	shortBlock, badChecksum = 0x04, 0x20 // bits of ioStatus
)

// Where the routines that are entered again, or returned to, lie.
const (
	loadEntry, findHeader, foundHeader, loadedData = 0xFFD5, 0xF72C, 0xF559, 0xF5A8
	readHeader, gotBlock, readBlock, waiting       = 0xF841, 0xF732, 0xF84A, 0xF8BE
	tapeIRQ, tapeStore                             = 0xF92C, 0xFB41
)

// Where a header has its name, and how much of that is shown.
const nameOffset, longestName = 5, 16

// kernal is what the stand-in keeps outside RAM.
type kernal struct {
	block  ROMBlock // that is being read
	stored int      // of its bytes
}

func init() {
	standIn(10, func(m *Machine) { m.poke(askedAddress, m.X, m.Y); m.PC = m.Word(loadHook) }, loadEntry, 0xF49E)
	standIn(100, (*Machine).load, 0xF4A5)
	standIn(0, func(m *Machine) { m.Call(findHeader, foundHeader) }, 0xF533, 0xF539, 0xF549, 0xF556)
	standIn(0, func(m *Machine) { m.Call(readHeader, gotBlock) }, findHeader)
	standIn(50, (*Machine).takeHeader, gotBlock)
	standIn(100, (*Machine).loadData, foundHeader, 0xF56C)
	standIn(0, func(m *Machine) { m.Call(readBlock, loadedData) }, 0xF5A2, 0xF5A5)
	subroutine(10, func(m *Machine) { m.X, m.Y, m.Carry = m.RAM[endAddress], m.RAM[endAddress+1], false }, loadedData, 0xF5A9, 0xF5AA)
	standIn(30, func(m *Machine) { m.RAM[ioStatus] = 0; m.aimAtBuffer(); m.readBlock() }, readHeader)
	subroutine(30, (*Machine).aimAtBuffer, 0xF7D7)
	subroutine(14, (*Machine).findBuffer, 0xF7D0)
	standIn(100, (*Machine).readBlock, readBlock, 0xF84F)
	standIn(60, (*Machine).awaitBlock, waiting)
	for low := range uint16(0x100) { // a file may have overwritten half of the hook
		standIn(100, (*Machine).takePulse, tapeIRQ&0xFF00|low)
	}
	subroutine(100, (*Machine).stopTape, 0xFC93)
	subroutine(12, func(m *Machine) { m.Write(1, m.RAM[1]|motorOff) }, 0xFCCA)
	subroutine(20, func(m *Machine) { m.Carry = false; m.Result(0) }, 0xF817, 0xF82E, 0xF838) // PLAY is pressed
	subroutine(16, func(m *Machine) { m.setWord(storeAddress, m.Word(startAddress)) }, 0xFB8E)
	subroutine(12, (*Machine).stepAddress, 0xFCDB)
	subroutine(18, (*Machine).compareAddress, 0xFCD1)
	subroutine(100, (*Machine).saySearching, 0xF5AF)
	subroutine(100, (*Machine).sayFound, 0xF750)
	subroutine(100, (*Machine).sayLoading, 0xF5D2)
	subroutine(100, func(*Machine) {}, 0xE4E0) // the pause after FOUND only takes time
}

// LoadsByROM reports whether the ROM's own tape reader is at work.
func (m *Machine) LoadsByROM() bool {
	return m.RAM[1]&hiRAM != 0 && m.AwaitsPulses() && m.Word(irqHook) == tapeIRQ
}

func (m *Machine) load() {
	m.RAM[verifying], m.RAM[ioStatus] = m.A, 0
	if m.RAM[device] != 1 {
		m.haltLacking("it loads from device %d, and not from the tape", m.RAM[device])
		return
	}
	m.saySearching()
	m.Call(findHeader, foundHeader)
}

// say prints one of the KERNAL's messages, unless a program has turned them off or taken over the output.
func (m *Machine) say(text string) {
	if m.RAM[messages]&0x80 != 0 && m.Word(characterOut) == usualOut {
		m.printText(text)
	}
}

func (m *Machine) saySearching() { m.say("\rSEARCHING") }

func (m *Machine) sayLoading() { m.say("\rLOADING") }

// sayFound prints the name in the cassette buffer. Games put control codes there, and count on the colours that those leave.
func (m *Machine) sayFound() {
	name := make([]byte, longestName)
	for i := range name {
		name[i] = m.RAM[m.Word(bufferAddress)+nameOffset+uint16(i)]
	}
	m.say("\rFOUND " + string(name))
}

// findBuffer puts the cassette buffer's address in X and Y. The carry is set if a buffer may lie there.
func (m *Machine) findBuffer() {
	const lowestPage = 2
	m.X, m.Y = m.RAM[bufferAddress], m.RAM[bufferAddress+1]
	m.Carry = m.Y >= lowestPage
	m.Result(m.Y - lowestPage)
}

func (m *Machine) aimAtBuffer() {
	m.setWord(startAddress, m.Word(bufferAddress))
	m.setWord(endAddress, m.Word(bufferAddress)+rom.HeaderSize)
}

// takeHeader looks at the block in the buffer, and reads on unless it is a header.
func (m *Machine) takeHeader() {
	header := m.RAM[m.Word(bufferAddress):]
	switch {
	case rom.Type(header[0]) == rom.EndOfTape:
		m.halt(Starved)
	case !rom.StartsHeader(header):
		m.PC = findHeader
	default:
		m.sayFound()
		m.X, m.Carry = header[0], false
		m.Return()
	}
}

// loadData reads the program whose header is in the buffer, if it has the name that was asked for.
func (m *Machine) loadData() {
	header := m.Word(bufferAddress)
	if !m.isAsked(m.RAM[header:]) {
		for _, b := range m.Tape.blocksAhead() { // wind over the other files, which only take time
			if b.Header && m.isAsked(b.Payload) {
				break
			}
			m.Wind(b.To)
		}
		m.Call(findHeader, foundHeader)
		return
	}
	start, size := m.Word(header+1), m.Word(header+3)-m.Word(header+1)
	if rom.Type(m.RAM[header]) == rom.Relocatable && m.RAM[secondary] == 0 {
		start = m.Word(askedAddress)
	}
	m.setWords(startAddress, []uint16{start, start})
	m.setWord(endAddress, start+size)
	m.sayLoading()
	m.Call(readBlock, loadedData)
}

// isAsked reports whether a header has the name that was asked for.
func (m *Machine) isAsked(header []byte) bool {
	for i := range int(m.RAM[nameLength]) {
		if nameOffset+i >= len(header) || m.Read(m.Word(nameAddress)+uint16(i)) != header[nameOffset+i] {
			return false
		}
	}
	return true
}

// readBlock starts to read the next block on the tape. It winds over the leader, which only takes time.
func (m *Machine) readBlock() {
	const lead = 64 // pulses
	blocks := m.Tape.blocksAhead()
	if len(blocks) == 0 {
		m.halt(Starved)
		return
	}
	m.kernal = kernal{block: blocks[0]}
	m.Wind(max(m.Tape.At, blocks[0].From-lead))
	m.setWord(storeAddress, m.Word(startAddress))
	m.setWord(savedIRQ, m.Word(irqHook))
	m.setWord(irqHook, tapeIRQ)
	m.poke(cia1Base+uint16(interruptControl), 0x7F)
	m.poke(cia1Base+uint16(interruptControl), anyLine|flagLine)
	m.poke(cia1Base+uint16(timerBLow), 0xFF, 0xFF)
	m.poke(cia1Base+uint16(controlB), started|oneShot|forceLoad)
	m.poke(vicBase+control1, m.vic.registers[control1]&^screenOn)
	m.RAM[motorLock] = m.RAM[1] & 0x1F
	m.Write(1, m.RAM[motorLock])
	m.Masked, m.PC = false, waiting
}

func (m *Machine) awaitBlock() {
	if m.RAM[savedIRQ+1] != m.RAM[irqHook+1] {
		if hook := m.Word(stopHook); !m.IsROM(hook) { // wherever in the ROM it leads, STOP is not pressed
			m.Call(hook, waiting)
		} else {
			m.Now = max(m.Now, m.Until) // nothing can change before then
		}
		return
	}
	m.RAM[savedIRQ+1], m.Carry = 0, false
	m.Return()
}

// takePulse is the interrupt of a load.
func (m *Machine) takePulse() {
	k := &m.kernal
	size := int(m.Word(endAddress) - m.Word(startAddress))
	if k.stored < min(size, len(k.block.Payload)) && m.Tape.At >= k.block.From+rom.BytePulses*(k.stored+1) {
		m.Store(tapeStore, m.Word(storeAddress), k.block.Payload[k.stored])
		m.stepAddress()
		k.stored++
	} else if m.Tape.At >= k.block.To {
		if len(k.block.Payload) < size {
			m.RAM[ioStatus] |= shortBlock
		} else if len(k.block.Payload) > size {
			m.RAM[ioStatus] |= badChecksum
		}
		m.stopTape()
		m.cias[0].raise(timerALine) // the next interrupt comes at once, before the main program goes on
		m.reschedule()
		m.leaveIRQ()
		return
	}
	m.acknowledge()
}

func (m *Machine) stopTape() {
	m.poke(vicBase+control1, m.vic.registers[control1]|screenOn)
	m.Write(1, m.RAM[1]|motorOff)
	m.poke(cia1Base+uint16(interruptControl), 0x7F)
	m.startClock()
	if m.RAM[savedIRQ+1] != 0 {
		m.setWord(irqHook, m.Word(savedIRQ))
	}
}

func (m *Machine) stepAddress() {
	next := m.Word(storeAddress) + 1
	m.setWord(storeAddress, next)
	m.Result(cmp.Or(byte(next), byte(next>>8)))
}

func (m *Machine) compareAddress() {
	at, end := m.Word(storeAddress), m.Word(endAddress)
	m.A, m.Carry = m.Result(byte((at-end)>>8)), at >= end
}

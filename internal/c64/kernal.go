package c64

import "github.com/wav2tap/wav2tap/internal/c64/cpu"

// The KERNAL's routines are written from what they are documented to do, and are entered where the real ones are.

// Its variables.
const (
	ioStatus       = 0x90
	stopKey        = 0x91
	messages       = 0x9D
	jiffies        = 0xA0 // three bytes, the highest first
	nameLength     = 0xB7
	fileNumber     = 0xB8
	secondary      = 0xB9
	device         = 0xBA
	nameAddress    = 0xBB
	motorLock      = 0xC0
	lastKey        = 0xC5
	keysWaiting    = 0xC6
	currentKey     = 0xCB
	keyBuffer      = 0x277
	memoryBottom   = 0x281
	memoryTop      = 0x283
	isPAL          = 0x2A6
	irqHook        = 0x314
	breakHook      = 0x316
	nmiHook        = 0x318
	clearChannels  = 0x322
	characterIn    = 0x324
	characterOut   = 0x326
	stopHook       = 0x328
	closeAll       = 0x32C
	loadHook       = 0x330
	cassetteBuffer = 0x33C

	usualIRQ, usualOut  = 0xEA31, 0xF1CA
	usualBreak, usualIn = 0xFE66, 0xF157
	noKey, spaceKey     = 64, 60
	keyBufferSize       = 10
)

// kernalVectors are what the hooks from irqHook on hold at first.
var kernalVectors = []uint16{
	usualIRQ, usualBreak, 0xFE47, 0xF34A, 0xF291, 0xF20E, 0xF250, 0xF333,
	usualIn, usualOut, 0xF6ED, 0xF13E, 0xF32F, usualBreak, 0xF4A5, 0xF5ED,
}

func init() {
	standIn(27, (*Machine).enterIRQ, irqEntry)
	standIn(200, (*Machine).keepTime, usualIRQ, 0xEA34, 0xEA61, 0xEA7B)
	standIn(24, (*Machine).acknowledge, 0xEA7E)
	standIn(20, (*Machine).leaveIRQ, 0xEA81, 0xFEBC)
	standIn(4, (*Machine).Resume, 0xEA86, 0xFEC1)
	standIn(5, func(m *Machine) { m.Masked, m.PC = true, m.Word(nmiHook) }, nmiEntry)
	standIn(100, func(m *Machine) { m.Read(cia2Base + uint16(interruptControl)); m.Resume() }, 0xFE47, 0xFE56, 0xFE72)
	standIn(0, (*Machine).restore, usualBreak)
	standIn(0, (*Machine).reset, resetEntry)
	standIn(0, (*Machine).startUp, 0xFCEF, 0xFCF2, 0xFCF8, 0xFCFB)
	subroutine(950, func(*Machine) {}, 0xEEB3) // it only waits

	subroutine(130, (*Machine).setUpChips, 0xFDA3, 0xFF84)
	subroutine(50, (*Machine).startClock, 0xFDDD, 0xFF5E, 0xFF6E)
	subroutine(850, func(m *Machine) { m.setWords(irqHook, kernalVectors) }, 0xFD15, 0xFF8A)
	subroutine(5000, (*Machine).clearVariables, 0xFD50, 0xFF87)
	subroutine(30, func(m *Machine) { m.setTop(uint16(m.Y)<<8 | uint16(m.X)) }, 0xFD8C, 0xFD8D)
	subroutine(16, func(m *Machine) { m.setTop(m.Word(memoryTop)) }, 0xFD90)
	subroutine(50000, func(m *Machine) { m.setUpScreen(); m.startClock() }, 0xFF5B, 0xFF81)

	subroutine(20, func(m *Machine) { m.RAM[messages] = m.A }, 0xFF90, 0xFE18)
	subroutine(15, func(m *Machine) { m.A = m.Result(m.RAM[ioStatus]) }, 0xFFB7, 0xFE07)
	subroutine(15, func(m *Machine) { m.poke(fileNumber, m.A, m.Y, m.X) }, 0xFFBA, 0xFE00)
	subroutine(15, func(m *Machine) { m.poke(nameLength, m.A); m.poke(nameAddress, m.X, m.Y) }, 0xFFBD, 0xFDF9)
	subroutine(60, (*Machine).countJiffy, 0xFFEA, 0xF69B)
	subroutine(100, (*Machine).scanKeys, 0xFF9F, 0xEA87)
	subroutine(30, (*Machine).getKey, 0xF13E, 0xF142)
	subroutine(30, func(m *Machine) { m.Carry = false }, 0xF333, 0xF32F, 0xF291, 0xF6BC, 0xF8D0) // no file is ever open
	subroutine(15, func(m *Machine) { m.A, m.X, m.Y = m.RAM[jiffies+2], m.RAM[jiffies+1], m.RAM[jiffies] }, 0xFFDE)
	subroutine(15, func(m *Machine) { m.poke(jiffies, m.Y, m.X, m.A) }, 0xFFDB)
	// STOP is never pressed. Programs disable it by moving its hook a few bytes.
	subroutine(12, func(m *Machine) { m.A = m.Result(0xFF) }, 0xF6E1, 0xF6EA, 0xF6ED, 0xF6EF, 0xF6FA, 0xF6FC)
	for entry, hook := range map[uint16]uint16{0xFFC3: 0x31C, 0xFFCC: clearChannels, 0xFFD2: characterOut, 0xFFE1: stopHook, 0xFFE4: 0x32A, 0xFFE7: closeAll} {
		indirect(hook, entry)
	}
}

func (m *Machine) enterIRQ() {
	status := m.RAM[0x100+uint16(m.S+1)]
	m.Push(m.A)
	m.Push(m.X)
	m.Push(m.Y)
	m.X, m.A = m.S, m.Result(status&cpu.BreakBit)
	m.PC = m.Word(irqHook)
	if m.A != 0 {
		m.PC = m.Word(breakHook)
	}
}

// keepTime is the usual interrupt. As PLAY is pressed, it starts the motor unless a load has locked it.
func (m *Machine) keepTime() {
	m.countJiffy()
	if m.RAM[motorLock] == 0 {
		m.Write(1, m.RAM[1]&^motorOff)
	}
	m.scanKeys()
	m.acknowledge()
}

func (m *Machine) acknowledge() {
	m.Read(cia1Base + uint16(interruptControl))
	m.leaveIRQ()
}

func (m *Machine) leaveIRQ() {
	m.Y, m.X, m.A = m.Pull(), m.Pull(), m.Pull()
	m.Resume()
}

func (m *Machine) countJiffy() {
	for i := 2; i >= 0; i-- {
		m.RAM[jiffies+i]++
		if m.RAM[jiffies+i] != 0 {
			break
		}
	}
	m.RAM[stopKey] = 0xFF
}

func (m *Machine) scanKeys() {
	m.Looks++
	key := byte(noKey)
	if m.Pressed {
		key = spaceKey
	}
	if m.Pressed && m.RAM[lastKey] != key {
		m.Type(" ")
	}
	m.RAM[lastKey], m.RAM[currentKey] = key, key
}

// Type puts some keys in the keyboard's buffer, as far as there is room.
func (m *Machine) Type(keys string) {
	n := min(m.RAM[keysWaiting], keyBufferSize)
	m.RAM[keysWaiting] = n + byte(copy(m.RAM[keyBuffer+uint16(n):keyBuffer+keyBufferSize], keys))
}

func (m *Machine) getKey() {
	var key byte
	if m.RAM[keysWaiting] > 0 {
		key, m.Masked = m.RAM[keyBuffer], false
		m.RAM[keysWaiting]--
		copy(m.RAM[keyBuffer:], m.RAM[keyBuffer+1:keyBuffer+keyBufferSize+1])
	}
	m.A, m.Carry = m.Result(key), false
}

// reset starts BASIC, or a program that has left a cartridge's signature in RAM.
func (m *Machine) reset() {
	const cartridge, signature = 0x8000, "\xC3\xC2\xCD80"
	m.S, m.Masked, m.Decimal = 0xFF, true, false
	if string(m.RAM[cartridge+4:][:len(signature)]) == signature {
		m.PC = m.Word(cartridge)
		return
	}
	m.startUp()
}

// restore goes back to BASIC's prompt, as the STOP and RESTORE keys do.
func (m *Machine) restore() {
	m.setWords(irqHook, kernalVectors)
	m.setUpChips()
	m.setUpScreen()
	m.PC = m.Word(basicEntryTable + 2)
}

func (m *Machine) startUp() {
	m.setUpChips()
	m.clearVariables()
	m.setWords(irqHook, kernalVectors)
	m.setUpScreen()
	m.Masked, m.PC = false, coldStart
}

func (m *Machine) setUpChips() {
	m.poke(cia1Base, 0x7F, 0, 0xFF, 0)
	m.poke(cia2Base, 0x07, 0, 0x3F, 0)
	m.poke(cia1Base+uint16(interruptControl), 0x7F, oneShot, oneShot)
	m.poke(cia2Base+uint16(interruptControl), 0x7F, oneShot, oneShot)
	m.Write(1, 0xE7)
	m.Write(0, 0x2F)
	m.startClock()
}

// startClock starts the interrupt that comes sixty times a second.
func (m *Machine) startClock() {
	period := uint16(m.clock / 60)
	m.poke(cia1Base+uint16(timerALow), byte(period), byte(period>>8))
	m.poke(cia1Base+uint16(interruptControl), anyLine|timerALine, started|forceLoad)
}

func (m *Machine) clearVariables() {
	clear(m.RAM[2:0x100])
	clear(m.RAM[0x200:0x400])
	m.setWord(bufferAddress, cassetteBuffer)
	m.setTop(0xA000)
}

func (m *Machine) setTop(top uint16) {
	m.setWords(memoryBottom, []uint16{0x800, top})
	m.RAM[screenPage] = Screen >> 8
}

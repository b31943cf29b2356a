package sim

import "time"

// Words from the BD18377's Table 3. The top four bits are the address;
// addresses 7 and F have a sub-address in the next four.
const (
	writeMask     = 0x6 // below it: WRITE CAL, two channels each
	commands      = 0x7
	readCal       = 0x8 // to D
	readMask      = 0xE
	flagReads     = 0xF
	addressOffset = 12

	lockCal           = 0x70
	unlockCal         = 0x71
	lockMask          = 0x72
	unlockMask        = 0x73
	resetPOR          = 0x74
	resetFlags        = 0x75 // RESET STATUS
	writeShortMaskLow = 0x76
	writeShortMaskTop = 0x77
	resetChip         = 0x78 // SOFTWARE POR
	reservedCommand   = 0x79

	readFlags        = 0xF0 // READ STATUS
	readShortLow     = 0xF2
	readShortTop     = 0xF3
	readOpenLow      = 0xF4
	readOpenTop      = 0xF5
	readShortMaskLow = 0xF6
	readShortMaskTop = 0xF7
	reservedRead     = 0xF8

	shutdownKeyWord = 0xF832
	noShutdownWord  = 0xFD04

	lowByte   = 0x0FF
	lowNibble = 0x00F
	calBits   = 6
)

// STATUS, from Table 5.
const (
	flagTSD125 uint8 = 1 << iota
	flagTSD150
	flagCalLock
	flagMaskLock
	flagAnyShort
	flagAnyOpen
	flagPOR
)

var (
	whileLit = window{span: 5 * time.Microsecond}

	reservedWord = &breachReason{kind: ViolationReserved, text: "is reserved on a BD18377"}
	notReset     = &breachReason{
		kind: ViolationStartUp, sequence: true,
		text: "was written before the software reset that must follow power-up",
	}
	wrongAfterKey = &breachReason{kind: ViolationReserved, sequence: true, text: "follows F832, where only FD04 may"}
	litWhileHot   = &breachReason{
		kind: ViolationHeat, notice: heatTimeout,
		text: "keeps finding the 150 °C flag with the shutdown off and outputs lit",
	}
)

func init() {
	parts["bd18377"] = &part{
		bus: DaisyChain, outputs: channels, inputs: 1, maxHz: 1_250_000, thetaJA: bd18377ThetaJA, needsDummy: true,
		warning: threshold{on: 125, off: 115}, trip: threshold{on: 150, off: heatResetRelease},
		build: func(p *pins) model { return &bd18377{pins: p} },
	}
}

type bd18377 struct {
	*pins
	fresh   bool // no word has been latched since power-up
	started bool // it has had its software reset
	inReset bool // by heat
	bd18377State
}

// bd18377State is what a reset returns to its defaults.
type bd18377State struct {
	cal             [channels / 2]uint16 // the even channel in bits 5:0
	mask, shortMask uint16

	flags                      uint8 // of STATUS, without the two ANY bits
	short, open, reportedShort uint16

	keyOpen, noShutdown bool
	hotFoundAt          time.Duration // when a read first found it hot and lit, or never

	shortTest, openTest, reportedShortTest detector
}

// isDummyCommand reports whether a word is 00xx, 10xx, 20xx or 30xx, which may stand for the dummy byte.
func isDummyCommand(word uint16) bool { return word&^0x30FF == 0 }

func (m *bd18377) powerUp() {
	m.fresh, m.started, m.inReset = true, false, false
	m.reset()
	m.scramble()
	m.flags |= uint8(m.random.Uint64()) & (flagTSD125 | flagTSD150)
}

func (m *bd18377) reset() {
	m.bd18377State = bd18377State{shortMask: allChannels, flags: flagPOR, hotFoundAt: never}
}

// scramble fills the diagnostics that Table 1 calls undefined.
func (m *bd18377) scramble() {
	m.short, m.open = uint16(m.random.Uint64())&allChannels, uint16(m.random.Uint64())&allChannels
	m.reportedShort = m.short
}

func (m *bd18377) execute(word uint16) outcome {
	keyWasOpen := m.keyOpen
	result := m.decode(word)
	m.fresh, m.keyOpen = false, word == shutdownKeyWord
	if keyWasOpen && word == noShutdownWord {
		m.noShutdown = true
	} else if keyWasOpen {
		result.breachReason = wrongAfterKey
	}
	return result
}

func (m *bd18377) decode(word uint16) outcome {
	switch address := word >> addressOffset; {
	case address == flagReads:
		return m.readDiagnostic(word)
	case address == readMask:
		return outcome{echo: answer(word, allChannels, m.mask)}
	case address >= readCal:
		return outcome{echo: answer(word, allChannels, m.cal[address-readCal])}
	case address == commands:
		return m.command(word)
	case address == writeMask:
		return m.write(word, &m.mask, flagMaskLock)
	default:
		return m.write(word, &m.cal[address], flagCalLock)
	}
}

func (m *bd18377) write(word uint16, register *uint16, lock uint8) outcome {
	result := m.written(word)
	if m.flags&lock == 0 && *register != word&allChannels {
		*register, result.events = word&allChannels, changed
	}
	return result
}

// written is the outcome of a word that needs the software reset before it.
func (m *bd18377) written(word uint16) outcome {
	if m.started || m.fresh && isDummyCommand(word) {
		return outcome{echo: word}
	}
	return outcome{echo: word, breachReason: notReset}
}

func (m *bd18377) command(word uint16) outcome {
	result, hadPOR := m.written(word), m.flags&flagPOR != 0
	switch word >> bitsPerByte {
	case lockCal:
		m.flags |= flagCalLock
	case unlockCal:
		m.flags &^= flagCalLock
	case lockMask:
		m.flags |= flagMaskLock
	case unlockMask:
		m.flags &^= flagMaskLock
	case resetPOR:
		m.flags &^= flagPOR
	case resetFlags:
		m.flags &= bitIf(!resetStatusClearsPOR, flagPOR)
		m.short, m.open, m.reportedShort, result.events = 0, 0, 0, changed
	case writeShortMaskLow:
		m.shortMask, result.events = answer(m.shortMask, lowByte, word), changed
	case writeShortMaskTop:
		m.shortMask, result.events = answer(m.shortMask, lowNibble<<bitsPerByte, word<<bitsPerByte), changed
	case resetChip:
		m.reset()
		m.started = true
		return outcome{echo: word, events: changed | softwareReset | startedUp}
	case reservedCommand:
		return outcome{echo: word, breachReason: reservedWord}
	default:
		return outcome{echo: word} // unused, and allowed as a dummy
	}
	result.events |= bitIf(hadPOR && m.flags&flagPOR == 0, clearedPOR)
	return result
}

func (m *bd18377) readDiagnostic(word uint16) outcome {
	low := func(value uint16) outcome { return outcome{echo: answer(word, lowByte, value)} }
	top := func(value uint16) outcome { return outcome{echo: answer(word, lowNibble, value>>bitsPerByte)} }
	switch word >> bitsPerByte {
	case readFlags:
		result := low(uint16(m.flags | bitIf(m.reportedShort != 0, flagAnyShort) | bitIf(m.open != 0, flagAnyOpen)))
		result.events, result.breachReason = bitIf(m.flags&flagPOR != 0, showedPOR), m.heatIgnored()
		return result
	case readShortLow:
		return low(m.short)
	case readShortTop:
		return top(m.short)
	case readOpenLow:
		return low(m.open)
	case readOpenTop:
		return top(m.open)
	case readShortMaskLow:
		return low(m.shortMask)
	case readShortMaskTop:
		return top(m.shortMask)
	}
	if word>>bitsPerByte == reservedRead && word != shutdownKeyWord {
		return outcome{echo: word, breachReason: reservedWord}
	}
	return outcome{echo: word} // unused, and allowed as a dummy
}

func (m *bd18377) hotAndLit() bool { return m.hot && m.mask != 0 && m.inputs[0].duty > 0 }

// heatIgnored follows a status read. A chip can be both hot and lit only with its shutdown off.
func (m *bd18377) heatIgnored() *breachReason {
	if !m.hotAndLit() {
		return nil
	}
	m.hotFoundAt = min(m.hotFoundAt, m.now)
	if m.now-m.hotFoundAt > heatTimeout {
		return litWhileHot
	}
	return nil
}

func (m *bd18377) react() time.Duration {
	wasInReset := m.inReset
	m.inReset = m.hot && (wasInReset || !m.noShutdown)
	if m.inReset {
		return never
	}
	if wasInReset {
		m.reset()
		m.scramble()
		m.flags |= flagTSD125 | flagTSD150
	}
	m.flags |= bitIf(m.warm, flagTSD125) | bitIf(m.hot, flagTSD150)
	if !m.hotAndLit() {
		m.hotFoundAt = never
	}
	return m.test()
}

func (m *bd18377) test() time.Duration {
	var onlyInput routing
	shorted, opened := m.mask&m.above(bd18377ShortVolts), m.mask&^m.above(bd18377OpenVolts)
	reported := m.shortMask
	if shortMaskReports == 0 {
		reported = ^reported
	}
	return min(
		m.shortTest.run(m.pins, whileLit, &onlyInput, shorted, &m.short),
		m.reportedShortTest.run(m.pins, whileLit, &onlyInput, shorted&reported, &m.reportedShort),
		m.openTest.run(m.pins, whileLit, &onlyInput, opened, &m.open),
	)
}

func (m *bd18377) sink(output int) float64 {
	switch {
	case m.mask>>output&1 == 0:
		return 0
	case m.rextOpen:
		return ampsWithoutResistor * m.inputs[0].duty
	default:
		return m.calibrated(m.cal[output/2]>>(output%2*calBits)&sixBits) * m.inputs[0].duty
	}
}

func (m *bd18377) heldInReset() bool { return m.inReset }

func (m *bd18377) locked() bool { return m.flags&flagCalLock != 0 && m.flags&flagMaskLock != 0 }

func (m *bd18377) flipBit() {
	const registers, locks = uint64(len(m.cal)) + 2, 2
	draw := m.random.Uint64N(registers*channels + locks)
	switch register, bit := draw/channels, uint16(1)<<(draw%channels); register {
	case registers:
		m.flags ^= flagCalLock << (draw % channels)
	case registers - 1:
		m.shortMask ^= bit
	case registers - 2:
		m.mask ^= bit
	default:
		m.cal[register] ^= bit
	}
}

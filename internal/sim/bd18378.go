package sim

import "time"

var (
	whileOn      = window{span: 8 * time.Microsecond}
	whileOff     = window{span: offTestTime, afterRise: true}
	afterOffTest = window{span: groundTestTime, afterRise: true}

	notACommand = &breachReason{kind: ViolationReserved, text: "is not in the BD18378's command set"}
	noSuchInput = &breachReason{kind: ViolationReserved, text: "maps a channel to a PWM input above 5"}
)

func init() {
	parts["bd18378"] = &part{
		bus: DaisyChain, outputs: channels, inputs: 6, maxHz: 1_250_000, thetaJA: 26,
		warning: threshold{on: 130, off: 120}, trip: threshold{on: 180, off: 170},
		build: func(p *pins) model { return &bd18378{pins: p} },
	}
}

type bd18378 struct {
	*pins
	startUp startUp
	bd18378State
}

// bd18378State is what a reset returns to its defaults.
type bd18378State struct {
	registers [cmdMaskWLS]uint8 // by the address that writes them
	unlocked  uint8
	showWLS   bool

	flags               uint8 // of STATUS, without the two ANY bits and before the WLS mask
	short, open, ground uint16

	routed                                          routing
	shortOn, openOn, shortOff, openOff, shortGround detector
}

func (m *bd18378) powerUp() {
	m.startUp = startUp{}
	m.reset(weakSupplyAtPowerUp)
}

func (m *bd18378) reset(weakSupply bool) {
	m.bd18378State = bd18378State{unlocked: allGroups, flags: statusPOR | bitIf(weakSupply, statusWLS)}
	m.registers[regEnErrStatus], m.registers[regEnErrUnlock] = statusBits, allGroups
	m.forgetPWM()
}

func (m *bd18378) forgetPWM() {
	for i := range m.inputs {
		m.inputs[i].forgetFalls(m.now)
	}
}

func (m *bd18378) execute(word uint16) outcome {
	address, data := uint8(word>>bitsPerByte), uint8(word)
	if dataBits, value := m.read(address); dataBits != 0 {
		m.startUp.read()
		shown := bitIf(address == readStatus && value&statusPOR != 0, showedPOR)
		return outcome{echo: answer(word, uint16(dataBits), uint16(value)), events: shown}
	}
	result := outcome{echo: word}
	switch {
	case word == softwarePORWord:
		m.reset(weakSupplyOutlivesReset && m.flags&statusWLS != 0)
		result.events = changed | softwareReset | bitIf(m.startUp.reset(), startedUp)
	case bd18378Registers[address].bits != 0:
		result.events, result.breachReason = m.write(address, data), m.startUp.write()
		if m.mapsNoInput(address, data) {
			result.breachReason = noSuchInput
		}
	case address >= cmdMaskWLS && address < cmdSoftwarePOR:
		result.events, result.breachReason = m.command(address, data), m.startUp.write()
	case isTestWord(word):
		result.breachReason = m.startUp.testWord(word)
	default:
		m.startUp.next, result.breachReason = 0, notACommand
	}
	return result
}

// read returns the data bits that an address answers in, or none if it is no read.
func (m *bd18378) read(address uint8) (dataBits, value uint8) {
	half := func(flags uint16) uint8 { return uint8(flags >> (address % 2 * halfChannels)) }
	switch address {
	case readStatus:
		return statusBits, m.status()
	case readUnlock:
		return allGroups, m.unlocked
	case readPWMOK:
		return sixBits, m.pwmOK()
	case readMaskWLS:
		return 1, bitIf(m.showWLS, uint8(1))
	case readShort, readShort + 1:
		return sixBits, half(m.short)
	case readOpen, readOpen + 1:
		return sixBits, half(m.open)
	case readGround, readGround + 1:
		return sixBits, half(m.ground)
	}
	if written := address - readOffset; bd18378Registers[written].bits != 0 {
		return bd18378Registers[written].bits, m.registers[written]
	}
	return 0, 0
}

func (m *bd18378) status() uint8 {
	return m.flags&^bitIf(!m.showWLS, statusWLS) |
		bitIf(m.short|m.open != 0, statusAnyShortOpen) | bitIf(m.ground != 0, statusAnyGround)
}

func (m *bd18378) pwmOK() (inputs uint8) {
	for i := range m.inputs {
		inputs |= bitIf(m.inputs[i].hasFallen(m.now), uint8(1)<<i)
	}
	return inputs
}

func (m *bd18378) write(address, data uint8) event {
	register := bd18378Registers[address]
	if m.unlocked&register.group == 0 || m.registers[address] == data&register.bits {
		return 0
	}
	m.registers[address] = data & register.bits
	return changed
}

func (m *bd18378) mapsNoInput(address, data uint8) bool {
	return bd18378Registers[address].group == groupPWMMap && int(max(data>>4, data&0xF)) >= len(m.inputs)
}

func (m *bd18378) command(address, data uint8) event {
	switch address {
	case cmdMaskWLS:
		if code := data & wlsCodeBits; m.unlocked&groupDiag != 0 && (code == wlsShow || code == wlsHide) {
			m.showWLS = code == wlsShow
		}
	case cmdLock:
		m.unlocked &^= data
	case cmdUnlock:
		m.unlocked |= data & allGroups
	case cmdResetStatus:
		return m.resetStatus(data)
	}
	return 0
}

func (m *bd18378) resetStatus(which uint8) event {
	lowered := m.flags & (bitIf(which&clearPOR != 0, statusPOR) |
		bitIf(which&clearTSD != 0, statusTSD130|statusTSD180) | bitIf(which&clearWLS != 0, statusWLS))
	before := m.status()
	m.flags &^= lowered
	if which&clearPWMOK != 0 {
		m.forgetPWM()
	}
	if which&clearShortOpen != 0 {
		m.short, m.open = 0, 0
	}
	if which&clearGround != 0 {
		m.ground = 0
	}
	return bitIf(lowered != 0 || m.status() != before, changed) | bitIf(lowered&statusPOR != 0, clearedPOR)
}

// channelBits joins the two halves of a register of twelve channels.
func (m *bd18378) channelBits(address int) uint16 {
	return uint16(m.registers[address]) | uint16(m.registers[address+1])<<halfChannels
}

func (m *bd18378) react() time.Duration {
	iref := referenceVolts / m.rext
	m.flags |= bitIf(m.warm, statusTSD130) | bitIf(m.hot, statusTSD180) |
		bitIf(m.supply < weakSupplyVolts, statusWLS) |
		bitIf(m.rextOpen || iref < irefOpenAmps || iref > irefShortAmps, statusRExt)
	for channel := range m.routed {
		code := m.registers[regPWMMap+channel/2] >> (channel % 2 * 4) & 0xF
		m.routed[channel] = bitIf(int(code) < len(m.inputs), code) // PWM0 for an invalid code
	}
	return m.test()
}

func (m *bd18378) test() time.Duration {
	on := m.channelBits(regEnChannel)
	off := ^on
	if m.hot && !testsRunInThermalShutdown {
		on, off = 0, 0
	}
	shorted, opened := m.above(m.supply-bd18378ShortVolts), ^m.above(bd18378OpenVolts)
	return min(
		m.shortOn.run(m.pins, whileOn, &m.routed, on&shorted&m.channelBits(regEnShortOn), &m.short),
		m.openOn.run(m.pins, whileOn, &m.routed, on&opened&m.channelBits(regEnOpenOn), &m.open),
		m.shortOff.run(m.pins, whileOff, &m.routed, off&shorted&m.channelBits(regEnShortOff), &m.short),
		m.openOff.run(m.pins, whileOff, &m.routed, off&opened&m.channelBits(regEnOpenOff), &m.open),
		m.shortGround.run(m.pins, afterOffTest, &m.routed, off&m.grounded()&m.channelBits(regEnGround), &m.ground),
	)
}

func (m *bd18378) sink(output int) float64 {
	if m.hot || m.channelBits(regEnChannel)>>output&1 == 0 {
		return 0
	}
	duty := m.inputs[m.routed[output]].duty
	if m.flags&statusRExt != 0 {
		return limpHomeAmps * duty
	}
	return m.calibrated(uint16(m.registers[regCal+output])) * duty
}

func (m *bd18378) errorLow() bool {
	return m.status()&m.registers[regEnErrStatus]|m.unlocked&m.registers[regEnErrUnlock] != 0
}

func (m *bd18378) locked() bool { return m.unlocked == 0 }

func (m *bd18378) flipBit() {
	for {
		address := regPWMMap + m.random.Uint64N(cmdLock+1-regPWMMap)
		bit := uint8(1) << m.random.Uint64N(bitsPerByte)
		switch {
		case bd18378Registers[address].bits&bit != 0:
			m.registers[address] ^= bit
		case address == cmdMaskWLS && bit == 1:
			m.showWLS = !m.showWLS
		case address == cmdLock && allGroups&bit != 0:
			m.unlocked ^= bit
		default:
			continue // no such bit: draw again
		}
		return
	}
}

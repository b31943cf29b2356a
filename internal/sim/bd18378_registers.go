package sim

// Addresses from the BD18378's "Command Set" tables. A word is an address byte
// and a data byte. A register of twelve channels takes two addresses, six each.
const (
	regPWMMap      = 0x40 // to 45, two channels each
	regCal         = 0x48 // to 53
	regEnChannel   = 0x56
	regEnShortOn   = 0x58
	regEnOpenOn    = 0x5A
	regEnShortOff  = 0x5C
	regEnOpenOff   = 0x5E
	regEnGround    = 0x60
	regEnPullUpOn  = 0x62
	regEnPullUpOff = 0x64
	regEnErrStatus = 0x66
	regEnErrUnlock = 0x67

	// readOffset turns the address that writes one of the above into the one that reads it.
	readOffset = 0x40

	cmdMaskWLS     = 0x68
	cmdLock        = 0x69
	cmdUnlock      = 0x6A
	cmdResetStatus = 0x6B
	cmdSoftwarePOR = 0x6C

	readStatus  = 0xA8
	readUnlock  = 0xA9
	readPWMOK   = 0xAA
	readMaskWLS = 0xAB
	readShort   = 0xAC
	readOpen    = 0xAE
	readGround  = 0xB0

	softwarePORWord = 0x6CA1
)

// STATUS.
const (
	statusPOR uint8 = 1 << iota
	statusTSD130
	statusTSD180
	statusWLS
	statusRExt
	statusAnyShortOpen
	statusAnyGround
	statusBits = 1<<iota - 1
)

// UNLOCK.
const (
	groupDiag uint8 = 1 << iota
	groupCal
	groupEnChannel
	groupPWMMap
	groupEnErr
	allGroups = 1<<iota - 1
)

// RESET_STATUS.
const (
	clearPOR uint8 = 1 << iota
	clearTSD
	clearPWMOK
	clearWLS
	clearShortOpen
	clearGround
)

// WRITE_MASK_WLS. The other two codes change nothing.
const (
	wlsCodeBits = 0b11
	wlsShow     = 0b01
	wlsHide     = 0b10
)

const (
	halfChannels = channels / 2
	sixBits      = 0x3F
)

// register is one address that is written and read back. An unused one has no bits.
type register struct{ bits, group uint8 }

var bd18378Registers = func() (table [256]register) {
	for _, run := range []struct {
		first, last int
		register
	}{
		{regPWMMap, regPWMMap + halfChannels - 1, register{0xFF, groupPWMMap}},
		{regCal, regCal + channels - 1, register{sixBits, groupCal}},
		{regEnChannel, regEnChannel + 1, register{sixBits, groupEnChannel}},
		{regEnShortOn, regEnPullUpOff + 1, register{sixBits, groupDiag}},
		{regEnErrStatus, regEnErrStatus, register{statusBits, groupEnErr}},
		{regEnErrUnlock, regEnErrUnlock, register{allGroups, groupEnErr}},
	} {
		for address := run.first; address <= run.last; address++ {
			table[address] = run.register
		}
	}
	return table
}()

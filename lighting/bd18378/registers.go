package bd18378

// Commands are an address byte and a data byte. A register is read at its write
// address plus 0x40, but for MASK_WLS and the locks. Where a register holds one
// bit for each channel, CH0 to CH5 are at the address given and CH6 to CH11 at the next.
const (
	writePWMMap       = 0x4000 // to 0x45; the even channel in bits 3:0, the odd one in 7:4
	writeCAL          = 0x4800 // to 0x53
	writeEnChannel    = 0x5600
	writeEnShortAtOn  = 0x5800
	writeEnOpenAtOn   = 0x5A00
	writeEnShortAtOff = 0x5C00
	writeEnOpenAtOff  = 0x5E00
	writeEnShortToGND = 0x6000
	writeEnPullUpOn   = 0x6200
	writeEnPullUpOff  = 0x6400
	writeEnErrStatus  = 0x6600
	writeEnErrUnlock  = 0x6700
	writeMaskWLS      = 0x6800 // 01 shows the flag, 10 hides it
	writeLock         = 0x6900
	writeUnlock       = 0x6A00
	resetStatus       = 0x6B00
	softwarePOR       = 0x6CA1

	readOffset     = 0x4000
	readEnErr      = 0xA600
	readEnErrLocks = 0xA700
	readStatus     = 0xA800
	readUnlock     = 0xA900
	readPWMOK      = 0xAA00
	readMaskWLS    = 0xAB00
	readShort      = 0xAC00
	readOpen       = 0xAE00
	readShortToGND = 0xB000

	nextAddress = 0x0100
)

// STATUS.
const (
	flagPOR = 1 << iota
	flagTSD130
	flagTSD180
	flagWLS
	flagREXT
	flagAnyShortOpen
	flagAnyShortToGND
	allFlags = 1<<iota - 1
)

// RESET_STATUS.
const (
	clearPOR = 1 << iota
	clearTSD
	clearPWMOK
	clearWLS
	clearShortOpen
	clearShortToGND
	clearFaults = clearTSD | clearPWMOK | clearWLS | clearShortOpen | clearShortToGND
)

// LOCK and UNLOCK.
const (
	lockDiag = 1 << iota
	lockCAL
	lockEnChannel
	lockPWMMap
	lockEnErr
	allLocks = 1<<iota - 1
)

// startUp is mandatory after power-up: it defines internal test registers. Each
// B59E or 79D6 opens only the word right after it.
var startUp = [][]uint16{
	{softwarePOR, softwarePOR},
	{
		0xB59E, 0xB600, 0xB59E, 0xB700, 0xB59E, 0xB800, 0xB59E, 0xB900,
		0x79D6, 0x7A00, 0x79D6, 0x7B00, softwarePOR,
	},
	{resetStatus | clearFaults | clearPOR},
}

// answerBits returns the bits of a word that the chip replaces with its answer.
func answerBits(word uint16) uint16 {
	switch address := word & 0xFF00; {
	case address < writePWMMap+readOffset || address > readShortToGND+nextAddress:
		return 0
	case address < writeCAL+readOffset:
		return 0xFF
	case address == readEnErr || address == readStatus:
		return allFlags
	case address == readEnErrLocks || address == readUnlock:
		return allLocks
	case address == readMaskWLS:
		return 0x01
	}
	return 0x3F
}

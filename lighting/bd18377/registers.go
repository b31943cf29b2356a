package bd18377

// Commands are a 4-bit address and 12 data bits. Addresses 7 and F take four of
// those as a sub-address.
const (
	writeCAL       = 0x0000 // to 5; the even channel in bits 5:0, the odd one in 11:6
	writeMask      = 0x6000 // 1 is on
	lockCAL        = 0x7000
	unlockCAL      = 0x7100
	lockMask       = 0x7200
	unlockMask     = 0x7300
	resetPOR       = 0x7400
	resetStatus    = 0x7500 // also opens both locks
	writeShortMask = 0x7600 // channels 7:0, then 11:8 at the next sub-address
	softwarePOR    = 0x7800

	readCAL       = 0x8000 // to D
	readMask      = 0xE000
	readStatus    = 0xF000
	readShort     = 0xF200 // these three are split like writeShortMask
	readOpen      = 0xF400
	readShortMask = 0xF600

	nextAddress    = 0x1000
	nextSubAddress = 0x0100
)

// STATUS.
const (
	flagTSD125 = 1 << iota
	flagTSD150
	flagCALLock
	flagMaskLock
	flagAnyShort
	flagAnyOpen
	flagPOR
)

// disableShutdown turns the reset at 150 °C off until the next reset. One
// sentence of the datasheet says FC04; its hex and binary listings agree on FD04.
var disableShutdown = []uint16{0xF832, 0xFD04}

// answerBits returns the bits of a word that the chip replaces with its answer.
func answerBits(word uint16) uint16 {
	switch {
	case word < readCAL || word >= readShortMask+2*nextSubAddress:
		return 0
	case word < readStatus:
		return 0xFFF
	case word&nextSubAddress != 0:
		return 0x00F
	}
	return 0x0FF
}

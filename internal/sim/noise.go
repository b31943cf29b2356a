package sim

import "math/rand/v2"

// noise flips each bit on a wire with a fixed probability.
type noise struct {
	source rand.PCG

	// within[n] is the chance of a flip in n+1 bits, in units of 2^-53.
	within [bitsPerByte]uint64
}

const chanceBits = 53

func (n *noise) setRate(rate float64) {
	clean := 1.0
	for i := range n.within {
		clean = float64(clean * (1 - min(max(rate, 0), 1)))
		n.within[i] = uint64(float64((1 - clean) * (1 << chanceBits)))
	}
}

func (n *noise) active() bool { return n.within[0] > 0 }

// flips returns the bits to flip in one byte. It draws the distance to each
// flip, so that a clean byte costs one draw.
func (n *noise) flips() (mask byte) {
	for bit := 0; bit < bitsPerByte; bit++ {
		draw := n.source.Uint64() >> (64 - chanceBits)
		if draw >= n.within[bitsPerByte-1-bit] {
			break
		}
		for gap := 0; draw >= n.within[gap]; gap++ {
			bit++
		}
		mask |= 1 << bit
	}
	return mask
}

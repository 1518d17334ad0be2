package audio

import "pack/internal/bits"

// The values of acmod that the syntax tests for (A/52 Table 5.8).
const (
	modeDualMono = 0
	modeStereo   = 2

	modeHasCentre   = 1 // a bit
	modeHasSurround = 4 // a bit
)

// EAC3Service reads bsmod from a whole frame of an independent E-AC-3 substream, if it has one (A/52 E.1.2.2).
func EAC3Service(frame []byte, f Frame) (bsmod uint8, ok bool) {
	r := bits.NewReader(frame[syncWordLen:])
	strmtyp := r.U(2)
	r.Skip(3)  // substreamid
	r.Skip(11) // frmsiz
	r.Skip(2)  // fscod
	r.Skip(2)  // numblkscod
	r.Skip(3)  // acmod
	lfeon := r.Flag()
	r.Skip(5) // bsid
	for range programmesIn(f) {
		r.Skip(5)           // dialnorm
		skipIfFlagged(r, 8) // compr
	}
	if mixmdate := r.Flag(); mixmdate {
		skipDownmix(r, f.Mode, lfeon)
		if strmtyp == 0 {
			skipMixing(r, f)
		}
	}
	if infomdate := r.Flag(); !infomdate {
		return 0, false
	}
	bsmod = r.Byte(3)
	return bsmod, r.Err() == nil
}

// programmesIn is how many times the fields come that each channel of dual mono has to itself.
func programmesIn(f Frame) int {
	if f.Mode == modeDualMono {
		return 2
	}
	return 1
}

func skipIfFlagged(r *bits.Reader, count int) {
	if r.Flag() {
		r.Skip(count)
	}
}

func skipDownmix(r *bits.Reader, acmod uint8, lfeon bool) {
	if acmod > modeStereo {
		r.Skip(2) // dmixmod
	}
	if acmod > modeStereo && acmod&modeHasCentre != 0 {
		r.Skip(3) // ltrtcmixlev
		r.Skip(3) // lorocmixlev
	}
	if acmod&modeHasSurround != 0 {
		r.Skip(3) // ltrtsurmixlev
		r.Skip(3) // lorosurmixlev
	}
	if lfeon {
		skipIfFlagged(r, 5) // lfemixlevcod
	}
}

func skipMixing(r *bits.Reader, f Frame) {
	for range programmesIn(f) {
		skipIfFlagged(r, 6) // pgmscl
	}
	skipIfFlagged(r, 6) // extpgmscl
	switch mixdef := r.U(2); mixdef {
	case 1:
		r.Skip(5) // premixcmpsel, drcsrc, premixcmpscl
	case 2:
		r.Skip(12) // mixdata
	case 3:
		mixdeflen := r.U(5)
		r.Skip(8 * (mixdeflen + 2)) // mixdata
	}
	if f.Mode < modeStereo {
		for range programmesIn(f) {
			skipIfFlagged(r, 14) // panmean, paninfo
		}
	}
	if frmmixcfginfoe := r.Flag(); !frmmixcfginfoe {
		return
	}
	const blockSamples = 256
	blocks := f.Samples / blockSamples
	if blocks == 1 {
		r.Skip(5) // blkmixcfginfo
		return
	}
	for range blocks {
		skipIfFlagged(r, 5) // blkmixcfginfo
	}
}

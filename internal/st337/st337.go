// Package st337 finds the bursts of coded sound that a pair of PCM channels may carry (SMPTE ST 337).
//
// It reads frame mode, with words of 16, 20 or 24 bits, and bursts of up to 8192 samples. It holds no more than one
// burst beyond what it was last given. Subframe mode, which uses one channel, is not read.
package st337

import "slices"

// Sample is a PCM sample, at the top of 32 bits.
type Sample = uint32

const sampleBits = 32

// syncWords is the first half of a preamble, for each size of word.
var syncWords = []struct {
	wordBits int
	pa, pb   uint32
}{
	{16, 0xF872, 0x4E1F},
	{20, 0x6F872, 0x54E1F},
	{24, 0x96F872, 0xA54E1F},
}

// IsPa reports a sample that is the first word of a preamble.
func IsPa(s Sample) bool {
	return s>>16 == syncWords[0].pa || s>>12 == syncWords[1].pa || s>>8 == syncWords[2].pa
}

// wordBitsOf is 0 unless two samples open a preamble.
func wordBitsOf(left, right Sample) int {
	for _, sync := range syncWords {
		shift := sampleBits - sync.wordBits
		if left>>shift == sync.pa && right>>shift == sync.pb {
			return sync.wordBits
		}
	}
	return 0
}

// DataType says what a burst holds (SMPTE ST 338).
type DataType uint8

// The data types that are told apart.
const (
	Null      DataType = 0
	AC3       DataType = 1
	TimeStamp DataType = 2
	Pause     DataType = 3
	EAC3      DataType = 16
	// ConsumerEAC3 is the number in IEC 61937, where the length counts bytes.
	ConsumerEAC3 DataType = 21
	Utility      DataType = 26
	KLV          DataType = 27
	DolbyE       DataType = 28
	Captions     DataType = 29
)

// IsSound is false for the types that only fill time, or describe the sound.
func (t DataType) IsSound() bool {
	return !slices.Contains([]DataType{Null, TimeStamp, Pause, Utility, KLV, Captions}, t)
}

// Burst is one packet of data.
type Burst struct {
	Type DataType
	// Stream tells apart the streams that share a pair.
	Stream int
	// Flawed says that the burst is cut short, or that its writer has marked it as wrong.
	Flawed   bool
	WordBits int
	Words    []uint32
}

// Piece is a burst with its preamble, or a run of samples that has no preamble.
type Piece struct {
	// At counts the samples before it.
	At          int64
	Left, Right []Sample
	// Burst is nil for plain samples.
	Burst *Burst
}

// End counts the samples up to the next piece.
func (p Piece) End() int64 { return p.At + int64(len(p.Left)) }

const (
	// preambleSamples holds Pa and Pb, and then Pc and Pd.
	preambleSamples = 2
	// maxBurstSamples is above the longest period, which is 6144 for E-AC-3 at 192 kHz.
	maxBurstSamples = 8192
	// plainSamples is the most in a piece that is no burst.
	plainSamples = 512
)

// Splitter cuts a pair of channels into pieces. The zero value is ready.
type Splitter struct {
	left, right []Sample
	at          int64
	ended       bool
}

// Add takes the same number of samples for each channel.
func (s *Splitter) Add(left, right []Sample) {
	s.left = append(s.left, left...)
	s.right = append(s.right, right...)
}

// End says that no more samples will come.
func (s *Splitter) End() { s.ended = true }

// Next reports false if it needs more samples, or after End if there are no more pieces.
func (s *Splitter) Next() (Piece, bool) {
	if len(s.left) == 0 || len(s.left) < plainSamples && !s.ended {
		return Piece{}, false
	}
	if plain := s.findPreamble(0, plainSamples); plain > 0 {
		return s.take(plain), true
	}
	if len(s.left) < preambleSamples {
		return s.takeBurst(len(s.left), &Burst{Flawed: true}), true
	}
	burst, words := s.readPreamble()
	stated := preambleSamples + (words+1)/2
	length := min(stated, maxBurstSamples)
	if len(s.left) < length && !s.ended {
		return Piece{}, false
	}
	// Where two recordings were joined, a burst is cut short by the next.
	length = s.findPreambleLike(length)
	burst.Flawed = burst.Flawed || length < stated
	shift := sampleBits - burst.WordBits
	burst.Words = make([]uint32, 0, 2*length)
	for i := preambleSamples; i < length; i++ {
		burst.Words = append(burst.Words, s.left[i]>>shift, s.right[i]>>shift)
	}
	burst.Words = burst.Words[:min(words, len(burst.Words))]
	return s.takeBurst(length, burst), true
}

// findPreamble returns the place of the first between two places, or else where the search ended.
func (s *Splitter) findPreamble(from, to int) int {
	to = min(to, len(s.left))
	for i := from; i < to; i++ {
		if IsPa(s.left[i]) && wordBitsOf(s.left[i], s.right[i]) != 0 {
			return i
		}
	}
	return to
}

// findPreambleLike looks for a repeat of the opening Pa, Pb and Pc. Two words alone turn up in data by chance.
func (s *Splitter) findPreambleLike(to int) int {
	to = min(to, len(s.left))
	at := s.findPreamble(preambleSamples, to)
	for at < to && (at+1 == len(s.left) || s.left[at+1] != s.left[1]) {
		at = s.findPreamble(at+1, to)
	}
	return at
}

// readPreamble also returns the number of words that follow.
func (s *Splitter) readPreamble() (_ *Burst, words int) {
	// The fields of Pc, in its top 16 bits whatever the size of the words.
	const (
		dataTypeMask      = 0x1F
		errorFlag         = 0x80
		streamNumberShift = 13
	)
	wordBits := wordBitsOf(s.left[0], s.right[0])
	pc := s.left[1] >> 16
	burst := &Burst{
		Type:     DataType(pc & dataTypeMask),
		Stream:   int(pc >> streamNumberShift),
		Flawed:   pc&errorFlag != 0,
		WordBits: wordBits,
	}
	payloadBits := int(s.right[1] >> (sampleBits - wordBits))
	if burst.Type == ConsumerEAC3 {
		payloadBits *= 8
	}
	return burst, (payloadBits + wordBits - 1) / wordBits
}

func (s *Splitter) take(samples int) Piece {
	piece := Piece{
		At:    s.at,
		Left:  s.left[:samples],
		Right: s.right[:samples],
	}
	s.left = s.left[samples:]
	s.right = s.right[samples:]
	s.at += int64(samples)
	return piece
}

func (s *Splitter) takeBurst(samples int, burst *Burst) Piece {
	piece := s.take(samples)
	piece.Burst = burst
	return piece
}

// IsSilent reports a piece whose samples are all zero.
func (p Piece) IsSilent() bool {
	isSet := func(s Sample) bool { return s != 0 }
	return !slices.ContainsFunc(p.Left, isSet) && !slices.ContainsFunc(p.Right, isSet)
}

// LooksLikeData tells the remains of a burst that has lost its preamble from sound. Data leaps about the whole range
// from one sample to the next, as no recording does. Beside other bursts less evidence will do.
func (p Piece) LooksLikeData(besideBursts bool) bool {
	const (
		fullScale = 1 << (sampleBits - 1)
		// In random words, one step in four is above full scale.
		oneLeapIn = 32
	)
	leap := int64(fullScale)
	enough := max(2*len(p.Left)/oneLeapIn, 1)
	if besideBursts {
		leap = fullScale * 3 / 4
		enough = 1
	}
	leaps := 0
	for _, samples := range [][]Sample{p.Left, p.Right} {
		for i := 1; i < len(samples); i++ {
			if step := int64(int32(samples[i])) - int64(int32(samples[i-1])); step > leap || step < -leap {
				leaps++
			}
		}
	}
	return leaps >= enough
}

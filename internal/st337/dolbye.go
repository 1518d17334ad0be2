package st337

import (
	"errors"

	"pack/internal/audio"
	"pack/internal/bits"
	"pack/media"
)

// dolbyESync is the first word of a frame, by the size of the words. Its last bit is key_present.
var dolbyESync = map[int]uint32{16: 0x078E, 20: 0x0788E, 24: 0x07888E}

// programConfigs has the channels of each program, by program_config (SMPTE RDD 6).
var programConfigs = [][]int{
	{6, 2}, {6, 1, 1},
	{4, 4}, {4, 2, 2}, {4, 2, 1, 1}, {4, 1, 1, 1, 1},
	{2, 2, 2, 2}, {2, 2, 2, 1, 1}, {2, 2, 1, 1, 1, 1}, {2, 1, 1, 1, 1, 1, 1}, {1, 1, 1, 1, 1, 1, 1, 1},
	{6},
	{4, 2}, {4, 1, 1},
	{2, 2, 2}, {2, 2, 1, 1}, {2, 1, 1, 1, 1}, {1, 1, 1, 1, 1, 1},
	{4},
	{2, 2}, {2, 1, 1}, {1, 1, 1, 1},
	{8}, {8},
}

// screenConfig is the 7.1 whose extra speakers are behind the screen.
const screenConfig = 23

// The speakers of a program, as bits of WAVE's dwChannelMask.
const (
	maskFour   = 0x107 // L R C Cs
	maskSix    = 0x60F // L R C LFE Ls Rs
	maskEight  = 0x63F // L R C LFE Lrs Rrs Ls Rs
	maskScreen = 0x6CF // L R C LFE Lc Rc Ls Rs
)

// frameRates is keyed by frame_rate_code.
var frameRates = map[int]media.FrameRate{
	1: {Num: 24000, Den: 1001},
	2: {Num: 24, Den: 1},
	3: {Num: 25, Den: 1},
	4: {Num: 30000, Den: 1001},
	5: {Num: 30, Den: 1},
}

var errDolbyEHeader = errors.New("a Dolby E frame has no valid header")

// segments reads the parts of a Dolby E frame. Each is a key if the frame has keys, its words, and a word of CRC.
type segments struct {
	words    []uint32
	wordBits int
	keyed    bool
	// short and wrongCRC are set once any segment is.
	short, wrongCRC bool
}

// peek returns the first words of the next segment.
func (s *segments) peek(count int) []byte {
	words := s.words
	var key uint32
	if s.keyed && len(words) > 0 {
		key = words[0]
		words = words[1:]
	}
	return pack(words[:min(count, len(words))], s.wordBits, key)
}

// check passes over a segment of this many words.
func (s *segments) check(count int) {
	length := count + 1
	data := s.peek(length)
	if s.keyed {
		length++
	}
	if length > len(s.words) {
		s.short = true
		return
	}
	s.wrongCRC = s.wrongCRC || audio.UpdateCRC(0, data, (count+1)*s.wordBits) != 0
	s.words = s.words[length:]
}

func (b *Burst) dolbyE() (Frame, error) {
	const keyPresent = 1
	if len(b.Words) == 0 || b.Words[0]&^keyPresent != dolbyESync[b.WordBits] {
		return Frame{}, errDolbyEHeader
	}
	s := segments{
		words:    b.Words[1:],
		wordBits: b.WordBits,
		keyed:    b.Words[0]&keyPresent != 0,
	}
	const headerWords = 16 // enough for the fields below
	r := bits.NewReader(s.peek(headerWords))
	r.Skip(4) // metadata_revision_id
	metadataWords := r.U(10)
	config := r.U(6)
	rate, known := frameRates[r.U(4)]
	if !known || config >= len(programConfigs) {
		return Frame{}, errDolbyEHeader
	}
	r.Skip(4)  // original_frame_rate_code
	r.Skip(16) // frame_count
	r.Skip(64) // SMPTE_time_code
	r.Skip(8)  // metadata_reserved_bits
	channels := 0
	for _, count := range programConfigs[config] {
		channels += count
	}
	var audioWords [2]int // of the first half of the channels, and of the second
	for channel := range channels {
		audioWords[2*channel/channels] += r.U(10) // channel_subsegment_size
	}
	extensionWords := r.U(8)

	s.check(metadataWords)
	s.check(audioWords[0])
	s.check(audioWords[1])
	if extensionWords > 0 {
		s.check(extensionWords)
	}
	s.check(audioWords[0])
	s.check(audioWords[1])
	if r.Err() != nil || s.short {
		return Frame{}, errDolbyEHeader
	}
	frame := Frame{
		Codec:    CodecDolbyE,
		Data:     b.wholeBytes(),
		Programs: programConfigs[config],
		Intact:   !s.wrongCRC,
		Rate:     rate,
		screen:   config == screenConfig,
	}
	return frame, nil
}

// wholeBytes puts each word at the top of two or three bytes.
func (b *Burst) wholeBytes() []byte {
	size := (b.WordBits + 7) / 8
	data := make([]byte, 0, size*len(b.Words))
	for _, word := range b.Words {
		word <<= sampleBits - b.WordBits
		top := [...]byte{byte(word >> 24), byte(word >> 16), byte(word >> 8)}
		data = append(data, top[:size]...)
	}
	return data
}

// Mask names the speakers of a Dolby E program, as WAVE's dwChannelMask does. It is 0 for mono and stereo.
func (f Frame) Mask(program int) uint64 {
	if f.screen {
		return maskScreen
	}
	return programMasks[f.Programs[program]]
}

// programMasks is keyed by the number of channels.
var programMasks = map[int]uint64{4: maskFour, 6: maskSix, 8: maskEight}

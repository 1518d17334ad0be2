package captions

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"pack/internal/timecode"
	"pack/media"
)

// mccReader reads the lines of a MacCaption file, each of which is a time code and one ancillary data packet.
type mccReader struct {
	file *File
	// labels is how many time codes a second has, and is 0 until the header has said.
	labels    int64
	drop      bool
	checksums checksums[int]
	// afterPacket says that the latest captions had CEA-708 data.
	afterPacket bool
	// rateCode is the cdp_frame_rate of the first packet.
	rateCode byte
	// Captions come from CEA-608 packets only in a field that no CDP uses.
	inCDPs  Channels
	from608 map[int]bool // by line
	packet  []byte
}

var (
	mccSignature = regexp.MustCompile(`(?i)^File\s*Format\s*=\s*MacCaption_MCC\s*(.*)$`)
	mccVersion   = regexp.MustCompile(`(?i)^V?[12](\.0)?$`)
	// mccSuffix is the field and the line that version 2.0 may add to a time code.
	mccSuffix = regexp.MustCompile(`^(\d+[:;]\d+[:;]\d+[:;.]\d+)(\.[01])?(,\d+)?$`)
)

// newMCCReader takes the first line.
func newMCCReader(file *File, line string) (*mccReader, error) {
	m := mccSignature.FindStringSubmatch(line)
	switch {
	case m == nil:
		return nil, errors.New(`an SCC file begins with "Scenarist_SCC V1.0", ` +
			`and an MCC file with "File Format=MacCaption_MCC V1.0" or V2.0`)
	case !mccVersion.MatchString(m[1]):
		return nil, fmt.Errorf("%.20q is not a known version of MCC: save the file as V1.0 or V2.0", m[1])
	}
	file.byFrame = true
	return &mccReader{file: file, from608: map[int]bool{}}, nil
}

func (r *mccReader) addLine(number int, line string) error {
	if name, value, ok := strings.Cut(line, "="); ok && (line[0] < '0' || line[0] > '9') {
		return r.readHeader(name, value)
	}
	line, _, _ = strings.Cut(line, "//")
	fields := strings.Fields(line)
	code, err := r.parseCode(fields[0])
	if err != nil || len(fields) == 1 {
		return err
	}
	r.packet, err = expandMCC(r.packet[:0], strings.Join(fields[1:], ""))
	if err != nil {
		return err
	}
	data, err := r.readPacket(number)
	if err != nil || len(data) == 0 {
		return err
	}
	// Padding is not kept, but the line after a CEA-708 packet may hold the zeros that end it.
	mayEndPacket := r.afterPacket
	r.afterPacket = ChannelsOf(data)&(1<<packetData) != 0
	if !Says(data) && !mayEndPacket {
		return nil
	}
	return r.file.add(fileLine{number: number, code: code, data: appendIf(nil, data, triplet.valid)})
}

// mccLabels has the time codes in a second, by how Time Code Rate is written.
var mccLabels = map[string]int64{
	"24": 24, "23.976": 24, "23.98": 24,
	"25": 25,
	"30": 30, "29.97": 30,
	"50": 50,
	"60": 60, "59.94": 60,
}

func (r *mccReader) readHeader(name, value string) error {
	squeeze := func(s string) string { return strings.ToUpper(strings.Join(strings.Fields(s), "")) }
	if squeeze(name) != "TIMECODERATE" {
		return nil
	}
	rate, drop := strings.CutSuffix(strings.TrimSuffix(squeeze(value), "NDF"), "DF")
	labels := mccLabels[rate]
	switch {
	case labels == 0 || drop && labels%30 != 0:
		return fmt.Errorf("the time code rate %.20q is not 24, 25, 30, 30DF, 50, 60 or 60DF", strings.TrimSpace(value))
	case r.labels != 0 && r.labels != labels:
		return fmt.Errorf("the time code rate changes from %d to %d", r.labels, labels)
	}
	r.labels = labels
	r.drop = drop
	return nil
}

// parseCode lets the header say whether a time code is drop-frame, since MCC writes both kinds with colons.
func (r *mccReader) parseCode(text string) (timecode.Code, error) {
	const plainLen = len("00:00:00:00")
	if len(text) > plainLen {
		text = mccSuffix.ReplaceAllString(text, "$1")
	}
	code, err := timecode.Parse(text)
	if err != nil {
		return code, err
	}
	if r.labels == 0 {
		return code, errors.New(`no line such as "Time Code Rate=30DF" comes before the first time code`)
	}
	rate := slowed(r.labels)
	code.Drop = r.drop || code.Drop && r.labels%30 == 0
	// Some writers count through the labels that drop-frame skips. Those lines go with the next frame.
	if skipped := r.labels / 15; code.Drop && code.Seconds == 0 && code.Minutes%10 != 0 {
		code.Frames = max(code.Frames, skipped)
	}
	return code, code.Check(rate)
}

// slowed is the rate of NTSC's family with this many labels a second, if there is one.
func slowed(labels int64) media.FrameRate {
	if labels%25 == 0 {
		return media.FrameRate{Num: labels, Den: 1}
	}
	return media.FrameRate{Num: 1000 * labels, Den: 1001}
}

// mccLetters has the bytes that a letter stands for. G to O are one to nine triplets of padding.
var mccLetters = map[byte]string{
	'P': "\xFB\x80\x80",
	'Q': "\xFC\x80\x80",
	'R': "\xFD\x80\x80",
	'S': cdpIdentifier,
	'T': "\x61\x01",
	'U': "\xE1\x00\x00\x00",
	'Z': "\x00",
}

// maxPacketLen is above the 255 data words of a packet, with its header and checksum.
const maxPacketLen = 300

func expandMCC(out []byte, text string) ([]byte, error) {
	text = strings.ToUpper(text)
	for text != "" && len(out) <= maxPacketLen {
		letter := text[0]
		length := 1
		switch {
		case letter >= 'G' && letter <= 'O':
			for range letter - 'G' + 1 {
				out = append(out, padding[:]...)
			}
		case mccLetters[letter] != "":
			out = append(out, mccLetters[letter]...)
		default:
			length = min(2, len(text))
			var err error
			out, err = hex.AppendDecode(out, []byte(text[:length]))
			if err != nil {
				return nil, fmt.Errorf("%q is neither two hexadecimal digits nor one of MCC's letters", text[:length])
			}
		}
		text = text[length:]
	}
	if len(out) > maxPacketLen {
		return nil, errors.New("it holds more than one ancillary data packet")
	}
	return out, nil
}

var errCutPacket = errors.New("its caption packet is cut short or malformed")

// readPacket returns the cc_data of the line in hand.
func (r *mccReader) readPacket(number int) ([]byte, error) {
	packet, ok := parsePacket(r.packet)
	if !ok {
		return nil, errCutPacket
	}
	switch packet.kind {
	case kindCDP:
		return r.readCDP(number, packet.data)
	case kindCEA608:
		data, ok := packet.line21()
		if !ok {
			return nil, errCutPacket
		}
		r.from608[number] = true
		return data, nil
	}
	r.warn(fmt.Sprintf("the caption file has packets with DID and SDID %04X, which hold no captions, "+
		"and are left out", uint16(packet.kind)))
	return nil, nil
}

func (r *mccReader) warn(line string) {
	const maxWarnings = 4
	if warnings := r.file.warnings; len(warnings) < maxWarnings && !slices.Contains(warnings, line) {
		r.file.warnings = append(r.file.warnings, line)
	}
}

func (r *mccReader) readCDP(number int, b []byte) ([]byte, error) {
	packet, ok := parseCDP(b)
	if !ok {
		return nil, errCutPacket
	}
	if r.rateCode == 0 {
		r.rateCode = b[cdpRateAt] >> 4
	}
	r.checksums.add(packet, number)
	packet.addLanguages(&r.file.Languages)
	r.inCDPs |= ChannelsOf(packet.ccData)
	return packet.ccData, nil
}

// wholeRates has the values of cdp_frame_rate that are not slowed by 1001, by the labels in a second.
var wholeRates = map[int64]byte{24: 2, 30: 5, 60: 8}

// finish settles what only the whole file shows.
func (r *mccReader) finish() {
	f := r.file
	f.damaged = r.checksums.damaged()
	f.rate = slowed(r.labels)
	if r.rateCode == wholeRates[r.labels] && r.rateCode != 0 && !f.lines[0].code.Drop {
		f.rate = media.FrameRate{Num: r.labels, Den: 1}
	}
	var carried, spare []byte
	f.lines = slices.DeleteFunc(f.lines, func(line fileLine) bool {
		isSpare := r.from608[line.number] && ChannelsOf(line.data)&r.inCDPs != 0
		if isSpare {
			spare = append(spare, line.data...)
		} else {
			carried = append(carried, line.data...)
		}
		return isSpare
	})
	f.spare = missing(spare, carried)
}

// mccRate lets time codes count the video's own frames where they can, since 24 may mean 23.976 and 30 may mean 29.97.
func (f File) mccRate(video media.FrameRate) media.FrameRate {
	labels := int64(math.Round(f.rate.PerSecond()))
	if f.lines[0].code.Drop {
		return f.rate
	}
	for _, rate := range []media.FrameRate{slowed(labels), {Num: labels, Den: 1}} {
		if ratio := video.PerSecond() / rate.PerSecond(); ratio == 0.5 || ratio == 1 || ratio == 2 {
			return rate
		}
	}
	return f.rate
}

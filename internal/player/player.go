//go:build cgo

package player

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/playback"
)

const (
	// maxPixels is MaxLumaPs of HEVC level 6.2. It bounds what a header can make a decoder allocate.
	maxPixels = "35651584"
	// maxUnsplit bounds what a parser holds while it looks for the end of a unit.
	maxUnsplit = 64 << 20
)

// New returns libav's decoders.
func New() (playback.Player, error) { return player{}, nil }

type player struct{}

// decoder uses one thread. With more, libav conceals and reports damage differently from one machine to the next.
type decoder struct {
	*resources
	codec   playback.Codec
	id      astiav.CodecID
	show    func(*playback.Frame)
	cleanup runtime.Cleanup
	unsplit int // bytes

	// Reused for each frame.
	planes   []playback.Plane
	channels [][]float32
}

// resources is a decoder's memory in C.
type resources struct {
	cc     *astiav.CodecContext
	log    libav.Log
	packet *astiav.Packet
	frame  *astiav.Frame
	parser *libav.Parser // nil until Split needs it
}

func (r *resources) free() {
	r.parser.Free()
	r.frame.Free()
	r.packet.Free()
	r.cc.Free()
	r.log.Free()
}

func (player) Open(c playback.Codec, show func(*playback.Frame)) (playback.Decoder, error) {
	codec := astiav.FindDecoderByName(string(c))
	if codec == nil {
		return nil, errors.New("libav has no decoder for it")
	}
	cc := astiav.AllocCodecContext(codec)
	d := &decoder{
		resources: &resources{
			cc:     cc,
			log:    libav.WatchCodec(cc, astiav.LogLevelError),
			packet: astiav.AllocPacket(),
			frame:  astiav.AllocFrame(),
		},
		codec: c,
		id:    codec.ID(),
		show:  show,
	}
	// A verifier that is given up half way closes nothing.
	d.cleanup = runtime.AddCleanup(d, (*resources).free, d.resources)
	cc.SetThreadCount(1)
	if c == playback.HEVC {
		libav.MarkBuffers(cc)
	}
	var err error
	for name, value := range optionsOf(c) {
		err = errors.Join(err, libav.SetOption(cc, name, value))
	}
	if err := cmp.Or(err, cc.Open(codec, nil)); err != nil {
		d.Close()
		return nil, fmt.Errorf("libav cannot open its decoder: %w", err)
	}
	return d, nil
}

func optionsOf(c playback.Codec) map[string]string {
	options := map[string]string{
		"err_detect":     "crccheck+explode",
		"apply_cropping": "0", // a picture's hash covers what is cropped too
		"max_pixels":     maxPixels,
	}
	switch c {
	case playback.HEVC:
		options["err_detect"] = "explode"
	case playback.AVC:
		options["err_detect"] = "crccheck" // it flags the frames that it conceals
		options["strict"] = "strict"       // or it guesses the reordering, and drops a picture when it guesses wrong
		options["flags2"] = "+showall"     // or it drops pictures until it has seen a recovery point
	case playback.MPEG2, playback.MPEG4:
		options["err_detect"] = "crccheck"
	case playback.AC3, playback.EAC3:
		options["drc_scale"] = "0" // loudness is that of the full dynamic range
	}
	return options
}

func (d *decoder) Split(data []byte, packet playback.Serial, found func(playback.Piece)) {
	defer runtime.KeepAlive(d)
	if d.parser == nil || d.unsplit > maxUnsplit {
		d.parser.Free()
		d.parser = libav.NewParser(d.id)
		d.unsplit = 0
	}
	if d.parser == nil {
		return
	}
	d.unsplit += len(data)
	d.parser.Parse(data, int64(packet), func(p libav.Parsed) {
		d.unsplit = 0
		found(playback.Piece{
			Data:          p.Data,
			Packet:        max(playback.Serial(p.Tag), playback.NoSerial),
			Entry:         p.Type == astiav.PictureTypeI && p.Sized,
			Bidirectional: p.Type == astiav.PictureTypeB,
		})
	})
}

func (d *decoder) Decode(unit []byte, serial playback.Serial) error {
	defer runtime.KeepAlive(d)
	if len(unit) == 0 {
		return nil // libav would take it for the end
	}
	d.packet.Unref()
	if err := d.packet.AllocPayload(len(unit)); err != nil {
		return err
	}
	copy(libav.PacketData(d.packet), unit)
	d.packet.SetPts(int64(serial))
	sent := d.cc.SendPacket(d.packet)
	received := d.receive()
	return d.complaint(cmp.Or(sent, received), d.log.Take())
}

// receive shows the frames that are ready.
func (d *decoder) receive() error {
	for {
		err := libav.EOF(d.cc.ReceiveFrame(d.frame))
		if errors.Is(err, libav.ErrAgain) || errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		d.showFrame()
	}
}

// harmless has the starts of what the AVC decoder logs as errors, although every picture decodes as it should.
var harmless = []string{
	"mmco: unref short failure",  // it is told to forget a picture from before an entry point
	"number of reference frames", // it has made up such pictures, and now has too many
	"sps_id ",                    // a PPS belongs to a layer that it does not decode
	"SEI type ",                  // the verifier judges SEI itself
}

// complaint weighs what the decoder returned and what it logged. It often only logs.
func (d *decoder) complaint(err error, logged string) error {
	isStart := func(start string) bool { return strings.HasPrefix(logged, start) }
	if d.codec == playback.AVC && slices.ContainsFunc(harmless, isStart) {
		logged = ""
	}
	var missing playback.MissingReferenceError
	_, notMissing := fmt.Sscanf(logged, "Could not find ref with POC %d", &missing.POC)
	switch {
	case errors.Is(err, astiav.ErrPatchwelcome) && d.codec == playback.HEVC:
		// The audio decoders give this answer to noise too.
		return playback.ErrUnsupported
	case notMissing == nil && err == nil:
		return missing
	case logged != "":
		return fmt.Errorf("libav says %q", logged)
	case err != nil:
		return errors.New("libav finds its data invalid")
	}
	return nil
}

func (d *decoder) Drain() {
	defer runtime.KeepAlive(d)
	// A picture that fails here is not shown, which the caller sees.
	_ = d.cc.SendPacket(nil)
	_ = d.receive()
	d.log.Take()
	libav.Restart(d.cc)
}

func (d *decoder) Close() {
	d.cleanup.Stop()
	d.free()
}

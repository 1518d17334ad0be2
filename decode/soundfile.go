//go:build cgo

package decode

import (
	"bytes"
	"io"
	"slices"
	"strconv"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/soundfile"
	"pack/media"
)

// soundFormats hold audio alone, and may simply stop, by the names of libav's demuxers.
var soundFormats = []string{"wav", "w64", "aiff", "caf", "flac", "ac3", "eac3", "aac", "loas", "mp3", "dts"}

func (d *decoder) inSoundFile() bool { return slices.Contains(soundFormats, d.feed.demuxer.format()) }

// tagSignatures open the metadata that files of raw audio frames have at their ends, and where they were joined.
var tagSignatures = []string{"ID3", "TAG", "APETAGEX", "LYRICSBEGIN"}

func isTag(data []byte) bool {
	return slices.ContainsFunc(tagSignatures, func(signature string) bool {
		return bytes.HasPrefix(data, []byte(signature))
	})
}

// isTrailer reports a packet that is no frame, and never was: a tag, or whatever follows the end of a PNG image.
func (d *decoder) isTrailer(p *astiav.Packet) bool {
	data := libav.PacketData(p)
	if !d.video {
		return isTag(data)
	}
	return d.edges.firstPacket.size > 0 && d.feed.demuxer.format() == "png_pipe" &&
		!bytes.Contains(data, []byte("IHDR"))
}

// adtsFormat is libav's demuxer of raw AAC, which passes over all that is not a frame without a word.
const adtsFormat = "aac"

// checkSkipped judges the bytes of a raw AAC file that lie between the latest packet and the one before.
func (d *decoder) checkSkipped() error {
	packet := d.edges.packet
	if d.video || d.frames == 0 || packet.pos <= packet.previous || d.feed.demuxer.format() != adtsFormat {
		return nil
	}
	if d.framelessBytes(packet.previous) == 0 {
		return nil
	}
	return d.damage.conceal(d.time, damageError("the file has data that is not a frame"))
}

// framelessBytes is how much of the file there is from this place on, or 0 if a tag starts there.
func (d *decoder) framelessBytes(from int64) (n int64) {
	d.source.onFile(func(file io.ReaderAt, size int64) {
		var start [16]byte
		if read, _ := file.ReadAt(start[:], from); !isTag(start[:read]) {
			n = size - from
		}
	})
	return n
}

// missingSound is how much longer a file of audio alone says that it is.
func (d *decoder) missingSound() (missing media.Ticks) {
	stream := d.feed.stream
	switch format := d.feed.demuxer.format(); {
	case d.source.pipe: // its writer could not go back to state the length
	case format == "aiff", format == "caf", format == "flac":
		missing = d.feed.ticks(max(stream.Duration(), 0)) - d.end()
	case format == "wav" && stream.CodecParameters().BitRate() > 0: // libav gives the length of what is there
		d.source.onFile(func(file io.ReaderAt, size int64) {
			seconds := 8 * float64(soundfile.MissingBytes(file, size)) / float64(stream.CodecParameters().BitRate())
			missing = media.Ticks(seconds * float64(media.Second))
		})
	}
	return missing
}

// recordedStart is the time of day or time code at which a Broadcast WAVE file says that it starts.
func (s *Source) recordedStart() (start media.Ticks, stated bool) {
	samples, err := strconv.ParseFloat(tag(s.demuxer.fc.Metadata(), "time_reference"), 64)
	if err != nil || len(s.audio) == 0 {
		return 0, false
	}
	return media.Ticks(samples / float64(s.audio[0].CodecParameters().SampleRate()) * float64(media.Second)), true
}

//go:build cgo

package decode

import (
	"errors"
	"io"
	"strconv"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// container is an input that libav has opened.
type container struct {
	fc  *astiav.FormatContext
	log libav.Log
	// formatName is that of libav's demuxer.
	formatName string
	// input is nil if libav reads the file itself.
	input *libav.Input
	// clapless is what input reads, if libav has refused the file as it is.
	clapless *claplessFile
	// headerColours holds what the header says of each stream.
	// Probing replaces libav's copy with what the codec says, even if that is nothing.
	headerColours []media.Colour
	// head is the first bytes, where libav still had them after the header. It is all that a pipe can go back to.
	head []byte
}

type demuxOptions struct {
	// format names the demuxer to use, if libav is not to choose.
	format string
	// skipProbe saves decoding some of each stream, where they are described already.
	skipProbe bool
	// unbuffered reads no further than each packet, for a stream that is a small part of the file.
	unbuffered bool
	// probeBytes is how far to look for streams, if not 0. The packets on the way are thrown away.
	probeBytes int64
	// keepOverlaps shows the packets that libav would hide.
	keepOverlaps bool
	// transport is a transport stream to read instead of the URL.
	transport io.Reader
	// pipe has the bytes of the URL, in any format.
	pipe io.Reader
	// ignoreEdits gives the samples of a MOV or MP4 file the times of their media, and hides none.
	ignoreEdits bool
}

// openContainer reads the header. It takes over clapless, which may be nil.
func openContainer(url string, o demuxOptions, clapless *claplessFile) (container, error) {
	c := container{fc: astiav.AllocFormatContext(), clapless: clapless}
	c.log = libav.WatchFormat(c.fc)
	err := c.openInput(url, o)
	if err == nil {
		c.formatName = c.fc.InputFormat().Name()
		return c, nil
	}
	defer c.free()
	if text := c.log.Take(); text != "" {
		err = errors.New(text)
	}
	return container{}, err
}

func (c *container) openInput(url string, o demuxOptions) error {
	options := astiav.NewDictionary()
	defer options.Free()
	// A path is a path: no network, and no numbered sequence for a name with a percent sign.
	err := errors.Join(
		options.Set("protocol_whitelist", "file,pipe", 0),
		options.Set("pattern_type", "none", 0),
	)
	if o.probeBytes > 0 {
		const forEver = "86400000000" // a day, in microseconds
		err = errors.Join(err,
			options.Set("probesize", strconv.FormatInt(o.probeBytes, 10), 0),
			options.Set("analyzeduration", forEver, 0),
			options.Set("fflags", "+nobuffer", 0),
		)
	}
	if o.pipe != nil {
		// Without a size of block, a demuxer of images that has no parser asks for the size of the pipe.
		err = errors.Join(err, options.Set("frame_size", "4096", 0))
	}
	if o.ignoreEdits {
		err = errors.Join(err, options.Set("ignore_editlist", "1", 0))
	}
	if err != nil {
		return err
	}
	reader := o.pipe
	var format *astiav.InputFormat
	if o.format != "" {
		format = astiav.FindInputFormat(o.format)
	}
	if o.transport != nil {
		reader = o.transport
		format = astiav.FindInputFormat(transportFormat)
	}
	var input *libav.Input
	switch {
	case c.clapless != nil:
		input, err = libav.NewSeekingInput(c.clapless.reader())
	case reader != nil:
		input, err = libav.NewInput(reader)
	default:
		return c.fc.OpenInput(url, format, options)
	}
	if err != nil {
		return err
	}
	c.input = input
	c.fc.SetPb(input.IOContext)
	return c.fc.OpenInput(url, format, options)
}

func (c *container) close() {
	c.fc.CloseInput()
	c.free()
}

// free releases what libav does not when it fails to open the input.
func (c *container) free() {
	c.log.Free()
	if c.input != nil {
		c.input.Free()
	}
	c.clapless.close()
}

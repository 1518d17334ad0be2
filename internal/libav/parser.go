package libav

/*
#include <libavcodec/avcodec.h>
#include <stdlib.h>

typedef struct {
	uint8_t *data;
	int size, used;
} pack_parsed;

static pack_parsed pack_parse(AVCodecParserContext *p, AVCodecContext *c, uint8_t *data, int size, int64_t tag) {
	pack_parsed out;
	out.used = av_parser_parse2(p, c, &out.data, &out.size, data, size, tag, tag, 0);
	return out;
}

static void pack_free_context(AVCodecContext *c) { avcodec_free_context(&c); }
*/
import "C"

import (
	"unsafe"

	"github.com/asticode/go-astiav"
)

// Parser finds the units of an elementary stream.
type Parser struct {
	c     *C.AVCodecParserContext
	codec *C.AVCodecContext // the parser writes what it learns here, so it is not a decoder's
}

// Parsed is one unit. Its data is valid until the callback returns.
type Parsed struct {
	Data []byte
	// Tag is that of the bytes in which it is the first to commence, or astiav.NoPtsValue.
	Tag  int64
	Type astiav.PictureType
	// Sized says that a header has given the size of the pictures.
	Sized bool
}

// NewParser returns nil if libav has none for the codec.
func NewParser(id astiav.CodecID) *Parser {
	c := C.av_parser_init(C.int(id))
	if c == nil {
		return nil
	}
	return &Parser{
		c:     c,
		codec: C.avcodec_alloc_context3(C.avcodec_find_decoder(C.enum_AVCodecID(id))),
	}
}

// Parse takes the next bytes. Nil ends the last unit.
func (p *Parser) Parse(data []byte, tag int64, found func(Parsed)) {
	padded := C.calloc(1, C.size_t(len(data)+C.AV_INPUT_BUFFER_PADDING_SIZE))
	defer C.free(padded)
	copy(unsafe.Slice((*byte)(padded), len(data)), data)
	for done := 0; ; tag = astiav.NoPtsValue {
		rest := (*C.uint8_t)(unsafe.Add(padded, done))
		unit := C.pack_parse(p.c, p.codec, rest, C.int(len(data)-done), C.int64_t(tag))
		done += int(unit.used)
		if unit.size > 0 {
			found(Parsed{
				Data:  view(unit.data, C.size_t(unit.size)),
				Tag:   int64(p.c.pts),
				Type:  astiav.PictureType(p.c.pict_type),
				Sized: p.c.width > 0 || p.codec.width > 0,
			})
		}
		if done >= len(data) {
			return
		}
	}
}

// Free releases the parser, which may be nil.
func (p *Parser) Free() {
	if p != nil {
		C.av_parser_close(p.c)
		C.pack_free_context(p.codec)
	}
}

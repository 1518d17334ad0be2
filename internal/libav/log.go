package libav

/*
#cgo pkg-config: libavformat libavcodec libavutil
#include "version.h"
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

// More packets than a decoder's threads and its reordering hold together.
enum { pack_log_packets = 64 };

// What a decoder said while it worked on one packet.
typedef struct {
	int64_t number;
	int concealed;
	char text[256]; // its first complaint
} pack_log_packet;

typedef struct pack_log pack_log;

// What a context's opaque points at. libav copies that to the frame thread which takes the next packet.
typedef struct {
	pack_log *log;
	int64_t number; // of that packet, or -1
} pack_log_tag;

struct pack_log {
	int level;      // the mildest that is kept
	int set;        // whether a message has come since the last was taken
	char text[256]; // the first such message
	pack_log_tag unnumbered;
	// Two rings, once packets are numbered.
	pack_log_tag *tags;
	pack_log_packet *packets;
};

static pthread_mutex_t pack_log_lock = PTHREAD_MUTEX_INITIALIZER;

static void pack_log_for_packet(pack_log *log, int64_t number, int level, const char *format, va_list args) {
	static const char concealing[] = "concealing ";
	int concealed = !strncmp(format, concealing, sizeof concealing - 1);
	if (number < 0 || (level > log->level && !concealed)) return;
	va_list copy;
	va_copy(copy, args);
	pthread_mutex_lock(&pack_log_lock);
	pack_log_packet *packet = &log->packets[number % pack_log_packets];
	if (packet->number != number) *packet = (pack_log_packet){.number = number};
	packet->concealed |= concealed;
	if (!concealed && !packet->text[0]) vsnprintf(packet->text, sizeof packet->text, format, copy);
	pthread_mutex_unlock(&pack_log_lock);
	va_end(copy);
}

static pack_log_packet pack_log_take_packet(pack_log *log, int64_t number) {
	pack_log_packet taken = {0};
	pthread_mutex_lock(&pack_log_lock);
	pack_log_packet *packet = &log->packets[number % pack_log_packets];
	if (packet->number == number) {
		taken = *packet;
		*packet = (pack_log_packet){0};
	}
	pthread_mutex_unlock(&pack_log_lock);
	return taken;
}

// go-astiav's own callback formats into a fixed buffer without a bound.
static void pack_log_callback(void *context, int level, const char *format, va_list args) {
	if (level >= AV_LOG_TRACE) return; // MP4's demuxer has one for every sample, and nothing shows them
	const AVClass *class = context ? *(const AVClass **)context : NULL;
	const pack_log_tag *tag = NULL;
	if (class == avformat_get_class()) tag = ((AVFormatContext *)context)->opaque;
	if (class == avcodec_get_class()) tag = ((AVCodecContext *)context)->opaque;
	pack_log *log = tag ? tag->log : NULL;
	if (log) pack_log_for_packet(log, tag->number, level, format, args);
	if (log && level <= log->level) {
		va_list copy;
		va_copy(copy, args);
		pthread_mutex_lock(&pack_log_lock);
		if (!log->text[0]) vsnprintf(log->text, sizeof log->text, format, copy);
		__atomic_store_n(&log->set, 1, __ATOMIC_SEQ_CST);
		pthread_mutex_unlock(&pack_log_lock);
		va_end(copy);
	}
	av_log_default_callback(context, level, format, args);
}

static void pack_log_number(pack_log *log, AVCodecContext *c, AVPacket *p, int64_t number) {
	pack_log_tag *tag = &log->tags[number % pack_log_packets];
	*tag = (pack_log_tag){.log = log, .number = number};
	c->opaque = tag;
	pack_number_packet(c, p, number);
}

static void pack_log_install(void) { av_log_set_callback(pack_log_callback); }

static pack_log pack_log_take(pack_log *log) {
	pthread_mutex_lock(&pack_log_lock);
	pack_log taken = *log;
	log->text[0] = 0;
	__atomic_store_n(&log->set, 0, __ATOMIC_SEQ_CST);
	pthread_mutex_unlock(&pack_log_lock);
	return taken;
}
*/
import "C"

import (
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/asticode/go-astiav"
)

func init() {
	C.pack_log_install()
	SetVerbose(false)
}

// SetVerbose says whether libav prints its own messages to standard error.
func SetVerbose(on bool) {
	if on {
		astiav.SetLogLevel(astiav.LogLevelInfo)
	} else {
		astiav.SetLogLevel(astiav.LogLevelQuiet)
	}
}

// Verbose reports what SetVerbose set.
func Verbose() bool { return astiav.GetLogLevel() != astiav.LogLevelQuiet }

// Version is that of the linked FFmpeg libraries.
func Version() string { return C.GoString(C.av_version_info()) }

// Log keeps the first complaint of one context, since libav often only logs what went wrong.
// Free it after that context.
type Log struct{ c *C.pack_log }

func newLog(level astiav.LogLevel) Log {
	l := Log{c: (*C.pack_log)(C.calloc(1, C.sizeof_pack_log))}
	l.c.level = C.int(level)
	l.c.unnumbered.log = l.c
	l.c.unnumbered.number = -1
	return l
}

// WatchFormat keeps the errors of a demuxer.
func WatchFormat(fc *astiav.FormatContext) Log {
	l := newLog(astiav.LogLevelError)
	inner[C.AVFormatContext](fc).opaque = unsafe.Pointer(&l.c.unnumbered)
	return l
}

// WatchCodec keeps a codec's messages of this level or worse.
func WatchCodec(cc *astiav.CodecContext, level astiav.LogLevel) Log {
	l := newLog(level)
	inner[C.AVCodecContext](cc).opaque = unsafe.Pointer(&l.c.unnumbered)
	return l
}

// Take returns the first message since the last call, or "".
func (l Log) Take() string {
	// This runs for every packet, so the flag is read without the cost of a call into C.
	if atomic.LoadInt32((*int32)(unsafe.Pointer(&l.c.set))) == 0 {
		return ""
	}
	taken := C.pack_log_take(l.c)
	return tidy(taken.text[:])
}

func tidy(message []C.char) string {
	if message[0] == 0 {
		return ""
	}
	text := C.GoStringN(&message[0], C.int(len(message)))
	text, _, _ = strings.Cut(text, "\x00")
	return strings.TrimRight(strings.Join(strings.Fields(text), " "), ".")
}

// Free releases the log.
func (l Log) Free() {
	C.free(unsafe.Pointer(l.c.tags))
	C.free(unsafe.Pointer(l.c.packets))
	C.free(unsafe.Pointer(l.c))
}

// LoggedPackets is for how many of the latest packets a log keeps what was said.
const LoggedPackets = C.pack_log_packets

// NumberPacket numbers p, the next packet that cc is sent, from 0 up. PacketNumber reads it from the frame.
func (l Log) NumberPacket(cc *astiav.CodecContext, p *astiav.Packet, number int64) {
	if l.c.packets == nil {
		l.c.tags = (*C.pack_log_tag)(C.calloc(LoggedPackets, C.sizeof_pack_log_tag))
		l.c.packets = (*C.pack_log_packet)(C.calloc(LoggedPackets, C.sizeof_pack_log_packet))
	}
	C.pack_log_number(l.c, inner[C.AVCodecContext](cc), inner[C.AVPacket](p), C.int64_t(number))
}

// PacketNumber is that of the packet that began a frame. It is negative if the decoder does not pass it on.
func PacketNumber(f *astiav.Frame) int64 { return int64(C.pack_packet_number(inner[C.AVFrame](f))) }

// TakeOf returns the first complaint about one numbered packet, and whether errors in it were concealed.
func (l Log) TakeOf(number int64) (complaint string, concealed bool) {
	if l.c.packets == nil || number < 0 {
		return "", false
	}
	taken := C.pack_log_take_packet(l.c, C.int64_t(number))
	return tidy(taken.text[:]), taken.concealed != 0
}

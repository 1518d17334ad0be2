package libav

/*
#cgo pkg-config: libavformat libavcodec libavutil
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <pthread.h>
#include <stdlib.h>

typedef struct {
	int level;      // the mildest that is kept
	int set;        // whether a message has come since the last was taken
	char text[256]; // the first such message
} pack_log;

static pthread_mutex_t pack_log_lock = PTHREAD_MUTEX_INITIALIZER;

// go-astiav's own callback formats into a fixed buffer without a bound.
static void pack_log_callback(void *context, int level, const char *format, va_list args) {
	const AVClass *class = context ? *(const AVClass **)context : NULL;
	pack_log *log = NULL;
	if (class == avformat_get_class()) log = ((AVFormatContext *)context)->opaque;
	if (class == avcodec_get_class()) log = ((AVCodecContext *)context)->opaque;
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
	return l
}

// WatchFormat keeps the errors of a demuxer.
func WatchFormat(fc *astiav.FormatContext) Log {
	l := newLog(astiav.LogLevelError)
	inner[C.AVFormatContext](fc).opaque = unsafe.Pointer(l.c)
	return l
}

// WatchCodec keeps a codec's messages of this level or worse.
func WatchCodec(cc *astiav.CodecContext, level astiav.LogLevel) Log {
	l := newLog(level)
	inner[C.AVCodecContext](cc).opaque = unsafe.Pointer(l.c)
	return l
}

// Take returns the first message since the last call, or "".
func (l Log) Take() string {
	// This runs for every packet, so the flag is read without the cost of a call into C.
	if atomic.LoadInt32((*int32)(unsafe.Pointer(&l.c.set))) == 0 {
		return ""
	}
	taken := C.pack_log_take(l.c)
	if taken.text[0] == 0 {
		return ""
	}
	text := C.GoStringN(&taken.text[0], C.int(len(taken.text)))
	text, _, _ = strings.Cut(text, "\x00")
	return strings.TrimRight(strings.Join(strings.Fields(text), " "), ".")
}

// Free releases the log.
func (l Log) Free() { C.free(unsafe.Pointer(l.c)) }

package libav

/*
#include "version.h"

// pack_mend_rates gives a video stream the rates that libav 5.1 finds for it.
static void pack_mend_rates(const AVFormatContext *fc, AVStream *s) {
#if PACK_LIBAV >= 7
	AVRational coded = s->codecpar->framerate;
	int has_coded = coded.num > 0 && coded.den > 0;
	if (fc->iformat->flags & AVFMT_NOTIMESTAMPS) {
		// The average of an elementary stream is only the demuxer's default, 25 a second.
		if (has_coded) s->avg_frame_rate = coded;
		s->r_frame_rate = s->avg_frame_rate;
	} else if (has_coded && !s->avg_frame_rate.num && !av_cmp_q(s->r_frame_rate, av_mul_q(coded, (AVRational){2, 1}))) {
		// With too few pictures to measure, the base rate is that of the fields.
		s->r_frame_rate = coded;
	}
#endif
}
*/
import "C"

import "github.com/asticode/go-astiav"

// FindStreamInfo is the demuxer's own, with the same frame rates from each version of libav.
func FindStreamInfo(fc *astiav.FormatContext) error {
	if err := fc.FindStreamInfo(nil); err != nil {
		return err
	}
	for _, s := range fc.Streams() {
		if s.CodecParameters().MediaType() == astiav.MediaTypeVideo {
			C.pack_mend_rates(inner[C.AVFormatContext](fc), inner[C.AVStream](s))
		}
	}
	return nil
}

package libav

/*
#include "version.h"
*/
import "C"

// Major is 5 for a build against FFmpeg 5.1, and 7 for one against 7.1.
const Major = C.PACK_LIBAV

package libav

/*
#define _GNU_SOURCE
#include <dlfcn.h>

// The library is libavcodec's dependency, not ours, so its symbol is looked up as the program runs.
static const char *pack_x265_version(void) {
	const char *const *version = dlsym(RTLD_DEFAULT, "x265_version_str");
	return version ? *version : "";
}
*/
import "C"

// X265Version is that of the x265 which libav has loaded, as in "4.1+1-1d117be". It is "" if that cannot be told.
func X265Version() string { return C.GoString(C.pack_x265_version()) }

#include <malloc.h>

// libav makes a few small aligned blocks and one large block for each packet. glibc keeps what is cut off the small ones
// in its fast bins, and then merges them all again before each large one, which costs more than the bins save.
#ifdef M_MXFAST
__attribute__((constructor)) static void use_no_fast_bins(void) { mallopt(M_MXFAST, 0); }
#endif

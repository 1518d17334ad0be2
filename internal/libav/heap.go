package libav

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
static void pack_trim_heap(void) { malloc_trim(0); }
#else
static void pack_trim_heap(void) {}
#endif
*/
import "C"

// TrimHeap gives the system back the memory that libav has freed, which Go's heap cannot use otherwise.
func TrimHeap() { C.pack_trim_heap() }

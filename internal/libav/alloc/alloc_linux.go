package alloc

/*
#include "alloc.h"
*/
import "C"

import "os"

// Prepare sets what is written if memory is refused, and what if a thread is. Until then it is one plain line.
func Prepare(noMemory, noThread Farewell) {
	prepare(C.pack_no_memory, noMemory)
	prepare(C.pack_no_thread, noThread)
}

func prepare(refusal C.int, f Farewell) {
	C.pack_prepare_farewell(refusal, C.CString(string(f.Stdout)), C.CString(string(f.Stderr)))
}

// OnRefusal has tidy called before the program ends, if Go can still run.
func OnRefusal(tidy func()) {
	refused := C.pack_refusal_pipe()
	if refused < 0 {
		return
	}
	pipe := os.NewFile(uintptr(refused), "refusals")
	go func() {
		if _, err := pipe.Read(make([]byte, 1)); err == nil {
			tidy()
			os.Exit(C.pack_exit_environment)
		}
	}()
}

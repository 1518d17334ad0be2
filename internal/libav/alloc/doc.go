// Package alloc ends the program with exit code 4 as soon as the system refuses it memory or a thread.
//
// Nothing above the allocator can do that reliably. libav reports a failed allocation as damage, or conceals it.
// x265 waits for ever for a thread that did not start. Go's runtime exits with 2, even before main.
//
// Importing it replaces malloc and its kin for the whole process, so only a command may. It needs cgo and glibc 2.34,
// and does nothing without them. It also turns off glibc's fast bins, for speed.
package alloc

// Farewell is what the program writes as it ends. It is made beforehand, since there is no memory to make it then.
type Farewell struct {
	Stdout []byte
	Stderr []byte
}

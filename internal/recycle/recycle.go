// Package recycle reuses the storage of access units, which keeps a copy's data in the processor's cache.
package recycle

import (
	"math/bits"
	"sync"
)

const (
	classes = 24 // by powers of two, up to 8 MiB
	// maxHeld bounds the idle bytes of each class.
	maxHeld = 2 << 20
)

var pool struct {
	sync.Mutex
	free [classes][][]byte
}

// Get returns an empty slice with room for at least size bytes.
func Get(size int) []byte {
	class := bits.Len(uint(max(size, 1) - 1))
	if class >= classes {
		return make([]byte, 0, size)
	}
	pool.Lock()
	defer pool.Unlock()
	if n := len(pool.free[class]); n > 0 {
		b := pool.free[class][n-1]
		pool.free[class] = pool.free[class][:n-1]
		return b
	}
	return make([]byte, 0, 1<<class)
}

// Put takes storage that nothing refers to any more.
func Put(b []byte) {
	class := bits.Len(uint(cap(b))) - 1
	pool.Lock()
	defer pool.Unlock()
	if class >= 0 && class < classes && len(pool.free[class])<<class < maxHeld {
		pool.free[class] = append(pool.free[class], b[:0])
	}
}

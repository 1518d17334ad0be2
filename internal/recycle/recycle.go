// Package recycle lets a stage reuse the buffers that it made, which keeps a copy's data in the processor's cache.
package recycle

import (
	"math/bits"
	"sync"
)

const (
	// classes counts the capacities that are kept: the powers of two up to 8 MiB.
	classes = 24
	// maxIdleBytes is the amount of idle storage at which a class takes no more.
	maxIdleBytes = 2 << 20
)

// Pool holds the idle buffers of one stage. The zero value is ready, and any goroutine may use it.
type Pool struct {
	mutex sync.Mutex
	idle  [classes][][]byte // those of class n have room for at least 1<<n bytes
}

// Get returns an empty slice with room for at least size bytes.
func (p *Pool) Get(size int) []byte {
	class := bits.Len(uint(max(size, 1) - 1))
	if class >= classes {
		return make([]byte, 0, size)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	last := len(p.idle[class]) - 1
	if last < 0 {
		return make([]byte, 0, 1<<class)
	}
	buffer := p.idle[class][last]
	p.idle[class] = p.idle[class][:last]
	return buffer
}

// Put takes a buffer that the pool's stage made, and that nothing refers to any more.
func (p *Pool) Put(buffer []byte) {
	class := bits.Len(uint(cap(buffer))) - 1
	if class < 0 || class >= classes {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle[class])<<class < maxIdleBytes {
		p.idle[class] = append(p.idle[class], buffer[:0])
	}
}

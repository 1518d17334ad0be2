// Package md5sum computes MD5 (RFC 1321), which CableLabs ADI names as a check against damage.
//
// Each step of MD5 waits for the one before, so no other core can help, and a copy spends more time here than anywhere.
// AVX-512VL has each round's function as one instruction, which crypto/md5 does not use.
package md5sum

import (
	"crypto/md5" //nolint:gosec // it guards against damage, not forgery
	"io"
)

// Hash takes a stream. Its Write never fails.
type Hash interface {
	io.Writer
	// Sum appends the digest of the bytes so far.
	Sum(b []byte) []byte
}

// New returns the fastest for this processor.
func New() Hash {
	if h := newVectorHash(); h != nil {
		return h
	}
	return md5.New() //nolint:gosec // see the import
}

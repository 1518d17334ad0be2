//go:build !amd64

package md5sum

func newVectorHash() Hash { return nil }

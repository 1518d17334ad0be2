// Package run carries a plan out: it joins the stages, and writes and verifies the stream. It decides nothing.
// It is empty without cgo.
package run

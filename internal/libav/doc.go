// Package libav fills the gaps in go-astiav with a little C, and holds what decoding and encoding share.
// It is empty without cgo.
package libav

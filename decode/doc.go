// Package decode opens a source with libav, and delivers its pictures and sound on one clean
// time line that starts at the first picture. It is empty without cgo.
package decode

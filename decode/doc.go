// Package decode opens a source with libav, and delivers its pictures and sound on one clean
// time line that starts at the first picture. It is empty without cgo.
//
// A capture is a source in a format that may start, end and jump anywhere: a transport stream, a program stream or a
// bare video stream. Its incomplete first and last frames are left out with a note. Anywhere else they are damage.
package decode

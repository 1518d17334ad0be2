// Package encode drives libav's HEVC and audio encoders under a plan. It is empty without cgo.
package encode

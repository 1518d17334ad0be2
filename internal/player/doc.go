// Package player decodes a finished stream for the verifier, with libav.
package player

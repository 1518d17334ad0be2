// Package survey opens a title's sources, and finds out the facts that the plan needs. It decides nothing.
// It is empty without cgo.
package survey

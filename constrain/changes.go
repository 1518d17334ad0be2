package constrain

import (
	"fmt"
	"slices"
)

const droppedFiller = "dropped filler data; null packets keep the rate instead"

// changes lists what a conforming pass has done to a copied stream.
type changes struct {
	// quiet is for an encoder's output, which is ours to change.
	quiet bool
	notes []string
}

// Notes lists what has been changed or dropped so far that a user should know of.
func (c *changes) Notes() []string { return c.notes }

func (c *changes) note(format string, args ...any) {
	if c.quiet {
		return
	}
	if text := fmt.Sprintf(format, args...); !slices.Contains(c.notes, text) {
		c.notes = append(c.notes, text)
	}
}

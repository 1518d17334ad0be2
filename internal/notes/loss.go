package notes

import (
	"fmt"
	"slices"

	"pack/media"
)

// Loss is programme that the source has and the output does not, although nobody asked for that.
// It stops a job, unless the job is to conceal. Chunks store it, so its JSON form only ever gains fields.
type Loss struct {
	// Program is its number in a multiplex, or else 0.
	Program uint16 `json:"program,omitempty"`
	// Stream is what messages call it, such as "the video" or "audio track 2".
	Stream string `json:"stream"`
	// At counts from the first picture.
	At media.Ticks `json:"at_ticks"`
	// Amount has its unit, as in "2.000 s of sound" or "3 cues".
	Amount string `json:"amount"`
	// Cause says why, and what the user can do about it if there is a way.
	Cause string `json:"cause"`
}

func (l Loss) String() string {
	return fmt.Sprintf("%s loses %s at %v: %s", l.Stream, l.Amount, max(l.At, 0), l.Cause)
}

// Lose takes lost programme. Each loss is a warning too.
func (l *List) Lose(losses ...Loss) {
	for _, loss := range losses {
		if slices.Contains(l.Losses, loss) {
			continue
		}
		l.Losses = append(l.Losses, loss)
		if loss.Program == 0 { // Gather has worded the others
			l.Warn(loss.String())
		}
	}
}

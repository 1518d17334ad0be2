package job

import "pack/media"

// Entry is the account of one stream: how much the source had, and how much the verifier found in the output.
type Entry struct {
	// Program is its number in a multiplex, or else 0.
	Program uint16 `json:"program,omitempty"`
	// Kind is "video", "audio", "captions" or "cues".
	Kind string `json:"kind"`
	// Track names an audio track's source, as [Settings.AudioTracks] does.
	Track  string    `json:"track,omitempty"`
	PID    media.PID `json:"pid"`
	Source Amount    `json:"source"`
	Output Amount    `json:"output"`
}

// Amount is how much there is of a stream.
type Amount struct {
	// Units counts pictures, samples at 48 kHz, caption byte pairs that are not padding, or cue sections.
	Units    int64   `json:"units"`
	Seconds  float64 `json:"seconds,omitempty"`
	Channels int     `json:"channels,omitempty"`
}

// Loss is programme that the source has and the output does not. A job has any only with [Settings.Conceal].
type Loss struct {
	// Program is its number in a multiplex, or else 0.
	Program uint16 `json:"program,omitempty"`
	// Stream is what messages call it, such as "audio track 2".
	Stream string `json:"stream"`
	// Seconds counts from the source's first picture.
	Seconds float64 `json:"seconds"`
	// Amount has its unit, as in "2.000 s of sound".
	Amount string `json:"amount"`
	Cause  string `json:"cause"`
}

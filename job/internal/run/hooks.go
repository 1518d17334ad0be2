//go:build cgo

package run

import (
	"pack/encode"
	"pack/media"
)

// hooks are the places between the stages where a test can put one that drops data, to show that the account finds it.
type hooks struct {
	decoded  func(pictureSource) pictureSource
	pictures func(media.Source) media.Source
	samples  func(encode.SampleReader) encode.SampleReader
	frames   func(media.Source) media.Source
	cues     func(media.Source) media.Source
}

// through passes a stage through a hook, which is nil outside tests.
func through[Stage any](hook func(Stage) Stage, stage Stage) Stage {
	if hook == nil {
		return stage
	}
	return hook(stage)
}

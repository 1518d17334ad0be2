package libav

/*
#include "version.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/asticode/go-astiav"
)

// A program may choose any version of go-astiav. With another layout, inner would corrupt memory.
func init() {
	err := errors.Join(
		checkWrapper[C.AVChannelLayout, astiav.ChannelLayout](),
		checkWrapper[C.AVCodecContext, astiav.CodecContext](),
		checkWrapper[C.AVFormatContext, astiav.FormatContext](),
		checkWrapper[C.AVFrame, astiav.Frame](),
		checkWrapper[C.AVPacket, astiav.Packet](),
		checkWrapper[C.AVStream, astiav.Stream](),
	)
	if err != nil {
		panic(fmt.Errorf("pack needs go-astiav v0.16.0 or v0.37.0: %w", err))
	}
}

// checkWrapper fails unless Wrapper starts with a pointer to a struct of T's name and size.
func checkWrapper[T, Wrapper any]() error {
	want := reflect.TypeFor[T]()
	wrapper := reflect.TypeFor[Wrapper]()
	if wrapper.NumField() == 0 || wrapper.Field(0).Type.Kind() != reflect.Pointer {
		return fmt.Errorf("%v does not start with a pointer", wrapper)
	}
	got := wrapper.Field(0).Type.Elem()
	if got.Name() != want.Name() || got.Size() != want.Size() {
		return fmt.Errorf("%v starts with a pointer to %s of %d bytes, and not to %s of %d",
			wrapper, got.Name(), got.Size(), want.Name(), want.Size())
	}
	return nil
}

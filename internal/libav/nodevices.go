package libav

/*
#cgo linux LDFLAGS: -Wl,--as-needed

// go-astiav refers to libavdevice only through this, and pack opens no device. Defining it here leaves
// that library and its many dependencies out, so that pack starts sooner and its image is smaller.
void avdevice_register_all(void) {}
*/
import "C"

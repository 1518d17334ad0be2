package outfile

import (
	"os"
	"sync"
)

// temporaries holds the names of the files in progress.
var temporaries sync.Map

func track(name string, open bool) {
	if open {
		temporaries.Store(name, true)
	} else {
		temporaries.Delete(name)
	}
}

// RemoveLeftovers deletes every file in progress, for a program that must exit without waiting for its work to stop.
func RemoveLeftovers() {
	for name := range temporaries.Range {
		if path, ok := name.(string); ok {
			_ = os.Remove(path) // there is nothing more to do if this fails
		}
	}
}

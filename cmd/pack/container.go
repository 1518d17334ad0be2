package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// containerAdvice says, after a refused permission in a container, how to run as another user. Otherwise it is empty.
func containerAdvice(err error) string {
	if !errors.Is(err, fs.ErrPermission) {
		return ""
	}
	var cure string
	switch {
	case os.Getenv("KUBERNETES_SERVICE_HOST") != "":
		cure = "set runAsUser or fsGroup in the pod's securityContext"
	case exists("/run/.containerenv"):
		cure = `start it with podman run --userns keep-id --user "$(id -u):$(id -g)"`
	case exists("/.dockerenv"):
		cure = `start it with docker run --user "$(id -u):$(id -g)"`
	default:
		return ""
	}
	return fmt.Sprintf("; this container runs as user %d, so if the files are another's, %s", os.Geteuid(), cure)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

//go:build !unix

package farm

import "os/exec"

func shield(*exec.Cmd) {}

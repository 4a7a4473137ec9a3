//go:build unix

package exec

import (
	"os"
	"syscall"
)

// ownGroup keeps the terminal's Ctrl-C from the program, which the agent still needs in order to restore.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func terminateGroup(leader *os.Process) { signalGroup(leader, syscall.SIGTERM) }

func killGroup(leader *os.Process) { signalGroup(leader, syscall.SIGKILL) }

func signalGroup(leader *os.Process, signal syscall.Signal) {
	_ = syscall.Kill(-leader.Pid, signal) // the group may be gone already
}

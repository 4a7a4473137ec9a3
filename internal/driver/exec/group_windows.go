package exec

import (
	"os"
	"syscall"
)

// ownGroup keeps the console's Ctrl-C from the program, which the agent still needs in order to restore.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func terminateGroup(leader *os.Process) { killGroup(leader) }

// killGroup reaches only the program itself; its children would take a job object.
func killGroup(leader *os.Process) {
	_ = leader.Kill() // it may be gone already
}

package exec

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The test binary doubles as the program. These ticks make it misbehave.
const (
	tickDie = 1000 + iota
	tickHang
	tickRubbish
	tickHugeLine
	tickExtraLine
	tickStopReading
	tickRefuse
	tickWaitForRelease
	tickSpawn
)

// The program waits for this file in its working directory.
const releaseFile = "release"

func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "child":
		runChild()
	case "slow-child":
		awaitRelease()
		runChild()
	case "grandchild":
		hang()
	default:
		os.Exit(m.Run())
	}
}

func runChild() {
	held := 0.0
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		var r request
		if err := json.Unmarshal(input.Bytes(), &r); err != nil {
			panic(err)
		}
		if !misbehave(r.Tick) {
			continue
		}
		if r.Op == opExcite {
			held = r.Offsets["held"]
			fmt.Println(`{"ok":true}`)
		} else {
			fmt.Printf(`{"values":{"tick":%d,"pid":%d,"held":%v}}`+"\r\n\n", r.Tick, os.Getpid(), held)
		}
		switch r.Tick {
		case tickExtraLine:
			fmt.Println(`{"values":{"tick":-1}}`)
		case tickStopReading, tickSpawn:
			hang()
		}
	}
}

// misbehave reports whether the usual reply should follow.
func misbehave(tick int64) bool {
	switch tick {
	case tickDie:
		fmt.Fprint(os.Stderr, "last words")
		os.Exit(3)
	case tickHang:
		hang()
	case tickRubbish:
		fmt.Println("hello there")
	case tickHugeLine:
		fmt.Print(strings.Repeat("x", 2*maxLineBytes))
	case tickRefuse:
		fmt.Println(`{"error":"jammed"}`)
		return false
	case tickWaitForRelease:
		awaitRelease()
	case tickSpawn:
		grandchild := exec.Command(os.Args[0], "grandchild")
		var err error
		if grandchild.Stdout, err = os.OpenFile("fifo", os.O_WRONLY, 0); err != nil {
			panic(err)
		}
		if err := grandchild.Start(); err != nil {
			panic(err)
		}
	}
	return true
}

func hang() {
	signal.Ignore(syscall.SIGTERM)
	time.Sleep(2 * time.Minute)
	os.Exit(1)
}

func awaitRelease() {
	for _, err := os.Stat(releaseFile); err != nil; _, err = os.Stat(releaseFile) {
		time.Sleep(5 * time.Millisecond)
	}
}

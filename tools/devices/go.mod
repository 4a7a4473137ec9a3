// This keeps the Go files that npm packages bring out of the main module.
module github.com/ripplemap/ripplemap/tools/devices

go 1.26.0

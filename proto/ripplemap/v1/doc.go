// Package ripplemapv1 is the generated gRPC API of Ripplemap.
package ripplemapv1

//go:generate go -C ../../.. tool -modfile=tools/buf/go.mod buf generate

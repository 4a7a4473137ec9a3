// Package ripplemapv1 is the generated gRPC API of Ripplemap.
package ripplemapv1

//go:generate go -C ../../.. tool -modfile=tools/proto/go.mod buf generate

module github.com/ripplemap/ripplemap/tools/proto

go 1.26.8

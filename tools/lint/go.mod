module github.com/ripplemap/ripplemap/tools/lint

go 1.26.8

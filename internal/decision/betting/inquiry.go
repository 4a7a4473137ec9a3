package betting

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/holm"
)

// inquiry is what is asked about one row, and the answer.
type inquiry struct {
	to int
	// since is the first of the record's ticks to use, and horizon the last lag to look at.
	since, horizon int
	// present is the evidence that a link needs, in nats. A normal estimate rules out weights beyond margin standard errors.
	present, margin float64
	// searches is set if the row's forecast should first look for late parents.
	searches bool
	// relayed has the terms that its parents may be standing in for. A search cannot look them up, as other rows change meanwhile.
	relayed []term
	// wanted tells the sources that need a verdict.
	wanted func(from int) bool
	report
}

// report is what an audit has found.
type report struct {
	// done is unset if the audit has yet to be made.
	done bool
	// cleared holds the wanted sources with no link of min weight at any lag from 1 to the max lag.
	cleared holm.NodeSet
	// links are late and direct. A doubtful one shows plainly, but a path through another node might explain it.
	links    []decision.Edge
	doubtful []int
	// suspects replace the row's. fresh is set if some are new, and have yet to be weighed.
	suspects []term
	fresh    bool
	// growth is about how many times as long the record must be to settle the other wanted sources.
	growth float64
}

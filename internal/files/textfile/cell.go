package textfile

import "strings"

// formulaLike reports whether a spreadsheet would run the text, or would after any apostrophes were taken off its front.
func formulaLike(text string) bool {
	bare := strings.TrimLeft(text, "'")
	return bare != "" && strings.ContainsRune("=+-@", rune(bare[0]))
}

// Cell writes text as one CSV cell that neither a spreadsheet nor ParseTable takes for anything else.
func Cell(text string) string {
	text = Shield(text)
	if strings.ContainsAny(text, "\",;|# \t\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// Shield puts an apostrophe before text that a spreadsheet would run.
func Shield(text string) string {
	if formulaLike(text) {
		return "'" + text
	}
	return text
}

// Unshield is the inverse of Shield.
func Unshield(cell string) string {
	if formulaLike(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}

package tablefile

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// escapedRune is how a workbook writes what XML cannot hold, such as _x000D_.
var escapedRune = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

// token is for a place where the part must not end.
func token(d *xml.Decoder) (xml.Token, error) {
	t, err := d.RawToken()
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return t, err
}

// seek returns the next element of a name, or io.EOF at the end of its parent.
func seek(d *xml.Decoder, name, parent string) (xml.StartElement, error) {
	for {
		t, err := token(d)
		if start, ok := t.(xml.StartElement); err != nil || ok && start.Name.Local == name {
			return start, err
		}
		if end, ok := t.(xml.EndElement); ok && end.Name.Local == parent {
			return xml.StartElement{}, io.EOF
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// readText joins the value or the runs of text in an element, without its formula or its pronunciation.
func readText(d *xml.Decoder, element string) (_ string, hasFormula bool, _ error) {
	var text strings.Builder
	isContent, isPhonetic := false, false
	for {
		t, err := token(d)
		switch t := t.(type) {
		case nil:
			return "", false, err
		case xml.StartElement:
			hasFormula = hasFormula || t.Name.Local == "f"
			isContent, isPhonetic = t.Name.Local == "v" || t.Name.Local == "t", isPhonetic || t.Name.Local == "rPh"
		case xml.CharData:
			if isContent && !isPhonetic {
				text.Write(t)
			}
		case xml.EndElement:
			if t.Name.Local == element {
				return unescape(text.String()), hasFormula, nil
			}
			isContent, isPhonetic = false, isPhonetic && t.Name.Local != "rPh"
		}
	}
}

func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapedRune.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16)
		return string(rune(code))
	})
}

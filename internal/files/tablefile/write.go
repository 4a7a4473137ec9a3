package tablefile

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// A Cell is one to write.
type Cell struct {
	Value string
	// IsText must be set for all but numbers and the program's own words. It keeps the cell from being a formula.
	IsText bool
}

// CSV begins with a byte-order mark, without which Excel takes the text for a legacy code page.
func CSV(rows [][]Cell) []byte {
	text := []byte("\ufeff")
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = cell.Value; cell.IsText {
				cells[i] = textfile.Cell(cell.Value)
			}
		}
		text = append(text, strings.Join(cells, ",")+"\n"...)
	}
	return text
}

const (
	schemas      = "http://schemas.openxmlformats.org/"
	mainSchema   = schemas + "spreadsheetml/2006/main"
	relationKind = schemas + "officeDocument/2006/relationships"
	contentKind  = "application/vnd.openxmlformats-"
)

// Workbook returns an xlsx file of one sheet, whose first row and column stay in view.
func Workbook(rows [][]Cell) ([]byte, error) {
	relation := func(kind, target string) string {
		return `<Relationships xmlns="` + schemas + `package/2006/relationships">` +
			`<Relationship Id="rId1" Type="` + relationKind + "/" + kind + `" Target="` + target + `"/></Relationships>`
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, part := range [][2]string{
		{"[Content_Types].xml", `<Types xmlns="` + schemas + `package/2006/content-types">` +
			`<Default Extension="rels" ContentType="` + contentKind + `package.relationships+xml"/>` +
			`<Default Extension="xml" ContentType="application/xml"/>` +
			`<Override PartName="/xl/workbook.xml" ContentType="` + contentKind + `officedocument.spreadsheetml.sheet.main+xml"/>` +
			`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + contentKind + `officedocument.spreadsheetml.worksheet+xml"/></Types>`},
		{"_rels/.rels", relation("officeDocument", "xl/workbook.xml")},
		{"xl/workbook.xml", `<workbook xmlns="` + mainSchema + `" xmlns:r="` + relationKind + `">` +
			`<bookViews><workbookView/></bookViews><sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml")},
		{"xl/worksheets/sheet1.xml", worksheet(rows)},
	} {
		w, err := archive.Create(part[0])
		if err == nil {
			_, err = io.WriteString(w, xml.Header+part[1])
		}
		if err != nil {
			return nil, errors.Join(err, archive.Close())
		}
	}
	err := archive.Close()
	return packed.Bytes(), err
}

// worksheet shields text as CSV does, since the workbook may be saved as that.
func worksheet(rows [][]Cell) string {
	var b strings.Builder
	fmt.Fprintf(&b, `<worksheet xmlns="%s"><sheetViews><sheetView workbookViewId="0">`+
		`<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/></sheetView></sheetViews>`+
		`<cols><col min="1" max="%d" width="24" customWidth="1"/></cols><sheetData>`, mainSchema, len(rows[0]))
	for at, row := range rows {
		fmt.Fprintf(&b, `<row r="%d">`, at+1)
		for i, cell := range row {
			reference := ColumnName(i+1) + strconv.Itoa(at+1)
			if x, err := strconv.ParseFloat(cell.Value, 64); err == nil && !cell.IsText {
				fmt.Fprintf(&b, `<c r="%s"><v>%v</v></c>`, reference, x)
			} else if cell.Value != "" {
				fmt.Fprintf(&b, `<c r="%s" t="inlineStr"><is><t>`, reference)
				_ = xml.EscapeText(&b, []byte(escapedRune.ReplaceAllString(textfile.Shield(cell.Value), "_x005F$0"))) // a Builder does not fail
				b.WriteString("</t></is></c>")
			}
		}
		b.WriteString("</row>")
	}
	return b.String() + "</sheetData></worksheet>"
}

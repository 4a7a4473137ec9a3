package tablefile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// withSheetData returns a workbook whose sheet is the given XML.
func withSheetData(t testing.TB, sheet string) []byte {
	plain, err := Workbook([][]Cell{{{Value: "x"}}})
	testkit.Must(t, err)
	source, err := zip.NewReader(bytes.NewReader(plain), int64(len(plain)))
	testkit.Must(t, err)
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, file := range source.File {
		if !strings.HasSuffix(file.Name, "sheet1.xml") {
			testkit.Must(t, archive.Copy(file))
			continue
		}
		w, err := archive.CreateHeader(&zip.FileHeader{Name: file.Name, Method: zip.Store})
		testkit.Must(t, err)
		_, err = io.WriteString(w, sheet)
		testkit.Must(t, err)
	}
	testkit.Must(t, archive.Close())
	return packed.Bytes()
}

func TestAWorkbookThatExcelizeWrote(t *testing.T) {
	book := excelize.NewFile()
	for _, name := range []string{"Hidden", "Data", "More"} {
		_, err := book.NewSheet(name)
		testkit.Must(t, err)
		testkit.Must(t, book.SetCellStr(name, "A1", name))
	}
	testkit.Must(t, book.SetSheetVisible("Hidden", false))
	testkit.Must(t, book.SetSheetRow("Data", "B3", &[]any{" a<b ", 2.5, true, time.Date(2026, 3, 1, 8, 30, 0, 0, time.UTC)}))
	testkit.Must(t, book.SetCellRichText("Data", "AB4", []excelize.RichTextRun{{Text: "ri"}, {Text: "ch", Font: &excelize.Font{Bold: true}}}))
	for i, format := range []string{`0.0 "ms"`, `[Red]0.0\h`, "General", "0.00E+00", "[h]:mm", "hh:mm:ss", "0%", `0"%"`} {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
		testkit.Must(t, err)
		cell := ColumnName(i+1) + "5"
		testkit.Must(t, book.SetCellValue("Data", cell, 0.25))
		testkit.Must(t, book.SetCellStyle("Data", cell, cell, style))
	}
	packed, err := book.WriteToBuffer()
	testkit.Must(t, err)
	table, err := ReadAll(packed, Options{})
	testkit.Must(t, err)
	want := []textfile.Row{
		{Line: 1, Cells: []string{"Data"}},
		{Line: 3, Cells: []string{"", "a<b", "2.5", "1", "2026-03-01 08:30:00"}},
		{Line: 4, Cells: append(make([]string, 27), "rich")},
		{Line: 5, Cells: []string{"0.25", "0.25", "0.25", "0.25", "06:00:00", "06:00:00", "25%", "0.25"}},
	}
	if diff := cmp.Diff(want, table.Rows); diff != "" || !strings.Contains(table.Notes[0], `others, ["More"]`) {
		t.Error(diff, table.Notes)
	}
}

func TestExcelizeReadsOurWorkbook(t *testing.T) {
	packed, err := Workbook([][]Cell{{{"a & <b>", true}, {}, {"-1.50", false}}, {{"=1+1", true}, {"007", true}, {"_x0041_", true}}})
	testkit.Must(t, err)
	book, err := excelize.OpenReader(bytes.NewReader(packed))
	testkit.Must(t, err)
	rows, err := book.GetRows("Sheet1")
	testkit.Must(t, err)
	if diff := cmp.Diff([][]string{{"a & <b>", "", "-1.5"}, {"'=1+1", "007", "_x0041_"}}, rows); diff != "" {
		t.Error(diff)
	}
}

const rareSheet = `<x:worksheet xmlns:x="x"><x:sheetData>
<x:row><x:c t="str"><x:f>A9</x:f><x:v>a_x000A_b</x:v></x:c><x:c><x:f>A9</x:f><x:v/></x:c><x:c t="e"><x:v>#REF!</x:v></x:c></x:row>
<x:row/><x:row><x:c r="B3" t="inlineStr"><x:is><x:t>室</x:t><x:rPh><x:t>しつ</x:t></x:rPh></x:is></x:c><x:c><x:v>71</x:v></x:c></x:row>
</x:sheetData></x:worksheet>`

func TestTheRarerFormsOfASheet(t *testing.T) {
	table, err := ReadAll(bytes.NewReader(withSheetData(t, rareSheet)), Options{})
	if err != nil || fmt.Sprint(table.Rows) != "[{1 [a\nb #UNCALCULATED! #REF!]} {3 [ 室 71]}]" {
		t.Errorf("got %v, %v", table, err)
	}
}

func TestADamagedWorkbookIsRefused(t *testing.T) {
	sound := withSheetData(t, rareSheet)
	for name, packed := range map[string][]byte{
		"cut archive":     sound[:len(sound)/2],
		"changed digit":   bytes.Replace(sound, []byte(">71<"), []byte(">91<"), 1),
		"cut sheet":       withSheetData(t, rareSheet[:strings.Index(rareSheet, "<x:row/>")]),
		"missing text":    withSheetData(t, strings.Replace(rareSheet, "<x:c><x:v>", `<x:c t="s"><x:v>`, 1)),
		"far-away column": withSheetData(t, strings.Replace(rareSheet, "B3", "ZZZZZZZZZZZZZZZZ3", 1)),
	} {
		if table, err := ReadAll(bytes.NewReader(packed), Options{}); err == nil || !strings.Contains(err.Error(), "cannot be read as xlsx") {
			t.Errorf("%s: got %v, %v", name, table, err)
		}
	}
}

// FuzzSheetData changes the XML itself, which changes to a packed file would rarely reach.
func FuzzSheetData(f *testing.F) {
	f.Add(rareSheet)
	f.Fuzz(func(t *testing.T, sheet string) {
		table, err := ReadAll(bytes.NewReader(withSheetData(t, sheet)), Options{})
		if err != nil {
			return
		}
		line := 0
		for _, row := range table.Rows {
			if row.Line <= line || len(row.Cells) > maxColumns || row.Cells[len(row.Cells)-1] == "" {
				t.Fatalf("after line %d comes %+v", line, row)
			}
			line = row.Line
		}
	})
}

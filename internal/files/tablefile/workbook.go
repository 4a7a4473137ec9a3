package tablefile

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

const zipSignature = "PK\x03\x04"

// IsWorkbook reports whether a file that starts with head is packed like xlsx.
func IsWorkbook(head []byte) bool {
	return bytes.HasPrefix(head, []byte(zipSignature))
}

func errWorkbook(cause error) error {
	return fmt.Errorf("this spreadsheet or zip archive cannot be read as xlsx (%w); save it as xlsx or CSV, or unpack it", cause)
}

// A workbook is what the sheets of an xlsx file (ECMA-376) have in common. It is read here, and not
// by a library, because linking one costs every agent about 3 MiB of memory.
type workbook struct {
	archive *zip.Reader
	tabs    []tab
	// texts are the strings that cells refer to by number, and styles how they show numbers.
	texts  []string
	styles []style
	is1904 bool
}

type tab struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	part  string
}

// A relation leads from one part of the archive to another.
type relation struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

func openWorkbook(packed []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return nil, err
	}
	w := &workbook{archive: archive}
	main := "xl/workbook.xml"
	top, _ := w.relations("") // some writers leave them out
	for _, r := range top {
		if path.Base(r.Type) == "officeDocument" {
			main = r.Target
		}
	}
	var index struct {
		Tabs       []tab `xml:"sheets>sheet"`
		Properties struct {
			Is1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
	}
	if err := w.decode(main, &index); err != nil {
		return nil, err
	}
	w.tabs, w.is1904 = index.Tabs, index.Properties.Is1904
	return w, w.readRelated(main)
}

func (w *workbook) readRelated(main string) error {
	related, err := w.relations(main)
	targets, byKind := map[string]string{}, map[string]string{}
	for _, r := range related {
		targets[r.ID], byKind[path.Base(r.Type)] = r.Target, r.Target
	}
	for i := range w.tabs {
		w.tabs[i].part = targets[w.tabs[i].ID]
	}
	// A part may be announced and not be there, if nothing needs it.
	if part := byKind["sharedStrings"]; err == nil && w.find(part) != nil {
		err = w.readTexts(part)
	}
	if part := byKind["styles"]; err == nil && w.find(part) != nil {
		err = w.readStyles(part)
	}
	return err
}

// relations gives their targets from the top of the archive.
func (w *workbook) relations(part string) ([]relation, error) {
	var list struct {
		All []relation `xml:"Relationship"`
	}
	folder, name := path.Split(part)
	err := w.decode(folder+"_rels/"+name+".rels", &list)
	for i, r := range list.All {
		if target, isAbsolute := strings.CutPrefix(r.Target, "/"); isAbsolute {
			list.All[i].Target = target
		} else {
			list.All[i].Target = path.Join(folder, target)
		}
	}
	return list.All, err
}

func (w *workbook) find(part string) *zip.File {
	for _, file := range w.archive.File {
		if strings.EqualFold(strings.ReplaceAll(file.Name, `\`, "/"), part) {
			return file
		}
	}
	return nil
}

// open needs no closing, as the archive is in memory.
func (w *workbook) open(part string, limit int64) (*xml.Decoder, error) {
	file := w.find(part)
	if file == nil {
		return nil, fmt.Errorf("it has no part %q", part)
	}
	content, err := file.Open()
	return xml.NewDecoder(&limited{content, limit, limit}), err
}

func (w *workbook) decode(part string, into any) error {
	decoder, err := w.open(part, textfile.MaxSize)
	if err != nil {
		return err
	}
	return decoder.Decode(into)
}

func (w *workbook) readTexts(part string) error {
	decoder, err := w.open(part, textfile.MaxSize)
	for err == nil {
		if _, err = seek(decoder, "si", "sst"); err == nil {
			var text string
			text, _, err = readText(decoder, "si")
			w.texts = append(w.texts, text)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

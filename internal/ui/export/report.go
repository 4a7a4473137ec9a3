package export

import (
	"embed"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

//go:embed *.html
var pages embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"short":   short,
	"lags":    render.Lags[int32],
	"weight":  render.Weight,
	"percent": func(chance float64) string { return short(100*chance) + "%" },
}).Funcs(influenceFuncs).ParseFS(pages, "*.html"))

// Report writes a survey or an influence test that has ended as one HTML page that needs no other file.
func Report(w io.Writer, title string, e *pb.Experiment) error {
	if e.GetInfluence() != nil {
		return templates.ExecuteTemplate(w, "influence_report.html", newInfluenceReport(title, e))
	}
	r := e.GetSurvey()
	m := NewMap(r.GetEdges(), slices.Concat(r.GetSources(), r.GetTargets())...)
	return templates.ExecuteTemplate(w, "report.html", map[string]any{
		"Title": title, "Experiment": e, "Survey": r, "Nodes": len(m.Nodes),
		"FromLog": e.GetKind() == "infer", "Model": r.GetGrade() == pb.Grade_GRADE_MODEL, "Association": r.GetGrade() == pb.Grade_GRADE_ASSOCIATION,
		"Continuous": r.GetDynamics() == pb.SurveyResult_DYNAMICS_CONTINUOUS, "Summed": slices.ContainsFunc(r.GetEdges(), (*pb.Edge).GetSummed),
		"Ended":    ended(e),
		"Took":     e.GetEndedAt().AsTime().Sub(e.GetCreatedAt().AsTime()).Round(time.Second),
		"Unlisted": r.GetUnknown() - int64(len(r.GetUnknownPairs())),
		"Picture":  template.HTML(SVG(m)), // SVG escapes every name.
	})
}

func ended(e *pb.Experiment) string {
	return e.GetEndedAt().AsTime().UTC().Format("2 January 2006, 15:04 UTC")
}

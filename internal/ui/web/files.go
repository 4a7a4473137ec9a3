package web

import (
	"bytes"
	"cmp"
	"mime"
	"net/http"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const maxDrawing = 8 << 20

func (s *site) compareDrawing(w http.ResponseWriter, r *http.Request) error {
	ctx, query := r.Context(), r.URL.Query()
	plant, err := s.control.Site(ctx)
	if err != nil {
		return err
	}
	raw, err := readBody(w, r, maxDrawing)
	if err != nil {
		return err
	}
	drawing, err := graphfile.ParseWith(query.Get("name"), raw, graphfile.Options{Undirected: query.Get("undirected") == "true", Site: &plant})
	if err != nil {
		return invalid("%v", err)
	}
	mapped, err := s.control.GetTopology(ctx, &pb.GetTopologyRequest{})
	if err != nil {
		return err
	}
	drawn := edges.DrawnPairs(drawing, mapped.GetEdges())
	diff, err := edges.CompareDrawing(drawn, mapped.GetEdges(), func(pairs []edges.Pair) (edges.MaxLags, error) {
		return s.control.Absences(ctx, pairs)
	})
	if err != nil {
		return err
	}
	_, object := render.DrawingDiff(diff, mapped.GetRevision(), plant.Strangers(drawing.Nodes))
	object["notes"] = append([]string{}, drawing.Notes...)
	return answer(w, object)
}

func (s *site) exportMap(w http.ResponseWriter, r *http.Request) error {
	request, format := &pb.GetTopologyRequest{}, r.PathValue("format")
	if revision, err := revisionOf(r); err != nil {
		return err
	} else if revision != nil {
		request.At = &pb.GetTopologyRequest_Revision{Revision: *revision}
	}
	mapped, err := s.control.GetTopology(r.Context(), request)
	if err != nil {
		return err
	}
	nodes, err := s.control.NodeNames(r.Context())
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if write := export.Formats[format]; write != nil {
		file.WriteString(write(export.NewMap(mapped.GetEdges(), nodes...)))
	} else if format != "json" {
		return status.Errorf(codes.NotFound, "there is no format %.40q: choose one on the Export tab", format)
	} else if err := render.JSON(&file, render.Fields(mapped)); err != nil {
		return err
	}
	if format == export.BrickFormat {
		format = "ttl"
	}
	return download(w, "ripplemap."+format, &file)
}

// report is of the survey or influence test that the request names, or else of the survey that `coordinator report` takes.
func (s *site) report(w http.ResponseWriter, r *http.Request) (err error) {
	var e *pb.Experiment
	if id := r.URL.Query().Get("id"); id != "" {
		e, err = s.experiment(r, id)
	} else {
		e, _, err = s.control.SurveyToReport(r.Context())
	}
	if err != nil || e.GetSurvey() == nil && e.GetInfluence() == nil {
		return cmp.Or(err, status.Error(codes.NotFound, "there is no survey's result to report: run a survey to its end"))
	}
	title := "Network survey"
	if e.GetInfluence() != nil {
		title = "Influence test"
	}
	var file bytes.Buffer
	if err := export.Report(&file, title, e); err != nil {
		return err
	}
	return download(w, e.GetId()+".html", &file)
}

// download never lets a browser show the file as a page of this origin.
func download(w http.ResponseWriter, name string, file *bytes.Buffer) error {
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = file.WriteTo(w) // The browser has gone.
	return nil
}

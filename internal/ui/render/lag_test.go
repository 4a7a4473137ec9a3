package render_test

import (
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func TestTheErrorOfASurveyOwnsUpToItsFittedModel(t *testing.T) {
	for maxLag, want := range []int{0, 1} {
		for _, physical := range []bool{false, true} {
			text := render.Evidence(&pb.SurveyResult{MaxLag: int32(maxLag), ModelBased: physical, Error: 0.05})
			if got := strings.Count(text, "fitted model"); physical && got != 1 || !physical && got != want {
				t.Errorf("max lag %d, physical %v: %s", maxLag, physical, text)
			}
		}
	}
}

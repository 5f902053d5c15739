package main

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ergodrift/drift/discover"
)

func TestRunPrintsATable(t *testing.T) {
	var out, log strings.Builder
	if err := run(t.Context(), &out, &log, regexp.MustCompile("^(select|wells)/walk$|line against cubic$|band/line$"), 1, 1); err != nil || log.Len() > 0 {
		t.Fatal(err, log.String())
	}
	if got := regexp.MustCompile(`(?m)^\| [a-z ]+ \| 1 \|( \d+\.0% \|)+$`).FindAllString(out.String(), -1); len(got) != 4 {
		t.Errorf("want 4 rows, got\n%s", out.String())
	}
	if run(t.Context(), &out, &log, regexp.MustCompile("no such case"), 1, 1) == nil {
		t.Error("no error for a pattern that matches nothing")
	}
}

// The rival must be right where its assumptions hold, or the comparison says nothing.
func TestUnweightedRuleFindsTheBenchmark(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw, truth := sparse(200, false, 0)(rng)
	data, err := draw(t.Context(), rng)
	if err != nil {
		t.Fatal(err)
	}
	candidates, err := discover.Polynomials(data, 1)
	if err != nil {
		t.Fatal(err)
	}
	if kept := unweighted(unweightedSums(candidates, data), 0.001); len(truth) != 19 || !slices.Equal(kept, truth) {
		t.Errorf("kept %v, want %v", kept, truth)
	}
}

// On the seventh path the finest spline has no root, which once made Shape fail.
func TestShapeSurvivesHeavyNoise(t *testing.T) {
	var out, log strings.Builder
	if err := run(t.Context(), &out, &log, regexp.MustCompile("band/tanh, noise"), 7, 1); err != nil || log.Len() > 0 {
		t.Error(err, log.String())
	}
}

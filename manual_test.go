package drift_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Each recipe's code is lines of the Example that it links to, in their order.
func TestRecipesQuoteExamples(t *testing.T) {
	page, err := os.ReadFile("docs/recipes.md")
	if err != nil {
		t.Fatal(err)
	}
	recipes := strings.Split(string(page), "\n## ")[1:]
	if len(recipes) == 0 {
		t.Fatal("there are no recipes")
	}
	for _, recipe := range recipes {
		link := regexp.MustCompile("\\[`(Example\\w*)`\\]\\((.*?)\\)").FindStringSubmatch(recipe)
		block := regexp.MustCompile("(?s)```go\n(.*?)```").FindStringSubmatch(recipe)
		if link == nil || block == nil {
			t.Fatalf("no Example, or no code, in %s", recipe)
		}
		file, err := os.ReadFile(filepath.Join("docs", link[2]))
		if err != nil {
			t.Fatal(err)
		}
		_, example, _ := strings.Cut(string(file), "func "+link[1]+"()")
		example, _, _ = strings.Cut(example, "\n}")
		for line := range strings.Lines(block[1]) {
			var found bool
			if _, example, found = strings.Cut(example, strings.TrimSpace(line)); !found {
				t.Errorf("%s lacks the line %q", link[1], line)
				break
			}
		}
	}
}

package drift_test

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func ExampleResult_WriteMarkdown() {
	d := drift.MeanReversion()
	res, err := drift.Estimate(context.Background(), d, dailyPath(d, 4, 0.3), &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	if err := res.WriteMarkdown(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// | parameter | estimate | std err | robust err | z | p | 95% from | to |
	// | --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |
	// | kappa | 3.8305 | 0.2714 | 0.2796 | 13.70 | 0.0000 | 3.2826 | 4.3784 |
	// | mu | 0.29468 | 0.01116 | 0.01168 | 25.23 | 0.0000 | 0.27179 | 0.31758 |
}

// handMade is a fit with one parameter estimated at 2 ± 1, and one fixed.
func handMade(name string) *drift.Result {
	cov := mat.NewSymDense(2, []float64{1, 0, 0, 0})
	return &drift.Result{
		Params: []string{name, "m"}, Theta: []float64{2, -3e-9}, StdErr: []float64{0.5, 0}, RobustStdErr: []float64{1, 0},
		Gamma: cov, Cov: cov, RobustCov: cov, Warnings: []error{&drift.Warning{Kind: drift.WarnNoise}, &drift.Warning{Kind: drift.WarnNoise}, nil},
	}
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func readBack(t *testing.T, res *drift.Result) [][]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(written(t, res.WriteCSV))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func TestTableInEachFormat(t *testing.T) {
	res := handMade("a")
	rows, err := res.Table(0.6826894921370859) // one error each way
	if got := fmt.Sprintf("%.4v", rows); err != nil || got != "[{a {2 1 1 3} 0.5 2 0.0455 false} {m {-3e-09 0 -3e-09 -3e-09} 0 0 1 true}]" {
		t.Errorf("got %s and %v", got, err)
	}
	if got, want := readBack(t, res)[2], []string{"m", "-3e-09", "", "", "", "", "", "", "true", "noise, other"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := written(t, res.WriteMarkdown), `| parameter | estimate | std err | robust err | z | p | 95% from | to |
| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |
| a | 2.0000 | 0.5000 | 1.000 | 2.00 | 0.0455 | 0.040036 | 3.9600 |
| m | -3e-09 |  | fixed |  |  |  |  |

Warnings — noise, other
`; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got, want := written(t, res.WriteLaTeX), `\begin{tabular}{lrrrrrrr}
\hline
parameter & estimate & std err & robust err & z & p & {95\% from} & to \\
\hline
{a} & $2.0000$ & $0.5000$ & $1.000$ & $2.00$ & $0.0455$ & $0.040036$ & $3.9600$ \\
{m} & $-3 \times 10^{-9}$ &  & fixed &  &  &  &  \\
\hline
\multicolumn{8}{l}{Warnings: {noise, other}} \\
\end{tabular}
`; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// On a walk the p values and the intervals are the bootstrap's, and μ is unbounded.
func TestExportsAgreeWithThePrintedTable(t *testing.T) {
	res, err := drift.Fit(t.Context(), drift.MeanReversion(), scenario.Record{Steps: 500}.Data(1))
	if err != nil {
		t.Fatal(err)
	}
	markdown := strings.NewReplacer("|", "", "∞", "Inf").Replace(written(t, res.WriteMarkdown))
	for i, record := range readBack(t, res)[1:] {
		line := regexp.MustCompile(`(?m)^ ?` + res.Params[i] + ` .*`)
		printed := strings.Fields(line.FindString(res.String()))
		if got := strings.Fields(line.FindString(markdown)); len(got) != 6 || !slices.Equal(got, printed) {
			t.Fatalf("Markdown has %q, and the table %q", got, printed)
		}
		for k := 1; k < len(printed); k++ {
			got, err := strconv.ParseFloat(record[k], 64)
			if want, _ := strconv.ParseFloat(printed[k], 64); err != nil || got != want && !(math.Abs(got/want-1) < 2e-3) {
				t.Errorf("the CSV has %q, and the table %q", record, printed)
			}
		}
	}
	if got := written(t, res.WriteLaTeX); !strings.Contains(got, `$-\infty$ & $+\infty$`) {
		t.Errorf("got %s", got)
	}
}

func TestNamesStayText(t *testing.T) {
	for name, want := range map[string][3]string{ // in CSV, Markdown and LaTeX
		"kappa[0,1]": {"kappa[0,1]", `kappa\[0,1\]`, "kappa[0,1]"},
		"=1+1":       {"'=1+1", "=1+1", "=1+1"},
		" @a":        {"' @a", ` \@a`, " @a"},
		"--a":        {"'--a", "--a", "-{}-{}a"},
		"＋1":         {"'＋1", "＋1", "＋1"},
		"1e5":        {"'1e5", "1e5", "1e5"},
		"Sept2":      {"'Sept2", "Sept2", "Sept2"},
		"mu2":        {"mu2", "mu2", "mu2"},
		"TRUE":       {"'TRUE", "TRUE", "TRUE"},
		`a";=b`:      {`a";=b`, `a";=b`, `a\texttt{"};=b`},
		"a\r\n=b":    {`a\r\n=b`, `a\\r\\n=b`, `a\textbackslash{}r\textbackslash{}n=b`},
		`a\|<i>`:     {`a\|<i>`, `a\\\|\<i\>`, `a\textbackslash{}\textbar{}\textless{}i\textgreater{}`},
		"a_{$&%#}^~": {"a_{$&%#}^~", `a\_\{\$\&%\#\}\^\~`, `a\_\{\$\&\%\#\}\textasciicircum{}\textasciitilde{}`},
		"κ₁Σω":       {"κ₁Σω", "κ₁Σω", `$\kappa$$_1$$\Sigma$$\omega$`},
	} {
		res := handMade(name)
		if got := readBack(t, res)[1][0]; got != want[0] {
			t.Errorf("%q in CSV: got %q, want %q", name, got, want[0])
		}
		if got := written(t, res.WriteMarkdown); !strings.Contains(got, "\n| "+want[1]+" | 2") {
			t.Errorf("%q: want %s in\n%s", name, want[1], got)
		}
		if got := written(t, res.WriteLaTeX); !strings.Contains(got, "\n{"+want[2]+"} & $2") {
			t.Errorf("%q: want %s in\n%s", name, want[2], got)
		}
	}
}

func TestExportNamesBadInput(t *testing.T) {
	good, holed := handMade("a"), handMade("a")
	holed.Theta[0] = math.NaN()
	reader, closed := io.Pipe()
	reader.Close()
	_, badLevel := good.Table(95)
	for i, c := range []struct{ got, want error }{
		{badLevel, drift.ErrArgument},
		{(*drift.Result)(nil).WriteCSV(io.Discard), drift.ErrArgument},
		{new(drift.Result).WriteMarkdown(io.Discard), drift.ErrShape},
		{holed.WriteLaTeX(io.Discard), drift.ErrNotFinite},
		{good.WriteCSV(nil), drift.ErrArgument},
		{good.WriteLaTeX(closed), io.ErrClosedPipe},
	} {
		if !errors.Is(c.got, c.want) || !errors.As(c.got, new(*drift.Error)) {
			t.Errorf("case %d: got %v, want %v", i, c.got, c.want)
		}
	}
}

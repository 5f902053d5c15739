package series_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series"
)

func mustRead(t *testing.T, file string, o options) *series.Table {
	t.Helper()
	table, err := series.Read(strings.NewReader(file), withDefaults(o))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestTracksInAnyOrder(t *testing.T) {
	// The value of a row is 1000 times its track plus its frame.
	const tracks, frames = 300, 40
	rng := rand.New(rand.NewPCG(1, 2))
	stacked := make([]int, tracks*frames)
	for i := range stacked {
		stacked[i] = i/frames*1000 + i/frames%7 + i%frames
	}
	interleaved, shuffled := slices.Clone(stacked), slices.Clone(stacked)
	slices.SortStableFunc(interleaved, func(a, b int) int { return a%1000 - b%1000 })
	rng.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	for name, rows := range map[string][]int{"stacked": stacked, "interleaved": interleaved, "shuffled": shuffled} {
		file := ",y,frame,id\n" + lines(len(rows), func(i int) string { return fmt.Sprintf("%d,%d,%d,%d", 2*i, rows[i], rows[i]%1000, rows[i]/1000) })
		var want flat
		var ids []string
		for _, v := range rows {
			if id := strconv.Itoa(v / 1000); !slices.Contains(ids, id) {
				ids, want.breaks = append(ids, id), append(want.breaks, len(want.y))
				for _, v := range stacked[v/1000*frames:][:frames] {
					want.y = append(want.y, float64(v))
					want.times = append(want.times, float64(v%1000-int(want.y[0])%1000))
				}
			}
		}
		want.breaks = want.breaks[1:]
		table := mustRead(t, file, byID)
		if !flatten(table.Data).equal(want) || !slices.Equal(table.IDs, ids) || table.Report.Notes != nil {
			t.Fatalf("%s:\n%v", name, table)
		}
		for row, v := range want.y {
			if o := table.Origin(row); rows[o.Line-2] != int(v) || o.Axis != math.Mod(v, 1000) || o.ID != strconv.Itoa(int(v)/1000) {
				t.Fatalf("%s: %v comes from %v", name, v, o)
			}
		}
		pieces, _, err := readPieces(strings.NewReader(file), withDefaults(byID))
		if name == "stacked" && !pieces.equal(want) || name != "stacked" && !errors.Is(err, series.ErrOrder) {
			t.Errorf("%s: a Reader gives %v", name, err)
		}
	}
}

func TestOrigins(t *testing.T) {
	for _, c := range []struct {
		file    string
		options options
		want    string
	}{
		{"date,y\n2020-01-06,3\n2020-01-03,NA\n\n2020-01-02,1\n", options{}, "2020-01-02 (line 5); 2020-01-06 (line 2)"},
		{"date,y\n12/31/26,1\n12/31/60,2\n12/31/99,3\n", options{DateOrder: series.MonthFirst}, "1926-12-31 (line 2); 1960-12-31 (line 3); 1999-12-31 (line 4)"},
		{"time,y\n2020-01-02T10:00:00.25+01:00,1\n2020-01-02T09:00:00.25Z,2\n", options{Repeats: series.KeepLast}, "2020-01-02 09:00:00.25 (line 3)"},
		{"age,y\n0,1\n30.5,2\n", options{Backwards: true}, "time 30.5 (line 3); time 0 (line 2)"},
		{"year,jan,feb,mar\n2000,1,,3\n", wide, "2000-01-01 (line 2); 2000-03-01 (line 2)"},
		{"id,y\na,1\nb,2\n", options{ID: names("id")}, "track a, line 2; track b, line 3"},
	} {
		table := mustRead(t, c.file, c.options)
		var got []string
		for row := range table.Report.Rows {
			got = append(got, table.Origin(row).String())
			if dates := table.Dates(); (dates == nil) != table.Report.First.IsZero() || dates != nil && !dates[row].Equal(table.Origin(row).Time) {
				t.Errorf("%q has the dates %v", c.file, dates)
			}
		}
		if strings.Join(got, "; ") != c.want || table.Origin(-1).Line+table.Origin(len(got)).Line != 0 {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestPiecesKeepTheirOrigins(t *testing.T) {
	// The second piece starts with a new track, and angles run on across the pieces.
	file := "id,t,y\n" + lines(20000, func(i int) string { return fmt.Sprintf("%d,%d,%d", i/8192+i/17000, i/2, i*7%360) })
	for _, o := range []options{{ID: names("id"), Period: 360}, {ID: names("id"), Repeats: series.KeepLast, AxisUnit: 1}} {
		table := mustRead(t, file, o)
		r, err := series.NewReader(strings.NewReader(file), withDefaults(o))
		row := 0
		for err == nil {
			var piece drift.Data
			piece, err = r.Next()
			for i := 0; err == nil && i < len(flatten(piece).y); i, row = i+1, row+1 {
				if r.Origin(i) != table.Origin(row) || piece.Y.At(i, 0) != table.Data.Y.At(row, 0) {
					t.Fatalf("row %d comes from %v, and not %v", row, r.Origin(i), table.Origin(row))
				}
			}
		}
		if !errors.Is(err, io.EOF) || !reflect.DeepEqual(r.Report(), table.Report) {
			t.Errorf("%v after\n%v", err, r.Report())
		}
	}
}

func TestJoin(t *testing.T) {
	const (
		a = "date,y,x\n2020-01-01,1,-1\n2020-01-02,2,-2\n2020-01-03,3,-3\n2020-01-13,4,-4\n2020-01-14,5,-5\n"
		b = "Datum;y\n15.01.2020;60\n14.01.2020;50\n13.01.2020;40\n03.01.2020;30\n02.01.2020;20\n"
	)
	got, err := series.Join(mustRead(t, a, options{X: names("x"), Unit: series.Day}), mustRead(t, b, options{Unit: series.Day, MaxGap: 5 * series.Day}))
	want := flat{y: list{2, 20, 3, 30, 4, 40, 5, 50}, x: list{-2, -3, -4, -5}, times: list{0, 1, 11, 12}, breaks: []int{2}}
	if err != nil || !flatten(got.Data).equal(want) || fmt.Sprint(got.Report.Unshared, got.Origin(3)) != "[{1 2} {1 2}] 2020-01-14 (line 6)" {
		t.Errorf("got %v, %v", got, err)
	}

	got, err = series.Join(mustRead(t, "id,t,y\na,0,1\na,1,2\nb,0,3\nc,0,4\n", byID), mustRead(t, "id,t,y\nb,0,30\na,1,20\n", byID))
	if err != nil || !flatten(got.Data).equal(flat{y: list{2, 20, 3, 30}, times: list{0, -1}, breaks: []int{1}}) || !slices.Equal(got.IDs, names("a", "b")) {
		t.Errorf("got %v, %v", got, err)
	}

	if _, err := series.Join(); !errors.Is(err, series.ErrOptions) {
		t.Errorf("no tables give %v", err)
	}
	for says, other := range map[string]*series.Table{
		"not come from Read": nil, "another Step": mustRead(t, b, inDays), "no time column": mustRead(t, "y\n1\n", options{}),
		"plain numbers": mustRead(t, "t,y\n1,1\n", options{}), "same time": mustRead(t, twoAreas, options{}),
		"Options.ID": mustRead(t, twoAreas, options{ID: names("area")}), "share no time": mustRead(t, "date,y\n2020-01-02 16:00,1\n", options{}),
	} {
		if _, err := series.Join(mustRead(t, a, options{}), other); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

// trackStream writes stacked tracks of five rows for ever, each followed by a row of another kind.
type trackStream struct {
	bytes.Buffer
	row int
}

func (s *trackStream) Read(p []byte) (int, error) {
	for ; s.Len() < len(p); s.row++ {
		fmt.Fprintf(s, "%d,%d,a,1.5\n%[1]d,?,b%[3]d,x\n", s.row/5, s.row%5, s.row)
	}
	return s.Buffer.Read(p)
}

package series_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ergodrift/drift/series"
)

// lines joins n lines that a function writes.
func lines(n int, write func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(write(i) + "\n")
	}
	return b.String()
}

// months writes the numbers from first on, each after a separator.
func months(first, n int, format string) string {
	return strings.ReplaceAll(lines(n, func(i int) string { return fmt.Sprintf(format, float64(first+i)) }), "\n", "")
}

func count(from, to int) (y list) {
	for i := from; i <= to; i++ {
		y = append(y, float64(i))
	}
	return y
}

type where = map[string]string

const (
	monthNames = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
	trackMate  = "LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_T,FRAME\nLabel,Spot ID,Track ID,Quality,X,T,Frame\nLabel,Spot ID,Track ID,Quality,X,T,Frame\n,,,(quality),(micron),(sec),\n" +
		"ID9,9,,8.5,9.5,0.0,0\nID1,1,7,8.1,2.5,1.0,2\nID2,2,7,8.2,1.5,0.5,1\nID3,3,2,8.3,4.5,0.5,1\nID4,4,2,8.4,3.5,0.0,0\n"
	twoAreas      = "time,area,y\n2020-01-01,N,1\n2020-01-01,S,5\n2020-01-02,S,6\n2020-01-02,N,2\n2020-01-03,N,3\n2020-01-03,S,7\n"
	segmentHeader = "Notes\tsome\nChannels\t1\t\nDate\t2020/02/03\t\nDelta_X\t1,0\t\n***End_of_Header***\t\t"
	labVIEW       = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tMulti\nDate\t2020/02/03\n***End_of_Header***\t\n\t\nChannels\t2\t\t\t\nX0\t0,0E+0\t\t0,0E+0\t\n***End_of_Header***\t\t\t\t\n"
)

var (
	byID     = options{ID: names("id"), AxisUnit: 1}
	wide     = options{Wide: true}
	inNumber = options{AxisUnit: 1}
	inHours  = options{Unit: time.Hour}
	// The wanted series starts far down, below one whose times are spelt otherwise.
	lateSeries = "period,code,y\n" + lines(6000, func(i int) string { return fmt.Sprintf("week %d,W,%d\n", i, i) }) + "2020-01,M,1\n2020-02,M,2\n2020,A,9\n2020-03,M,3\n"
	lateHub    = "t,hub,y\n" + lines(400, func(i int) string { return fmt.Sprintf("%d,%c,%d", min(i, 190+i/2), 'a'+i/380*i%2, i) })
	stacked    = "date,k,y\n" + lines(600, func(i int) string { return fmt.Sprintf("%d,%c,%d", i%300, 'a'+i/300, i) })
)

// shapeCases are made-up files in the shapes of trackers, instruments and data services.
// The notes must have the given text, and there must be none if it is empty.
var shapeCases = []struct {
	name, file string
	options    options
	want       flat // not checked if empty
	note       string
}{
	{"TrackMate", trackMate, options{Y: names("position_x"), ID: names("track_id"), AxisUnit: 1}, flat{y: list{1.5, 2.5, 3.5, 4.5}, times: list{0, 0.5, -0.5, 0}, breaks: []int{2}}, ""},
	{"TrackMate by its short names", trackMate, options{Y: names("X"), ID: names("Track ID")}, flat{y: list{1.5, 2.5, 3.5, 4.5}, breaks: []int{2}}, ""},
	{"old TrackMate", " ,Label,ID,TRACK_ID,POSITION_X,POSITION_T,FRAME\n1,ID5,5,0,2.5,1,1\n2,ID6,6,0,1.5,0,0\n3,ID7,7,None,9,0,0\n4,ID8,8,1,3.5,4,4\n", options{Y: names("POSITION_X"), ID: names("TRACK_ID"), AxisUnit: 1}, flat{y: list{1.5, 2.5, 3.5}, times: list{0, 1, 4}, breaks: []int{2}}, ""},
	{"one track counts in frames", "y,POSITION_T,FRAME\n1,0,0\n2,0.5,1\n", inNumber, flat{y: list{1, 2}, times: list{0, 1}}, ""},
	{"POSITION_T alone", "y,POSITION_T\n1,0\n2,0.5\n", inNumber, flat{y: list{1, 2}, times: list{0, 0.5}}, ""},
	{"trackpy", "frame,y,x,mass,frame,particle\n0,1.5,7.5,90.5,0,0\n0,3.5,8.5,91.5,0,1\n1,4.5,8.5,92.5,1,1\n1,2.5,7.5,93.5,1,0\n", options{ID: names("particle"), AxisUnit: 1}, flat{y: list{1.5, 2.5, 3.5, 4.5}, times: list{0, 1, 0, 1}, breaks: []int{2}}, ""},
	{"Movebank", "event-id,visible,timestamp,location-long,tag-local-identifier,individual-local-identifier\n\n250386109,true,2013-07-12 05:00:00.000,2.5,\"1\",\"Ada, f\"\n\n250386110,true,2013-07-12 04:00:00.000,1.5,\"2\",\"Ada, f\"\n\n250386111,true,2013-07-12 04:30:00.000,,\"3\",\"Bo\"\n\n250386112,true,2013-07-12 06:00:00.000,3.5,\"3\",\"Bo\"\n250386113,true,2013-07-12 07:00:00.000,4.5,\"3\",\"Bo\"\n", options{Y: names("location_long"), ID: names("individual-local-identifier"), Unit: time.Hour}, flat{y: list{1.5, 2.5, 3.5, 4.5}, times: list{0, 1, 2, 3}, breaks: []int{2}}, ""},
	{"id of two columns", "movie,id,time_s,y\na,1,1,2\nb,1,0,3\na,1,0,1\n", options{ID: names("movie", "id"), AxisUnit: 1}, flat{y: list{1, 2, 3}, times: list{0, 1, 0}, breaks: []int{2}}, ""},
	{"tracks with no header", "1 0 1.5\n2 0 3.5\n1 1 2.5\n2 1 4.5\n", options{Y: names("3"), ID: names("1"), AxisUnit: 1}, flat{y: list{1.5, 2.5, 3.5, 4.5}, times: list{0, 1, 0, 1}, breaks: []int{2}}, ""},
	{"tracks with no time", "id,y\na,1\nb,3\na,2\n", options{ID: names("id")}, flat{y: list{1, 2, 3}, breaks: []int{2}}, ""},
	{"tracks newest first", "id,t,y\na,3,3\na,2,2\na,2,9\na,1,1\nb,2,5\nb,1,4\n", options{ID: names("id"), Repeats: series.KeepLast}, flat{y: count(1, 5), breaks: []int{3}}, ""},
	{"id used again", "id,t,y\na,0,1\na,1,2\na,0,3\na,1,4\n", options{ID: names("id"), Disorder: series.Split}, flat{y: count(1, 4), breaks: []int{2}}, ""},
	{"track that branches", "id,t,y\na,0,1\na,1,2\na,1,3\n", options{ID: names("id")}, flat{}, "branches"},
	{"TrackMate respelt", "Frame,Position T,id,y\n0,0,a,1\n1,0.5,a,2\n", byID, flat{y: list{1, 2}, times: list{0, 0.5}}, ""},
	{"Movebank's other times", "study-local-timestamp,x,timestamp,z,eobs:start-timestamp,y,id\n2013-10-27 02:30,1,2013-10-27 00:30,1,2013-10-27 00:29,1,a\n2013-10-27 02:45,1,2013-10-27 01:45,1,2013-10-27 01:44,2,a\n", options{ID: names("id"), Unit: time.Hour}, flat{y: list{1, 2}, times: list{0, 1.25}}, ""},
	{"frames shuffled in each track", "id,y,POSITION_T,FRAME,k\n" + lines(400, func(i int) string { return fmt.Sprintf("%d,1,%d.5,%[2]d,%[2]d", i/40, i*i*i%41) }), byID, flat{}, ""},
	{"ids used in two films", "id,t,y\n" + strings.Repeat("a,0,1\na,1,2\nb,0,3\nb,1,4\n", 2), options{ID: names("id")}, flat{}, "the same time twice in 4 rows"},
	{"ids with leading zeros", "id,y\n7,1\n07,4\n7,2\n07,5\n7,3\n07,6\n", options{ID: names("id")}, flat{y: count(1, 6), breaks: []int{3}}, ""},
	{"id of each spot", trackMate, options{Y: names("X"), ID: names("ID")}, flat{}, "one row"},
	{"ids like marks", "id,y\nND,1\nND,2\nNA,3\nNone,4\n", options{ID: names("id")}, flat{y: list{1, 2}}, "the id NA"},
	{"steps beside times", "Step,Time (ps),y\n0,0,1\n1000,2,2\n", inNumber, flat{y: list{1, 2}, times: list{0, 1000}}, `name "Time (ps)"`},

	{"Where on a number", "t,tenor,y\n1,0.50,1\n1,5.00,7\n1,50,8\n2,0.50,2\n", options{Where: where{"tenor": "0.5"}}, flat{y: list{1, 2}}, ""},
	{"annual means among the months", "id,year,period,y\nA,2019,M12,1\nA,2019,M13,7\nA,2020,M01,2\n", options{Unit: series.Day, Missing: names("M13")}, flat{y: list{1, 2}, times: list{0, 31}}, ""},
	{"shuffled hours", "start,end,day,hour,y\n" + lines(96, func(i int) string {
		h := i * 37 % 96
		return fmt.Sprintf("2020-01-1%d %02d:00,2020-01-1%[1]d %02[2]d:59,2020-01-1%[1]d,%[2]d,%d", h/24, h%24, h)
	}), options{Disorder: series.Sort}, flat{y: count(0, 95)}, ""},
	{"long table", twoAreas, options{Where: where{"AREA": "s"}, Unit: series.Day}, flat{y: list{5, 6, 7}, times: list{0, 1, 2}}, ""},
	{"late series", lateSeries, options{Where: where{"code": "M"}, Unit: series.Day}, flat{y: list{1, 2, 3}, times: list{0, 31, 60}}, ""},
	{"series above the common kind", "period,code,y\nFY19,A,1\nFY20,A,2\n" + strings.Repeat("2020-01-01,D,7\n", 9), options{Where: where{"code": "A"}}, flat{y: list{1, 2}}, ""},
	{"other series' numbers", "t;k;m;y\n1;a;1.0;1,5\n1;a;2.0;n.v.\n1;b;1.0;7.5\n2;a;1.0;2,5\n", options{Where: where{"k": "a", "3": "1"}}, flat{y: list{1.5, 2.5}}, ""},
	{"Where in two spellings", "t,unit,y\n1,mW,1\n2,MW,2\n", options{Where: where{"unit": "mw"}}, flat{}, "letter case"},

	{"wide with means", "Index\nYear," + monthNames + ",J-D,DJF\n2000" + months(1, 12, ",%.1f") + ",6.5,***\n2001" + months(13, 2, ",%.1f") + strings.Repeat(",***", 12) + "\n", wide, flat{y: count(1, 14)}, ""},
	{"wide, newest first", "Jahr;Mittel;" + strings.ReplaceAll(monthNames, ",", ";") + "\n2001;0" + months(13, 12, ";%.0f,0") + "\n2000;0" + months(1, 12, ";%.0f,0") + "\n", wide, flat{y: count(1, 24)}, ""},
	{"wide, numbered months", "station,year" + months(1, 12, ",%.0f") + "\n1001,2000" + months(1, 12, ",%.1f") + "\n1002,2000" + months(13, 12, ",%.1f") + "\n", options{Wide: true, ID: names("station")}, flat{y: count(1, 24), breaks: []int{12}}, ""},
	{"wide, short last year", "   " + strings.ReplaceAll(monthNames, ",", " ") + "\n2000" + months(1, 12, " %.1f") + "\n2001" + months(13, 12, " %.1f") + "\n2002" + months(25, 3, " %.1f") + "\n", wide, flat{y: count(1, 27)}, ""},
	{"wide, hole before the mean", "2000" + months(1, 12, "%6.1f") + "   6.5\n2001" + months(13, 12, "%6.1f") + "  18.5\n2002" + months(25, 12, "%6.1f") + "  30.5\n2003" + months(37, 2, "%6.1f") + strings.Repeat(" ", 60) + "  37.5\n", wide, flat{y: count(1, 38)}, ""},
	{"wide, mean first", "2000 6.5" + months(1, 12, " %.1f") + "\n2001 18.5" + months(13, 12, " %.1f") + "\n", wide, flat{y: count(1, 24)}, ""},
	{"wide, numbers that touch", "ANOMALY\nYEAR " + strings.ReplaceAll(monthNames, ",", " ") + "\n2000" + months(1, 12, "%6.1f") + "\n2001  13.0" + strings.Repeat("-999.9", 11) + "\n2002" + strings.Repeat("-999.9", 12) + "\n", options{Wide: true, Missing: names("-999.9")}, flat{y: count(1, 13)}, ""},
	{"wide in pages", "Year," + monthNames + "\n2000" + months(1, 12, ",%.0f") + "\n\nYear," + monthNames + "\n2001" + months(13, 12, ",%.0f") + "\n", wide, flat{y: count(1, 24)}, ""},
	{"wide with notes of numbers", "2000 2001\n2000" + months(1, 12, " %.1f") + "\n2001*" + months(13, 12, " %.1f") + "\n-99.9\n1981-2010" + months(1, 12, " %.1f") + "\n2 3 see there\n", wide, flat{y: count(1, 24)}, "the text below"},
	{"wide, means that touch", "Year " + strings.ReplaceAll(monthNames, ",", " ") + " J-D D-N\n2000" + months(1, 14, "%5.0f") + "\n2001" + months(13, 14, "%5.0f") + "\n2002" + months(25, 12, "%5.0f") + " **********\n", wide, flat{y: count(1, 36)}, ""},
	{"wide, unknown names", "År,Jan,Febr,Mars,April,Maj,Juni,Juli,Aug,Sept,Okt,Nov,Des,Året\n2000" + months(1, 13, ",%.1f") + "\n", wide, flat{y: count(1, 12)}, ""},
	{"wide, summers", "Year,Jun,Jul,Aug,JJA\n2000,1,2,3,2\n", wide, flat{y: count(1, 3)}, "only 3 months"},
	{"wide, year last", monthNames + ",Year\n" + months(1, 12, "%.1f,") + "2000\n", wide, flat{y: count(1, 12)}, ""},
	{"wide noticed", "Year," + monthNames + "\n2000" + months(1, 12, ",%.0f") + "\n", options{Y: names("Jan")}, flat{}, "Options.Wide"},

	{"degrees", "t,y\n0,350\n1,10\n2,340\n3,60\n", options{Period: 360}, flat{y: list{350, 370, 340, 420}}, ""},
	{"angles by track", "id,t,y\na,1,10\nb,0,5\na,0,350\nb,1,355\n", options{ID: names("id"), Period: 360}, flat{y: list{350, 370, 5, -5}, breaks: []int{2}}, ""},
	{"period in another unit", "t,y\n0,350\n1,10\n2,340\n", options{Period: 2 * math.Pi}, flat{}, "one unit"},

	{"GROMACS with one set", "# gmx gyrate was run\n@ xaxis label \"Time (ps)\"\n@ yaxis label \"(nm)\"\n@TYPE xy\n@ s0 legend \"Rg\\sX\\N\"\n0 1.5\n2 2.5\n", options{Y: names("RgX"), AxisUnit: 1}, flat{y: list{1.5, 2.5}, times: list{0, 2}}, ""},
	{"GROMACS with no legend", "@ xaxis label \"Time (ns)\"\n@ yaxis label \"RMSD (nm)\"\n0 1.5\n2 2.5\n", options{Y: names("rmsd")}, flat{y: list{1.5, 2.5}}, ""},
	{"GROMACS with errors", "@TYPE xydy\n@ s0 legend \"x\"\n@ s1 legend \"y\"\n0 7 0.1 1.5 0.1\n2 7 0.1 2.5 0.1\n&\n", options{}, flat{y: list{1.5, 2.5}}, ""},
	{"GROMACS with leading tabs", "@ s0 legend \"x\"\n@ s1 legend \"y\"\n\t0\t7\t1.5\n\t2\t7\t2.5\n", options{}, flat{y: list{1.5, 2.5}}, ""},
	{"GROMACS with sets below each other", "@ s0 legend \"y\"\n0 1.5\n2 2.5\n&\n0 7.5\n2 8.5\n&\n", options{}, flat{y: list{1.5, 2.5}}, "only the first table"},
	{"GROMACS with residues", "@ xaxis label \"Phi\"\n@ yaxis label \"y\"\n-60 1.5 ALA-2\n-61 7.5 GLY-3\n-59 2.5 ALA-2\n", options{Where: where{"3": "ALA-2"}}, flat{y: list{1.5, 2.5}}, ""},
	{"PLUMED still running", "#! FIELDS time y z\n 0.00 1.50 7.00\n 1.00 2.50 7.00\n 2.00 3.", options{}, flat{y: list{1.5, 2.5}}, "line 4 was dropped"},
	{"PLUMED with settings", "#! FIELDS time x y z\n#! SET min_y -pi\n0 7 1.5 7\n#! FIELDS time x y z\n1 7 2.5 7\n", inNumber, flat{y: list{1.5, 2.5}, times: list{0, 1}}, ""},
	{"LabVIEW", labVIEW + "X_Value\tx\tX_Value\ty\tComment\n0,00\t7,5\t0,00\t1,5\tstart\n0,25\t7,5\t0,25\t2,5\n0,50\t7,5\t0,50\t3,5\n", inNumber, flat{y: list{1.5, 2.5, 3.5}, times: list{0, 0.25, 0.5}}, ""},
	{"LabVIEW in segments", labVIEW + lines(3, func(i int) string {
		return fmt.Sprintf("X_Value\ty\tComment\n%d,0\t%[1]d,0\n\t\n%s", i+1, segmentHeader)
	}), inNumber, flat{y: count(1, 3), times: count(0, 2)}, ""},
	{"LabVIEW in runs", labVIEW + strings.Repeat("X_Value\ty\tComment\n0,0\t1,5\n0,5\t2,5\n\t\n"+segmentHeader+"\n", 2), options{Disorder: series.Split}, flat{y: list{1.5, 2.5, 1.5, 2.5}, breaks: []int{2}}, ""},
	{"LabVIEW with no times", labVIEW + "X_Value\ty\tComment\n\t1,5\n\t2,5\n", options{}, flat{y: list{1.5, 2.5}}, ""},
	{"names after a marker", "# Columns: t x y\n0 7 1.5\n", options{}, flat{y: list{1.5}}, ""},
	{"comment above the names", "# y scan two\nt x y\n0 7 1.5\n", options{}, flat{y: list{1.5}}, ""},
	{"name that starts with @", "@timestamp,y\n2020-01-01,1\n", inDays, flat{y: list{1}, times: list{0}}, ""},

	{"hours past 24", "t,y\n0:00:00,1\n23:00:00,2\n46:00:00,3\n", inHours, flat{y: list{1, 2, 3}, times: list{0, 23, 46}}, ""},
	{"long pause within a day", "time,y\n00:30,1\n01:30,2\n23:30,3\n", inHours, flat{y: list{1, 2, 3}, times: list{0, 1, 23}}, ""},
	{"falling count alone", "shares,y\n" + lines(6, func(i int) string { return fmt.Sprintf("%d,%d", 900000000-i*i*7001, i) }), options{}, flat{y: count(0, 5)}, "Options.Time"},
	{"falling count with no header", lines(6, func(i int) string { return fmt.Sprintf("%d %d %d", 130000000-i*600, 2010+i, i*i) }), options{Y: names("3")}, flat{y: list{0, 1, 4, 9, 16, 25}}, "Options.Time"},
	{"falling value with no header", "9.1 1\n7.7 2\n7.5 3\n4.2 4\n3.3 5\n0.4 6\n", options{Y: names("2")}, flat{y: count(1, 6)}, "Options.Time"},
	{"bars with no header, newest first", lines(6, func(i int) string { return fmt.Sprintf("%d,%d", 1600000000-i*60, 6-i) }), options{Y: names("2")}, flat{y: count(1, 6)}, "was taken for the time"},
	{"count that falls by whole minutes", "population,y\n" + lines(6, func(i int) string { return fmt.Sprintf("%d,%d", 130000000-i*300000, i) }), options{}, flat{y: count(0, 5)}, "Options.Time"},
	{"row numbers that fall", ",y\n" + lines(6, func(i int) string { return fmt.Sprintf("%d,%d", 5-i, i) }), options{}, flat{y: count(0, 5)}, "Options.Time"},
	{"stopwatch", "t,y\n0:00:00,1\n21:00:00,2\n", inHours, flat{y: list{1, 2}, times: list{0, 21}}, ""},
	{"ET through the hour that comes twice", "t,y\n2024-11-03 00:30 ET,1\n2024-11-03 01:00 ET,2\n2024-11-03 01:30 ET,3\n2024-11-03 01:00 ET,4\n2024-11-03 01:30 ET,5\n2024-11-03 02:00 ET,6\n", options{Unit: 30 * time.Minute}, flat{y: count(1, 6), times: count(0, 5)}, ""},
	{"countdown", "time to expiry,y\n3,1\n2,2\n1,3\n", options{}, flat{y: count(1, 3)}, "Options.Time"},
	{"ET in summer", "time,y\n2024-11-02 23:00 ET,1\n2024-11-03 03:00 ET,2\n", inHours, flat{y: list{1, 2}, times: list{0, 5}}, ""},
	{"zones in a layout", "a,y\n10h CET 2020,1\n12h CEST 2020,2\n15h GMT+3 2020,3\n", options{Unit: time.Hour, TimeLayout: "15h MST 2006"}, flat{y: list{1, 2, 3}, times: list{0, 1, 3}}, ""},
	{"unknown zone in a layout", "a,y\n10h SAST 2020,1\n", options{TimeLayout: "15h MST 2006"}, flat{}, "taken for UTC"},

	{"interleaved", twoAreas, options{}, flat{}, `"area" (column 2) tells several series apart ("N", "S")`},
	{"interleaved and thinned", twoAreas, options{Repeats: series.KeepFirst}, flat{}, "Options.Where"},
	{"interleaved with no label", "t,y\n1,1\n1,5\n2,2\n2,6\n3,3\n3,7\n", options{}, flat{}, "Options.Where"},
	{"stacked beyond the sample", stacked, options{}, flat{}, "Options.ID"},
	{"a frame longer than the sample", ",y,frame,particle\n" + lines(900, func(i int) string { return fmt.Sprintf("%d,%d.5,%d,%d", 2*i, i, i/300, i%300) }), options{}, flat{}, "Options.ID"},
	{"ticks of two levels", "t,pair,y\n" + lines(60, func(i int) string { return fmt.Sprintf("%d,%c,%d", i, 'a'+i%3/2, i%3/2*100+i%5) }), options{}, flat{}, `"pair"`},
	{"runs with no id", "t,y\n" + strings.Repeat("0,1\n1,2\n2,3\n", 2), options{}, flat{}, "Options.Disorder"},
	{"end of summer time", "time,zone,y\n01:00,CEST,1\n02:00,CEST,2\n02:00,CET,3\n", options{Time: names("time")}, flat{}, ""},
	{"id and no time", "particle,y\n0,1\n0,2\n1,3\n", options{}, flat{}, "Options.ID"},
	{"trades are one series", "time,id,side,y\n" + lines(40, func(i int) string { return fmt.Sprintf("%d,%d,%c,1", i*4/5, i, "bsbbs"[i*i%7%5]) }), options{}, flat{}, ""},
	{"second dates agree", "Date,a,Date,y\n2020-01-13,1,13.01.2020,2\n2020-01-14,1,14.01.2020,2\n", options{}, flat{}, ""},
	{"second dates differ", "Date,a,,Date.1,y\n2020-01-13,1,,2020-01-13,2\n2020-01-14,1,,2020-01-15,2\n", options{}, flat{}, "Join"},
	{"gap in numbers", "t,y\n0,1\n1,2\n2,3\n90,4\n91,5\n", options{}, flat{}, "AxisMaxGap"},
	{"gap that is cut", "t,y\n0,1\n1,2\n2,3\n90,4\n91,5\n", options{AxisMaxGap: 5}, flat{}, ""},
	{"absent frames", "frame,y\n" + lines(20, func(i int) string { return fmt.Sprintf("%d,1", i*4/3) }), options{}, flat{}, "AxisUnit"},
	{"weekends and holidays", "date,y\n" + lines(300, func(i int) string {
		return day(2020, 1, 4+i).Format("2006-01-02,") + map[bool]string{true: "1"}[i%7 > 1 && i%15 > 0]
	}), options{}, flat{}, ""},
	{"weekends in day numbers", "date,y\n" + lines(60, func(i int) string { return fmt.Sprint(43836+i+i/5*2, ",1") }), options{}, flat{}, ""},
	{"absent days", "date,y\n" + lines(60, func(i int) string { return day(2020, 1, 1+i*4/3).Format("2006-01-02,") + "1" }), options{}, flat{}, "Options.Unit"},
	{"maturities", "t,maturity,y\n" + lines(19, func(i int) string { return fmt.Sprintf("%d,%d.5,%d", i/2, i%2, i) }), options{}, flat{}, `"maturity"`},
	{"dates beside each other", "y date,z date,y,z\n2020-01-13,2020-01-13,1,2\n2020-01-14,2020-01-15,1,2\n", options{Y: names("y", "z")}, flat{}, "Join"},
	{"total with no date", "t,y\n1,1\n2,2\n3,1\n4,2\n\n,6\n", options{}, flat{y: list{1, 2, 1, 2}}, ""},
	{"holes and no time", "y\n" + strings.Repeat("1\n2\nNA\n", 9), options{}, flat{}, "closes them up"},
	{"blocks that are split", "t y\n0 1\n1 2\n2 3\n\n0 4\n1 5\n2 6\n", options{Disorder: series.Split}, flat{}, ""},
	{"mean at the foot", "name,y\na,1\nb,5\nAverage price,3\n", options{}, flat{}, "may be a total"},
	{"files end to end", strings.Repeat("x,y\n4.5,1\n2.5,2\n3.5,3\n", 2), options{}, flat{}, "2 blocks"},
	{"interleaved with holes", "t,y\n" + lines(40, func(i int) string { return fmt.Sprintf("%d,%d", (i+i/15)/2, i) }), options{}, flat{}, "about 2 rows"},
	{"second series that starts late", lateHub, options{}, flat{}, `"hub"`},
	{"merged names", ",Close,,Open,\nt,A,B,A,B\n0,1,2,3,4\n", options{Y: names("close b")}, flat{y: list{2}}, ""},
	{"total with no gap", "name,y\na,1\nb,5\nc,2\nd,4\nAll,12\n", options{}, flat{}, "may be a total"},
	{"thousands cut in every row", "date,y,note\n2020-01-01,1,000.50\n2020-01-02,1,200.25\n", options{}, flat{}, "needs quotes"},
}

func TestShapes(t *testing.T) {
	for _, c := range shapeCases {
		t.Run(c.name, func(t *testing.T) {
			table, err := series.Read(strings.NewReader(c.file), withDefaults(c.options))
			if err != nil {
				t.Fatal(err)
			}
			got, notes := flatten(table.Data), strings.Join(table.Report.Notes, "\n")
			if c.want.y != nil && !got.equal(c.want) || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("got %v, want %v and the note %q\n%v", got, c.want, c.note, table)
			}
		})
	}
}

func TestRefusedShapes(t *testing.T) {
	year := func(n int) string { return fmt.Sprint(n, months(n%7, 12, " %.1f"), "\n") }
	for _, c := range []struct {
		file    string
		options options
		kind    error
		says    string
	}{
		{twoAreas, options{Where: where{"area": "E"}}, series.ErrNoData, `is never "E"; it holds "N", "S"`},
		{lateSeries, options{Where: where{"code": "Q"}}, series.ErrNoData, `"A", "M", "W"`},
		{twoAreas, options{Where: where{"area": "N", "y": "5"}}, series.ErrNoData, `it holds "1", "2", "3"`},
		{twoAreas, options{Where: where{"zone": "N"}}, series.ErrColumn, `2 "area"`},
		{twoAreas, options{ID: names("zone")}, series.ErrColumn, `2 "area"`},
		{"id,year,period,y\nA,2019,M12,1\nA,2019,M13,7\nA,2020,M01,2\n", options{}, series.ErrTime, "Options.Where or Missing"},
		{strings.ReplaceAll(lateHub, ",b,", ",a,"), inNumber, series.ErrOrder, "Options.Where"},
		{"# Temperature scan\n0 1.5\n", options{Y: names("Temperature")}, series.ErrColumn, "no header"},
		{twoAreas, inDays, series.ErrOrder, "Options.Where"},
		{stacked, inNumber, series.ErrOrder, "Options.ID"},
		{stacked, options{AxisUnit: 1, Disorder: series.Sort}, series.ErrOrder, "Options.ID"},
		{"t,y\n1,1\n1,5\n2,2\n2,6\n", inNumber, series.ErrOrder, "Options.Where"},
		{"id,t,y\na,0,1\na,1,2\na,1,3\n", byID, series.ErrOrder, "branches"},
		{year(2000) + year(2001) + year(2000), wide, series.ErrOrder, "one row for each year"},
		{year(2000) + "2001 1 2 3 4 5 6 7 8\n" + year(2002), wide, series.ErrRow, "which is missing"},
		{"year,Oct,Nov,Dec,Jan\n2000,1,2,3,4\n", wide, series.ErrAmbiguous, "calendar years"},
		{"t,y\n1,2\n", wide, series.ErrOptions, "no column holds years"},
		{"year,y\n2000,2\n", wide, series.ErrOptions, "a column for each month"},
		{year(2000) + year(2001), options{}, series.ErrColumn, "Options.Wide"},
		{"y\n1\n", options{Period: -1}, series.ErrOptions, "Period"},
		{"y\n1\n", options{Period: 1, Log: true}, series.ErrOptions, "Period"},
		{"# y against the time\n0 1 2 3\n", options{}, series.ErrColumn, "no header"},
		{"# Pressure scan results\n# made today\n0 1 2\n", options{Y: names("Pressure")}, series.ErrColumn, "no header"},
		{"#! FIELDS time y z\n0 1 2\n#! FIELDS time z y\n1 2 1\n", options{}, series.ErrRow, "other names"},
		{"Date,y\n30-Jan,1\n31-Jan,2\n01-Feb,3\n", options{}, series.ErrTime, "TimeLayout"},
		{"population,y\n130000000,1\n130200001,2\n", inDays, series.ErrOptions, "no time column"},
	} {
		_, err := series.Read(strings.NewReader(c.file), withDefaults(c.options))
		if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) || strings.Contains(err.Error(), "KeepFirst") {
			t.Errorf("%.40q: got %v, want %q", c.file, err, c.says)
		}
	}
}

func TestNoResultDependsOnTheMachinesZone(t *testing.T) {
	defer func(zone *time.Location) { time.Local = zone }(time.Local)
	for _, time.Local = range []*time.Location{time.UTC, time.FixedZone("CST", 8*3600), time.FixedZone("XST", 3600)} {
		table := mustRead(t, "a,y\n2020 10h CST,1\n2020 17h XST,2\n", options{TimeLayout: "2006 15h MST"})
		if got := fmt.Sprint(table.Dates()); got != "[2020-01-01 16:00:00 +0000 UTC 2020-01-01 17:00:00 +0000 UTC]" {
			t.Errorf("in %v: %s", time.Local, got)
		}
	}
}

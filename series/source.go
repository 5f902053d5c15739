package series

import (
	"crypto/sha256"
	"encoding/binary"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/packed"
	"github.com/ergodrift/drift/series/internal/rows"
	"github.com/ergodrift/drift/series/internal/scan"
)

// source is the part that Read and Reader share: kept rows in the order of the file.
type source struct {
	options *Options
	input   *scan.Scanner
	layout  *layout.Layout
	rows    *rows.Parser
	out     *assembler

	current  *track
	tracks   map[string]*track // for Read
	numbered []*track          // those that came again, by id
	passed   *recentIDs        // for a Reader, in its place

	steps          chrono.Steps // within tracks
	dropped        diag.Tally   // for a repeated time
	oldest, newest chrono.Instant
	run, lastRun   int // further rows with the current time, and with the one before
	evenRuns       int // times that repeat as often as the one before
}

// A track is the rows that have one id, or all rows where there are no ids.
type track struct {
	id      string
	number  int // in the order of first appearance
	latest  chrono.Instant
	started bool
}

func newSource(r io.Reader, o Options, streams bool) (*source, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	lines, err := scan.Open(r, o.MaxUnpacked)
	if err != nil {
		return nil, err
	}
	l, err := layout.Find(lines, o.request())
	if err != nil {
		return nil, err
	}
	if o.Wide && len(o.Y) > 0 {
		l.Notes.Add("Options.Wide reads all the months, so Y is not used")
	}
	s, maxHeld := &source{options: &o, input: lines, layout: l, tracks: make(map[string]*track)}, math.MaxInt
	if streams {
		if maxHeld = maxHeldInFlow; len(o.ID) > 0 {
			s.passed = new(recentIDs)
		}
	}
	s.rows = rows.NewParser(lines, l, maxHeld)
	s.out = &assembler{options: &o, form: l.Axis.Form, dimX: len(o.X), strict: o.usesTimes(), mixed: s.rows.Mixed}
	if len(l.Axis.Columns) > 0 {
		s.out.column = l.Axis.Columns[0]
	}
	return s, nil
}

func (s *source) newBatch() *batch { return newBatch(len(s.rows.Values)) }

// fill appends rows until b has size of them, and reports whether more may follow.
func (s *source) fill(b *batch, size int) (more bool, err error) {
	p := s.rows
	for n := b.len(); n < size; n++ {
		if ok, err := p.Next(); err != nil {
			return false, err
		} else if !ok && p.LastLine == 0 {
			return false, diag.Errorf(diag.ErrNoData, "no row has a value in every chosen column; %s with a missing value", diag.Plural(p.Body.Missing.Count, "row"))
		} else if !ok {
			return false, nil
		}
		if s.current == nil {
			s.oldest, s.newest = p.Time, p.Time
		}
		if s.current == nil || s.current.id != p.Track {
			if err := s.changeTrack(); err != nil {
				return false, err
			}
		}
		b.add(packed.Stamp{Instant: p.Time, Line: p.Line}, p.Values, s.current)
		if s.layout.Axis.Form != chrono.NoTimes {
			s.follow(p.Time, p.Line)
		}
	}
	return true, nil
}

func (s *source) changeTrack() error {
	id, number := s.rows.Track, len(s.tracks)
	// Most ids are small numbers, which a list finds faster than a map. The length tells 07 from 7.
	n := numeral.Atoi(id)
	if n >= 0 && n < len(s.numbered) && s.numbered[n] != nil && len(s.numbered[n].id) == len(id) {
		s.current = s.numbered[n]
		return nil
	}
	if t := s.tracks[id]; t != nil {
		if s.current = t; n >= 0 && n < 1<<20 {
			s.numbered = append(s.numbered, make([]*track, max(0, n+1-len(s.numbered)))...)
			s.numbered[n] = t
		}
		return nil
	}
	if s.passed != nil && s.current != nil {
		number = s.current.number + 1
	}
	s.current = &track{id: strings.Clone(id), number: number}
	if s.passed == nil {
		s.tracks[s.current.id] = s.current
	} else if !s.passed.add(id) {
		return diag.At(s.rows.Line, s.layout.ID[0], diag.ErrOrder, "track %s comes again after another, and a Reader cannot gather its rows; use Read", diag.Quote(id))
	}
	return nil
}

// recentIDs remembers the hashes of some 60,000 ids in fixed memory. A track
// that comes back after more than that is a new segment, and no step is false.
type recentIDs [1 << 13][8]uint64

// add reports whether the id is new.
func (r *recentIDs) add(id string) bool {
	digest := sha256.Sum256([]byte(id))
	hash := binary.LittleEndian.Uint64(digest[:])
	bucket := r[hash%uint64(len(r))][:]
	if slices.Contains(bucket, hash) {
		return false
	}
	copy(bucket[1:], bucket)
	bucket[0] = hash
	return true
}

// follow counts the step of the current track to a time.
func (s *source) follow(t chrono.Instant, line int) {
	if s.current.started {
		direction := t.Compare(s.current.latest)
		if s.steps.Add(direction, line); direction == 0 {
			s.run++
		} else if s.run|s.lastRun != 0 {
			if s.run == s.lastRun {
				s.evenRuns++
			}
			s.run, s.lastRun = 0, s.run
		}
	}
	if s.current.latest, s.current.started = t, true; t.Compare(s.newest) > 0 {
		s.newest = t
	} else if t.Compare(s.oldest) < 0 {
		s.oldest = t
	}
}

// sorts reports whether the rows so far are out of order, and are to be sorted.
func (s *source) sorts() bool {
	o := s.options
	return s.steps.Against().Count > 0 && (o.Disorder == Sort || len(o.ID) > 0 && o.Disorder != Split)
}

func (s *source) clock() clock {
	return clock{s.layout.Axis.Form, s.options.Backwards, s.rows.CenturyShift(s.newest)}
}

func (s *source) table(b *batch, order iter.Seq[int]) (*Table, error) {
	t, err := s.out.assemble(b, order)
	if err == nil {
		t.clock = s.clock()
	}
	return t, err
}

// notes returns what the rows so far give reason to say.
func (s *source) notes() []string {
	o, notes, mixed, same := s.options, s.rows.Notes(s.out.breaks), s.rows.Mixed(), s.out.repeats
	tracks, against, times := len(o.ID) > 0, s.steps.Against(), s.steps.Forward.Count+s.steps.Back.Count+1
	disordered := against.Count > 0 && !s.sorts() && o.Disorder != Split
	switch {
	case tracks && s.out.rows > 2 && 10*s.out.breaks >= 9*(s.out.rows-1):
		notes.Add("nearly every segment is one row, which shows no movement; Options.ID must name the tracks, and not the rows")
	case tracks && s.sorts() && same.Count+s.dropped.Count == 0: // the id was enough, whatever the rows' order suggests
	case mixed != "":
		notes.Add("%s", mixed)
	case tracks && same.Count > 0:
		notes.Add("a track has the same time twice in %s, as one that branches does; a further column in Options.ID may part them", same.Describe("row", ""))
	case times > 2 && same.Count > 2 && 2*s.evenRuns > times-2:
		notes.Add("there are about %d rows to each time, as when series are interleaved; %s", (same.Count+times/2)/times+1, partAdvice)
	case disordered:
		notes.Add("the time goes back in %s, and Step takes the rows as they stand; Options.Disorder sorts them, or starts a segment there", against.Describe("row", ""))
	}
	// Without times, only the rows that were dropped show gaps. Shuffled rows show none.
	if (s.layout.Axis.Form != chrono.NoTimes || s.rows.Body.Missing.Count > 0) && (!disordered || 10*against.Count < times) {
		s.out.noteSpacing(&notes)
	}
	s.out.noteAngles(&notes)
	return notes
}

package series

// A span is the place of a cell in its line, in bytes.
type span struct{ start, end int }

// spans returns the places of the cells of a line that spaces separate.
func spans(text string) []span {
	var found []span
	for i := 0; i < len(text); i++ {
		if !isBlank(text[i]) {
			end := i + cellLength(text[i:], spaces)
			found, i = append(found, span{i, end}), end
		}
	}
	return found
}

// columnEdges returns the edges that all full rows of a fixed-width table share,
// with -1 for an edge that varies. It returns nil if the table is not one.
func (l *layout) columnEdges() []span {
	var edges []span
	padded := false
	for _, r := range l.rows {
		row := spans(r.text)
		if len(row) != l.width {
			continue
		}
		if edges == nil {
			edges = append(edges, row...)
		}
		for i, s := range row {
			padded = padded || i > 0 && s.start > row[i-1].end+1
			if s.start != edges[i].start {
				edges[i].start = -1
			}
			if s.end != edges[i].end {
				edges[i].end = -1
			}
		}
	}
	// Cells of equal length line up by chance; only padding shows intent.
	if !padded {
		return nil
	}
	return edges
}

// align puts the cells of a short row in the columns whose edges they share,
// and reports whether each has such a column.
func (l *layout) align(r *record) bool {
	row := spans(r.text)
	if len(row) != len(r.cells) {
		return false
	}
	cells := make([]string, l.width)
	next := 0
	for column, edge := range l.edges {
		if next < len(row) && (row[next].start == edge.start || row[next].end == edge.end) {
			cells[column] = r.cells[next]
			next++
		}
	}
	if next < len(row) {
		return false
	}
	r.cells = cells
	return true
}

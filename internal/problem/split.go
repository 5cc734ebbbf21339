package problem

// The places of a column or row that is in no block.
const (
	Linking int32 = -1
	Master  int32 = -2
)

// Split says where each column and row of a problem goes. A cone is in the subproblem if its u is projected, and
// otherwise has no projected column.
type Split struct {
	Set string // the set that is projected out

	MasterCols, MasterRows   int
	SubCols, SubRows         int // linking ones included
	Blocks                   int
	LinkingRows, LinkingCols int
	Components               int // parts of the subproblem that share nothing

	// ColBlock and RowBlock hold a block's number, Linking or Master.
	ColBlock, RowBlock []int32
	// BlockComponent is the component of each block; the maps have those of the linking rows and columns.
	BlockComponent             []int32
	RowComponent, ColComponent map[int32]int32

	LargestBlock int // in columns
}

// Projected reports whether the column belongs to the subproblem.
func (s *Split) Projected(col int) bool { return s.ColBlock[col] != Master }

// InSubproblem reports whether the row belongs to the subproblem.
func (s *Split) InSubproblem(row int) bool { return s.RowBlock[row] != Master }

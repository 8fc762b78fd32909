package sobol

import "testing"

// The expected points, times 1024, are those of SciPy 1.10's unscrambled generator.
func TestPlainSequence(t *testing.T) {
	for _, c := range [][3]int{{0, 5, 896}, {0, 1000, 225}, {1, 1000, 99}, {7, 5, 384}, {7, 1000, 921}, {100, 1000, 787}, {4095, 1000, 385}} {
		coordinate, x := plain(c[0]), make([]float64, 4)
		coordinate.Fill(x, c[1]-3)
		if got := int(x[3] * 1024); got != c[2] {
			t.Errorf("coordinate %d of point %d is %d, want %d", c[0], c[1], got, c[2])
		}
	}
}

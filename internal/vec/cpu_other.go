//go:build !amd64 || purego

package vec

var useAVX2 = false

// The functions below stand in for the assembly so that its callers compile.
const noKernel = "vec: no assembly in this build"

func bitsAVX2(state *[4][8]uint64, dst []uint64) { panic(noKernel) }

func uniformAVX2(state *[4][8]uint64, dst []float64) { panic(noKernel) }

func expAVX2(dst, x []float64) int { panic(noKernel) }

func logAVX2(dst, x []float64) int { panic(noKernel) }

func log1pAVX2(dst, x []float64) int { panic(noKernel) }

func negLogAVX2(dst, x []float64) int { panic(noKernel) }

func normalCDFAVX2(dst, x []float64) int { panic(noKernel) }

func studentCDFAVX2(dst, x []float64, table *[32]float64) int { panic(noKernel) }

func boxMullerAVX2(a, b []float64) { panic(noKernel) }

func gammaTrialAVX2(dst, d, normal, exponential []float64) { panic(noKernel) }

func combineAVX2(dst, weights, rows []float64, stride int) { panic(noKernel) }

func boundAVX2(limits []uint8, scores *int32, rows *int16, terms *int32, count int, offset int32, shift uint64, steps *[64]uint8) {
	panic(noKernel)
}

func siftAVX2(state *[4][8]uint64, out *uint16, limits []uint8) int { panic(noKernel) }

func expm1AVX2(dst, x []float64) int { panic(noKernel) }

func sinPiAVX2(dst, x []float64) int { panic(noKernel) }

func mixAVX2(dst, x, y []float64, a, b float64) { panic(noKernel) }

func mulAVX2(dst, x, y []float64) { panic(noKernel) }

func interleaveAVX2(dst *float64, stride int, columns []float64, n, dim int) { panic(noKernel) }

func countCommonAVX2(counts []int32, places *uint32, size int, marks, sets *uint64) { panic(noKernel) }

func bracketScoresAVX2(scenarios []uint16, levels *float64, limits *uint8, brackets *float64, w, x *byte, terms *[6]float64) (sure, perhaps uint64) {
	panic(noKernel)
}

func bracketFixedAVX2(scenarios []uint16, levels *float64, limits *uint8, brackets *float64, w, x *byte, terms *[6]float64) (sure, perhaps uint64) {
	panic(noKernel)
}

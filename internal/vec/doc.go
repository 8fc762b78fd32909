// Package vec holds the vector kernels of the library: the random generator,
// elementary and distribution functions over slices, and the default screen.
//
// Each kernel exists twice. The Go version is the specification, and is always
// compiled. The AVX2 version performs the same operations in the same order, so
// the two give the same bits; it is chosen at run time, unless the purego tag
// is set. The Go versions spell out every fused multiply-add with math.FMA, and
// wrap other products in float64(), which forbids the compiler to fuse them.
//
// Unless a function says otherwise, its slices have one length, and dst may be
// the same slice as an input.
package vec

//go:generate go run -C _asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vec

// Width is the number of values that the elementwise kernels take at a time.
// What is left of a slice after the last multiple goes to the slower Go version.
const Width = 16

// Padded rounds n up to a multiple of Width.
func Padded(n int) int { return roundUp(n, Width) }

// mapKernel sets dst[i] = scalar(x[i]). The kernel returns how many values it
// wrote: it stops short of those that need the scalar's special cases.
func mapKernel(dst, x []float64, kernel func(dst, x []float64) int, scalar func(float64) float64) {
	dst = dst[:len(x)]
	for i := 0; i < len(x); {
		if whole := len(x) &^ (Width - 1); useAVX2 && i < whole {
			i += kernel(dst[i:whole], x[i:whole])
		}
		for end := min(i+Width, len(x)); i < end; i++ {
			dst[i] = scalar(x[i])
		}
	}
}

// WithoutAssembly calls f with the Go kernels in force, and reports whether that made a
// change. It is for tests, and nothing else may run meanwhile.
func WithoutAssembly(f func()) (changed bool) {
	changed, useAVX2 = useAVX2, false
	defer func() { useAVX2 = changed }()
	f()
	return changed
}

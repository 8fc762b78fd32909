// Command _asm writes the AVX2 kernels of package vec. Each kernel performs,
// lane by lane, the operations of the Go twin that its comment names.
//
// Run it with "go generate ./internal/vec".
package main

import . "github.com/mmcloughlin/avo/build"

func main() {
	ConstraintExpr("!purego")
	generatorKernels()
	elementaryKernels()
	expm1Kernel()
	sinPiKernel()
	arithmeticKernels()
	zigguratKernel()
	gammaKernel()
	tableKernel()
	keepKernel()
	cdfKernels()
	combineKernel()
	boundKernel()
	siftKernels()
	bracketKernel("bracketScoresAVX2", false)
	bracketKernel("bracketFixedAVX2", true)
	countCommonKernel()
	ascentsKernel()
	Generate()
}

// Package lsq fits FIR filters by least squares.
package lsq

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// An Input is a signal to filter. Its taps weigh X[n+From] up to, but not including, X[n+To].
type Input struct {
	X        []float32
	From, To int
	Ridge    float64 // a share of X's power: bands with less than this get little gain
}

// A Fit is a set of filters whose outputs add up to nearly the target.
type Fit struct {
	Taps     [][]float32 // for each input, in the order that vec.FIR takes
	Residual []float64   // the mean squared error with no inputs, with the first, with the first two, and so on
}

// ridge is the least Ridge. Sums of float32 are no more exact than this.
const ridge = 2e-6

// Solve returns the filters that best turn the inputs into the target over the ranges, or false if the inputs are empty.
// The inputs must reach one sample beyond all their taps there.
func Solve(target []float32, inputs []Input, ranges []index.Range) (Fit, bool) {
	starts := []int{0}
	for i, in := range inputs {
		starts = append(starts, starts[i]+in.To-in.From)
	}
	n := starts[len(inputs)]
	gram := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: make([]float64, n*n)}
	cross := blas64.Vector{N: n, Inc: 1, Data: make([]float64, n)}
	var energy, samples float64
	for _, r := range ranges {
		want := target[r.From:r.To]
		energy, samples = energy+vec.Dot(want, want), samples+float64(len(want))
	}
	for i, a := range inputs {
		for k := range a.To - a.From {
			for _, r := range ranges {
				cross.Data[starts[i]+k] += vec.Dot(target[r.From:r.To], a.X[r.From+a.From+k:])
			}
		}
		for j := i; j < len(inputs); j++ {
			products(gram.Data[starts[i]*n+starts[j]:], n, a, inputs[j], ranges, i == j)
		}
	}
	for k, in := range inputs {
		for i := starts[k]; i < starts[k+1]; i++ {
			gram.Data[i*n+i] *= 1 + ridge + in.Ridge
		}
	}
	factor, ok := lapack64.Potrf(gram)
	if !ok || !(energy > 0) {
		return Fit{}, false
	}
	blas64.Trsv(blas.Trans, factor, cross)
	fit := Fit{Residual: []float64{energy / samples}}
	left := energy
	for i := range inputs {
		for _, v := range cross.Data[starts[i]:starts[i+1]] {
			left -= v * v
		}
		fit.Residual = append(fit.Residual, max(left, ridge*energy)/samples)
	}
	blas64.Trsv(blas.NoTrans, factor, cross)
	for i := range inputs {
		taps := make([]float32, starts[i+1]-starts[i])
		for k := range taps {
			taps[k] = float32(cross.Data[starts[i]+k])
		}
		fit.Taps = append(fit.Taps, taps)
	}
	return fit, true
}

// products fills a block of the normal matrix. Only its first row and column
// need a pass over the samples: each other entry is the one up and to the left,
// with a product leaving at the start of each range and one entering at its end.
func products(block []float64, stride int, a, b Input, ranges []index.Range, symmetric bool) {
	rows, columns := a.To-a.From, b.To-b.From
	for row := range rows {
		first := 0
		if symmetric {
			first = row
		}
		for column := first; column < columns; column++ {
			var sum float64
			i, j := a.From+row, b.From+column
			if row == 0 || column == 0 {
				for _, r := range ranges {
					sum += vec.Dot(a.X[r.From+i:r.To+i], b.X[r.From+j:])
				}
			} else {
				sum = block[(row-1)*stride+column-1]
				for _, r := range ranges {
					sum += float64(a.X[r.To+i-1])*float64(b.X[r.To+j-1]) - float64(a.X[r.From+i-1])*float64(b.X[r.From+j-1])
				}
			}
			block[row*stride+column] = sum
		}
	}
}

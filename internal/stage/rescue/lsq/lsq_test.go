package lsq

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

func noise(seed uint64, n int) []float32 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]float32, n)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	return x
}

// The quick way to the normal equations must agree with gonum's solution of the whole system.
func TestSolveAgreesWithTheSlowWay(t *testing.T) {
	target, inputs := noise(1, 400), []Input{{X: noise(2, 400), From: -3, To: 2}, {X: noise(3, 400), From: 1, To: 4}}
	ranges := []index.Range{{From: 10, To: 150}, {From: 220, To: 390}}
	var rows, wanted []float64
	for _, r := range ranges {
		for n := r.From; n < r.To; n++ {
			wanted = append(wanted, float64(target[n]))
			for _, v := range slices.Concat(inputs[0].X[n-3:n+2], inputs[1].X[n+1:n+4]) {
				rows = append(rows, float64(v))
			}
		}
	}
	var want mat.VecDense
	if err := want.SolveVec(mat.NewDense(len(wanted), 8, rows), mat.NewVecDense(len(wanted), wanted)); err != nil {
		t.Fatal(err)
	}
	fit, _ := Solve(target, inputs, ranges)
	for i, tap := range slices.Concat(fit.Taps...) {
		if math.Abs(float64(tap)-want.AtVec(i)) > 1e-4 {
			t.Errorf("tap %d is %v, want %v", i, tap, want.AtVec(i))
		}
	}
}

func TestResidualsFallInputByInput(t *testing.T) {
	a, b, target := noise(1, 5000), noise(2, 5000), noise(3, 5000)
	for i := 2; i < len(target); i++ {
		target[i] += 3*a[i-2] + 2*b[i]
	}
	fit, ok := Solve(target, []Input{{X: a, From: -2, To: 1}, {X: b, To: 1}}, []index.Range{{From: 4, To: 4990}})
	if near := func(got, want float64) bool { return math.Abs(got/want-1) < 0.06 }; !ok || !slices.EqualFunc(fit.Residual, []float64{14, 5, 1}, near) {
		t.Errorf("got %v", fit.Residual)
	}
}

func TestSilenceHasNoFit(t *testing.T) {
	if _, ok := Solve(noise(1, 100), []Input{{X: make([]float32, 100), To: 2}}, []index.Range{{From: 4, To: 90}}); ok {
		t.Error("it fits")
	}
}

package doubt

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

func TestErrorsAreTheSumOfTheOdds(t *testing.T) {
	if got := Errors([]Confidence{None, FromNats(math.Ln10), Certain}); math.Abs(got-1.1) > 0.01 {
		t.Errorf("got %v", got)
	}
	if Certain.Plus(Shaky) != Certain || FromNats(-3) != None || FromNats(float32(math.Inf(1))) != Certain {
		t.Error("the scale does not saturate")
	}
}

func TestRiskLetsAChecksumSettleOneCloseCall(t *testing.T) {
	const slight Confidence = 12
	for name, c := range map[string]struct {
		doubts  []Confidence
		vouched bool
	}{
		"none":                            {[]Confidence{Certain}, true},
		"one toss-up":                     {[]Confidence{None}, true},
		"two toss-ups":                    {[]Confidence{None, Certain, None}, false},
		"a hole":                          {slices.Repeat([]Confidence{None}, 8), false},
		"one alternative of eight pulses": {slices.Repeat([]Confidence{slight}, 8), true},
		"eight alternatives":              {slices.Repeat([]Confidence{slight, Certain}, 8), false},
	} {
		if risk := Risk(c.doubts); risk <= MaxRisk != c.vouched {
			t.Errorf("%s: the risk is %v", name, risk)
		}
	}
}

// Of pulses with Gaussian scatter, no more fall on the wrong side than their confidences expect.
func TestGradeIsNotBold(t *testing.T) {
	const spread = 22
	random := rand.New(rand.NewPCG(1, 1))
	pulses, wrong := make([]tape.Pulse, 100000), 0.0
	for i := range pulses {
		pulses[i] = 200 + spread*tape.Pulse(random.NormFloat64())
		if pulses[i] > 260 {
			wrong++
		}
	}
	confidence := slices.Repeat([]Confidence{Certain}, len(pulses))
	Grade(confidence, pulses, []calib.Class{{Width: 200, Spread: spread}, {Width: 320, Spread: spread}})
	if expected := Errors(confidence); wrong < 100 || expected < wrong || expected > 10*wrong {
		t.Errorf("%v are wrong, and %.0f expected", wrong, expected)
	}
}

func TestPlacesJoinsNearDoubts(t *testing.T) {
	confidence := slices.Repeat([]Confidence{Shaky}, 300)
	confidence[20], confidence[50], confidence[200] = None, Shaky-1, None
	if got := PlacesIn(confidence, index.Range{From: 10, To: 300}); !slices.Equal(got, []index.Range{{From: 20, To: 51}, {From: 200, To: 201}}) {
		t.Errorf("got %v", got)
	}
}

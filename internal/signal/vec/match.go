package vec

// A Row is some samples from an index on, and how much of them to take.
type Row struct {
	From   int32
	Height float32
}

// Gather sets dst, whose length is a number of whole groups, to the sum of one or more rows of a table. They must lie within it.
func Gather(dst, table []float32, rows []Row) {
	if hasAVX2 {
		gatherAVX2(&dst[0], &table[0], &rows[0], len(dst), len(rows))
	} else {
		gatherGo(dst, table, rows)
	}
}

func gatherGo(dst, table []float32, rows []Row) {
	clear(dst)
	for _, r := range rows {
		blendGo(dst, dst, table[r.From:], r.Height)
	}
}

// A Misfit is the weighted sums of the squared error of a prediction, of that error times the
// prediction's slope, and of the squared slope. A slope is the sample before less the one after.
type Misfit struct{ Squares, Pull, Information float32 }

// Outlier is the most that one sample adds to the squares. One that reaches it has no pull.
const Outlier = 25

// Compare returns the misfit of n samples of y to the prediction a + gain·b, which starts one sample before them.
// Every slice must reach a vector and two samples further.
func Compare(n int, y, weights, a, b []float32, gain float32) (m Misfit) {
	end := n + Lanes + 1
	_, _, _, _ = y[end], weights[end], a[end], b[end]
	if hasAVX2 {
		compareAVX2(&m, &y[0], &weights[0], &a[0], &b[0], n, gain, Outlier)
	} else {
		m = compareGo(n, y, weights, a, b, gain)
	}
	return m
}

func compareGo(n int, y, weights, a, b []float32, gain float32) Misfit {
	var squares, pull, information [Lanes]float32
	before, now := a[0]+float32(gain*b[0]), a[1]+float32(gain*b[1])
	for i, v := range y[:n] {
		after := a[i+2] + float32(gain*b[i+2])
		off, slope, k := v-now, before-after, i%Lanes
		weighed := float32(weights[i] * off)
		information[k] += float32(float32(weights[i]*slope) * slope)
		if square := float32(weighed * off); square < Outlier {
			squares[k], pull[k] = squares[k]+square, pull[k]+float32(weighed*slope)
		} else {
			squares[k] += Outlier
		}
		before, now = now, after
	}
	return Misfit{add8(&squares), add8(&pull), add8(&information)}
}

// Group is the number of samples that Products sums at a time.
const Group = 4 * Lanes

// Products sets dst[i] to the sums of a·a, a·b and b·b over the i-th group of samples. The last comes twice.
func Products(dst [][4]float32, a, b []float32) {
	a, b = a[:len(dst)*Group], b[:len(dst)*Group]
	if hasAVX2 && len(dst) > 0 {
		productsAVX2(&dst[0][0], &a[0], &b[0], len(dst))
	} else {
		productsGo(dst, a, b)
	}
}

func productsGo(dst [][4]float32, a, b []float32) {
	for i := range dst {
		var aa, ab, bb [Lanes]float32
		y := (*[Group]float32)(b[i*Group:])
		for k, x := range (*[Group]float32)(a[i*Group:]) {
			aa[k%Lanes] += float32(x * x)
			ab[k%Lanes] += float32(x * y[k])
			bb[k%Lanes] += float32(y[k] * y[k])
		}
		dst[i] = [4]float32{add8(&aa), add8(&ab), add8(&bb), add8(&bb)}
	}
}

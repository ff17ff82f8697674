package detect

// A Prior is the chances of each class after the two before it, as a tape's own pulses show them.
// They make a rare class cost what its rarity warrants, and know nothing of any format.
type Prior struct {
	chances [1 << (2 * classBits)][MaxClasses]float32
}

const (
	classBits = 4

	// Pilots and padding repeat a byte. Every path keeps the chance that it is in such a run.
	repeat    = 8        // pulses
	runStarts = 1. / 400 // the chance at each pulse
	runEnds   = 1. / 200 // far more often than they do, so that a few odd bytes in a run are not overruled
)

// A history is the latest classes of a path, the newest lowest.
type history uint32

func (h history) then(c Class) history { return h<<classBits | history(c) }
func (h history) ago(n int) Class      { return Class(h >> (classBits * (n - 1)) & (1<<classBits - 1)) }

// LearnPrior counts what follows what among pulses of so many classes.
func LearnPrior(pulses []Pulse, classes int) *Prior {
	const (
		inRun    = 3 * repeat // repeats after which a pulse says nothing about data
		evidence = 8          // pulses that a pair of classes needs before it is half believed
		backoff  = 0.02       // the share of the chances that ignores the pulses before
	)
	h := new(Prior)
	var overall [MaxClasses]float32
	var past history
	total, repeats := float32(classes), 0
	for _, p := range pulses {
		repeats++
		if p.Class != past.ago(repeat) {
			repeats = 0
		}
		if repeats < inRun && p.Class < MaxClasses {
			h.chances[uint8(past)][p.Class]++
			overall[p.Class]++
			total++
		}
		past = past.then(p.Class)
	}
	for i := range h.chances {
		row, seen := h.chances[i][:classes], float32(0)
		for _, n := range row {
			seen += n
		}
		for c, n := range row {
			usual := (overall[c] + 1) / total
			row[c] = (1-backoff)*(n+evidence*usual)/(seen+evidence) + backoff*usual
		}
	}
	return h
}

// next returns the chance that a class comes next on a path, and the chance that the path is then in a run.
func (h *Prior) next(n *node, c Class) (chance, inRun float32) {
	chance = (1 - n.inRun) * h.chances[uint8(n.history)][c]
	if c != n.history.ago(repeat) {
		return chance, runStarts
	}
	chance += n.inRun
	return chance, runStarts + n.inRun/chance*(1-runStarts-runEnds)
}

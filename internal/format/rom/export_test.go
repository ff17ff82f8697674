package rom

// These are for the tests in package rom_test, which may import what imports this one.

type Mended = mended

var (
	DecodeTogether = decodeTogether
	TimingOfC64    = timingOfC64
)

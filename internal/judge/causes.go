package judge

// A Cause is a kind of damage that the samples can show, with what to do about it. It changes no status.
type Cause struct{ Name, Advice string }

// The causes.
var (
	Stopped     = Cause{Name: "the recording starts or stops within it", Advice: "Record again, with more of the tape on each side."}
	Clipping    = Cause{Name: "clipping", Advice: "Record again at a lower level."}
	Dropout     = Cause{Name: "dropout", Advice: "Clean the head, record again, and merge the recordings."}
	Clicks      = Cause{Name: "clicks", Advice: "Check the cable, record again, and merge the recordings."}
	Unsteady    = Cause{Name: "unsteady speed", Advice: "Wind the tape through and back, clean the capstan or try another deck; record again, and merge."}
	TrebleLoss  = Cause{Name: "treble loss", Advice: "Clean the head and adjust its angle (the azimuth); record again, and merge."}
	LostSamples = Cause{Name: "the recorder lost samples", Advice: "Close other programs or try another USB port, record again, and merge the recordings."}
	LowRate     = Cause{Name: "the sample rate is too low for this format", Advice: "Record again at 44100 Hz."}
	Hiss        = Cause{Name: "hiss", Advice: "Clean the head, record again a little louder, and merge the recordings."}
	Mastered    = Cause{Name: "a fault in what was saved, as the signal is clear", Advice: "Look for another copy of the tape, and merge."}
)

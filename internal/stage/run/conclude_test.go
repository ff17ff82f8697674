package run

import "testing"

// The cases are the rows of the table in docs/loaders.md. Where two apply, the earlier one decides.
func TestConclusions(t *testing.T) {
	for name, c := range map[string]struct {
		evidence
		outcome Outcome
		failure Failure
	}{
		"a rejection, even in a run that is not exact": {evidence{rejection: "no", lack: "a SID"}, Fails, Rejects},
		"a crash in a run that is not exact":           {evidence{lack: "a SID", crash: "a jam"}, NotRun, NoFailure},
		"a crash that may be no fault of the tape":     {evidence{crash: "a jam", excuse: "it may need more"}, NotRun, Breaks},
		"a crash of a program that had begun":          {evidence{crash: "a jam", program: running}, Fails, Breaks},
		"a load error":                                 {evidence{loadError: true, program: running}, Fails, Breaks},
		"a loader left waiting":                        {evidence{wait: "for data", program: running}, Fails, Waits},
		"a program that runs, with data left":          {evidence{program: running, dataLeft: true, deaf: true}, Starts, NoFailure},
		"a loader that gives up":                       {evidence{hasLoader: true, dataLeft: true, atPrompt: true}, Fails, Breaks},
		"a program that falls back to READY":           {evidence{program: fallenBack}, Fails, Breaks},
		"a hang with data left":                        {evidence{dataLeft: true, deaf: true}, Fails, Breaks},
		"a loader that stops dead":                     {evidence{readMore: true, deaf: true, frozen: true}, Fails, Breaks},
		"a program that stays busy":                    {evidence{program: busy, dataLeft: true, deaf: true}, NotRun, NoFailure},
		"READY, with no loader":                        {evidence{atPrompt: true, dataLeft: true}, NotRun, NoFailure},
		"nothing at all":                               {evidence{}, NotRun, NoFailure},
	} {
		got := c.conclude()
		if got.Outcome != c.outcome || got.Failure != c.failure {
			t.Errorf("%s: it %s, with failure %d: %s", name, got.Outcome, got.Failure, got.Why)
		}
		if (got.Why == "") != (got.Outcome == Starts) {
			t.Errorf("%s: it %s, and the reason is %q", name, got.Outcome, got.Why)
		}
	}
}

// Package basic lists Commodore BASIC programs, damaged ones too, and says what they do.
package basic

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/tape"
)

const firstToken = 0x80

// The keywords, in order of their tokens: those of BASIC 2, which every machine has, and those that follow them on a C16.
var (
	keywords = strings.Fields(`END FOR NEXT DATA INPUT# INPUT DIM READ LET GOTO RUN IF RESTORE GOSUB RETURN REM
		STOP ON WAIT LOAD SAVE VERIFY DEF POKE PRINT# PRINT CONT LIST CLR CMD SYS OPEN
		CLOSE GET NEW TAB( TO FN SPC( THEN NOT STEP + - * / ↑ AND
		OR > = < SGN INT ABS USR FRE POS SQR RND LOG EXP COS SIN
		TAN ATN PEEK LEN STR$ VAL ASC CHR$ LEFT$ RIGHT$ MID$ GO`)
	c16Keywords = strings.Fields(`RGR RCLR RLUM JOY RDOT DEC HEX$ ERR$ INSTR ELSE RESUME TRAP TRON TROFF SOUND VOL
		AUTO PUDEF GRAPHIC PAINT CHAR BOX CIRCLE GSHAPE SSHAPE DRAW LOCATE COLOR SCNCLR SCALE HELP DO
		LOOP EXIT DIRECTORY DSAVE DLOAD HEADER SCRATCH COLLECT COPY RENAME BACKUP DELETE RENUMBER KEY MONITOR USING
		UNTIL WHILE`)
)

// Start returns the address that a program was saved from, if it is BASIC: each line links to the next, and all must agree.
func Start(program []byte) (load uint16, ok bool) {
	at := 0
	for at+4 < len(program) && program[at+1] != 0 {
		length := bytes.IndexByte(program[at+4:], 0)
		next := at + length + 5
		start := uint16(program[at]) + uint16(program[at+1])<<8 - uint16(next)
		if length < 0 || at > 0 && start != load {
			return 0, false
		}
		load, at = start, next
	}
	return load, at > 0 && at+2 <= len(program) && program[at+1] == 0 && load&0xFF == 1
}

// statement matches a LOAD with its name and device, a call to machine code, and what only looks like either.
var statement = regexp.MustCompile(`"[^"]*"?|REM.*|DATA[^:]*|DLOAD|(LOAD) *(?:"([^"]*)"?)?[^:,]*(?:, *(\d+))?|(SYS|USR)`)

// Loads returns the names that a program LOADs from tape, with "" for whatever comes next or is named
// by a variable. It also reports whether the program is, or calls, machine code.
func Loads(program []byte) (names []string, hasCode bool) {
	load, isBASIC := Start(program)
	for _, line := range Read(program, cmp.Or(load, 1), nil, tape.C16).listing(petscii.Graphics) {
		for _, m := range statement.FindAllStringSubmatch(line, -1) {
			if m[1] != "" && (m[3] == "" || m[3] == "1") {
				names = append(names, strings.TrimRight(m[2], " "))
			}
			hasCode = hasCode || m[4] != ""
		}
	}
	return names, hasCode || !isBASIC
}

// GoesOn reports whether a program is BASIC that calls machine code or LOADs from tape, and so may be only the first part of a title.
func GoesOn(program []byte) bool {
	if _, isBASIC := Start(program); !isBASIC && Read(program[:min(len(program), longestLine)], 1, nil, tape.C64).Lines == nil {
		return false
	}
	names, hasCode := Loads(program)
	return hasCode || names != nil
}

// lowerCase matches what switches a screen to small letters: the control code, and the POKEs of the C64, PET and VIC-20.
var lowerCase = regexp.MustCompile(`\{lower\}|CHR\$ *\( *14 *\)|POKE *(53272 *, *23|59468 *, *14|36869 *, *(242|194))`)

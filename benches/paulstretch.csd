<CsoundSynthesizer>
; Stretches each side of TAKE by STRETCH, in windows as long as Lethe's, round and round for SECONDS.
<CsInstruments>
sr = 48000
ksmps = 256
nchnls = 2
0dbfs = 1

giLeft ftgen 0, 0, 0, -1, "$TAKE", 0, 0, 1
giRight ftgen 0, 0, 0, -1, "$TAKE", 0, 0, 2

; The opcode stops at the end of its table, so each time through is a note of its own.
instr Repeat
  iLength = $STRETCH * filelen("$TAKE")
  iStart = 0
  while iStart < p3 do
    schedule "Stretch", iStart, min(iLength, p3 - iStart)
    iStart += iLength
  od
endin

instr Stretch
  outs paulstretch($STRETCH, 16384 / sr, giLeft), paulstretch($STRETCH, 16384 / sr, giRight)
endin
</CsInstruments>
<CsScore>
i "Repeat" 0 $SECONDS
</CsScore>
</CsoundSynthesizer>

// The yardstick for speed: the signal path alone in SuperCollider's stock unit generators, mono
// in and stereo out, with no controller and no safety. Written from docs/how-it-works.md.
//
//     sclang baseline.scd TAKE.wav SECONDS SCORE.osc
//
// writes a score for `scsynth -N`.
var takePath, seconds, scorePath, definition;
#takePath, seconds, scorePath = thisProcess.argv;

definition = SynthDef(\baseline, { |circular = 0, frozen = 1, feedback = 0.75|
    var start = [0.5, 0.2, 0.2, 0.5, 0.6, 0.1, 0.5, 0.2, 0.6, 0.0505, 0.0505];
    var values = Ramp.kr(\values.kr(start), 2);
    var position = Phasor.ar(0, 1, 0, BufFrames.kr(circular));
    var sources = [BufRd.ar(1, circular, position, 1, 1), BufRd.ar(1, frozen, position, 1, 1), In.ar(2)];
    var inputs = [(sources * Lag.kr(\amps.kr([1, 0, 0]), 1)).sum] ++ LocalIn.ar(2);
    var rows = values[..8].clump(3).collect { |row| (row * inputs).sum };
    var delayed = DelayL.ar(rows[1..], 0.1, values[9..]);
    LocalOut.ar(delayed);
    BufWr.ar(LeakDC.ar(feedback * (rows[0] + delayed.sum), 0.995), circular, position);
    Out.ar(0, rows[0] + delayed);
});

Score([
    [0, [\d_recv, definition.asBytes]],
    [0, [\b_allocReadChannel, 0, takePath, 0, 0, 0]],
    [0, [\b_allocReadChannel, 1, takePath, 0, 0, 0]],
    [0, [\s_new, \baseline, 1000, 0, 0]],
    [seconds.asFloat, [\n_free, 1000]],
]).writeOSCFile(scorePath);
0.exit;

// The yardstick for speed: the signal path alone in SuperCollider's stock unit generators, mono
// in and stereo out, with no controller and no safety.
//
//     sclang baseline.scd TAKE.wav SECONDS audio|control SCORE.osc
//
// writes a score for `scsynth -N`. The eleven values glide to new targets once a second: as signals
// at `audio` rate, or at `control` rate, which is cheaper.
var takePath, seconds, rate, scorePath, start, definition, changes;
#takePath, seconds, rate, scorePath = thisProcess.argv;
start = [0.5, 0.2, 0.2, 0.5, 0.6, 0.1, 0.5, 0.2, 0.6, 0.0505, 0.0505];

definition = SynthDef(\baseline, { |circular = 0, frozen = 1, feedback = 0.75|
    var targets = \values.kr(start);
    var values = if(rate == "audio") { VarLag.ar(K2A.ar(targets), 2) } { VarLag.kr(targets, 2) };
    var position = Phasor.ar(0, 1, 0, BufFrames.kr(circular));
    var sources = [BufRd.ar(1, circular, position, 1, 1), BufRd.ar(1, frozen, position, 1, 1), In.ar(2)];
    var inputs = [(sources * Lag.kr(\amps.kr([1, 0, 0]), 1)).sum] ++ LocalIn.ar(2);
    var rows = values[..8].clump(3).collect { |row| (row * inputs).sum };
    var delayed = DelayL.ar(rows[1..], 0.1, values[9..]);
    LocalOut.ar(delayed);
    BufWr.ar(LeakDC.ar(feedback * (rows[0] + delayed.sum), 0.995), circular, position);
    Out.ar(0, rows[0] + delayed);
});

thisThread.randSeed = 1;
changes = (1..seconds.asInteger - 1).collect { |second|
    [second, [\n_setn, 1000, \values, start.size] ++ start.collect { |value| value * rrand(0.8, 1.2) }]
};

Score([
    [0, [\d_recv, definition.asBytes]],
    [0, [\b_allocReadChannel, 0, takePath, 0, 0, 0]],
    [0, [\b_allocReadChannel, 1, takePath, 0, 0, 0]],
    [0, [\s_new, \baseline, 1000, 0, 0]],
] ++ changes ++ [[seconds.asFloat, [\n_free, 1000]]]).writeOSCFile(scorePath);
0.exit;

//! The two CSV logs, with the columns of the paper's own program, and then those that Lethe adds.

use std::io::{self, Write};

use crate::control::archive::Slot;
use crate::control::coefficients::{self, COEFFICIENTS, NAMES};
use crate::control::{CYCLES_PER_SECOND, FEATURES};
use crate::dsp::filters::stability::spectral_radius;
use crate::engine::Report;

pub const FILE_NAMES: [&str; 2] = ["lethe_log.csv", "lethe_archive.csv"];

pub struct Log<W: Write> {
    cycles: csv::Writer<W>,
    archive: csv::Writer<W>,
    snapshots: u64,
}

fn numbered(prefix: &str, count: usize) -> String {
    (0..count).map(|index| format!("{prefix}{index}")).collect::<Vec<_>>().join(",")
}

fn cycle_header() -> String {
    let (weights, features, eps) =
        (numbered("d_w", FEATURES), numbered("feat", FEATURES), numbered("eps", COEFFICIENTS));
    let (matrix, base) = (NAMES[..9].join(","), NAMES.map(|name| format!("base_{name}")).join(","));
    format!(
        "cycle,time_s,phase,d_score,d_baseline,d_bias,{weights},archive_count,ef1,ef2,ef3,avg_ef,{features},\
         reward,{matrix},del1_time,del2_time,rho,{base},{eps},amp_circular,amp_fixed,amp_live,\
         d_take,clarity,register,fullness"
    )
}

impl<W: Write> Log<W> {
    /// The writers are in the order of [`FILE_NAMES`].
    pub fn new(writers: [W; 2]) -> io::Result<Self> {
        let [mut cycles, mut archive] =
            writers.map(|writer| csv::WriterBuilder::new().has_headers(false).from_writer(writer));
        cycles.write_record(cycle_header().split(','))?;
        archive.write_record(
            format!("snapshot,cycle,slot,{}", numbered("feat", FEATURES)).split(','),
        )?;
        Ok(Self { cycles, archive, snapshots: 0 })
    }

    /// `archive` is given when it has changed.
    pub fn write(&mut self, report: &Report, archive: Option<&[Slot]>) -> io::Result<()> {
        self.write_cycle(report)?;
        archive.map_or(Ok(()), |archive| self.write_archive(report.step.cycle, archive))
    }

    fn write_cycle(&mut self, report: &Report) -> io::Result<()> {
        let Report { step, envelopes, amps, .. } = report;
        let (judgement, matrix) = (&step.judgement, coefficients::matrix(&step.target));
        let phase = if judgement.score.is_some() { "training" } else { "warmup" };
        Ok(self.cycles.serialize((
            (step.cycle, step.cycle as f64 / CYCLES_PER_SECOND, phase),
            (judgement.score, step.baseline, step.discriminator.bias, step.discriminator.weights),
            (step.archive_count, envelopes, envelopes.iter().sum::<f64>(), judgement.features),
            (judgement.reward, matrix, report.delay_seconds, spectral_radius(&matrix)),
            (step.base, step.perturbation, amps.circular, amps.fixed, amps.live),
            (step.take_score, step.slow.clarity, step.slow.register, step.slow.fullness),
        ))?)
    }

    fn write_archive(&mut self, cycle: u64, archive: &[Slot]) -> io::Result<()> {
        for (slot, features) in archive.iter().enumerate() {
            self.archive.serialize((self.snapshots, cycle, slot, features))?;
        }
        self.snapshots += 1;
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.cycles.flush()?;
        self.archive.flush()
    }

    pub fn into_writers(self) -> io::Result<[W; 2]> {
        let inner =
            |writer: csv::Writer<W>| writer.into_inner().map_err(csv::IntoInnerError::into_error);
        Ok([inner(self.cycles)?, inner(self.archive)?])
    }
}

//! What a program costs, and whether that meets a target.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

pub const SUBPLANE: &str = env!("CARGO_BIN_EXE_subplane");

/// A path in the reference corpus and tools.
pub fn reference(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path);
    assert!(path.exists(), "this benchmark needs {}", path.display());
    path
}

/// A program run in `folder` with arguments that are separated by spaces.
pub fn command(folder: &Path, program: &str, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

/// Writes the seeded benchmark subtitles: two-line cues, one every three seconds.
pub fn subtitle_file(path: &Path, cues: usize) {
    let mut python = Command::new("python3");
    python.arg(reference("tools/mksrt.py")).arg(cues.to_string()).stdout(std::fs::File::create(path).unwrap());
    assert!(python.status().unwrap().success());
}

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    pub peak_megabytes: f64,
}

/// Runs a command that must succeed, and discards what it prints.
pub fn cost(command: &mut Command) -> Cost {
    let started = Instant::now();
    let usage = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().and_then(|mut child| child.wait4());
    let usage = usage.unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(usage.status.success(), "{command:?}: {}", usage.status);
    Cost {
        cpu_seconds: (usage.rusage.utime + usage.rusage.stime).as_secs_f64(),
        wall_seconds: started.elapsed().as_secs_f64(),
        peak_megabytes: usage.rusage.maxrss as f64 / 1e6,
    }
}

/// Runs the commands in turn, `rounds` times over, and gives each one's run of median CPU time.
pub fn interleaved<const N: usize>(rounds: usize, mut commands: [Command; N]) -> [Cost; N] {
    median_costs(rounds, |n| cost(&mut commands[n]))
}

/// The same for runs that need preparing. `run` is given the contender's place.
pub fn median_costs<const N: usize>(rounds: usize, mut run: impl FnMut(usize) -> Cost) -> [Cost; N] {
    let runs: Vec<[Cost; N]> = (0..rounds).map(|_| std::array::from_fn(&mut run)).collect();
    std::array::from_fn(|n| {
        let mut costs: Vec<Cost> = runs.iter().map(|round| round[n]).collect();
        costs.sort_by(|a, b| a.cpu_seconds.total_cmp(&b.cpu_seconds));
        costs[rounds / 2]
    })
}

pub struct Target {
    what: String,
    measured: f64,
    limit: f64,
    is_floor: bool,
}

impl Target {
    pub fn at_least(what: impl Into<String>, measured: f64, limit: f64) -> Self {
        Self { what: what.into(), measured, limit, is_floor: true }
    }

    pub fn at_most(what: impl Into<String>, measured: f64, limit: f64) -> Self {
        Self { what: what.into(), measured, limit, is_floor: false }
    }

    pub fn is_met(&self) -> bool {
        if self.is_floor { self.measured >= self.limit } else { self.measured <= self.limit }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let verdict = if self.is_met() { "met   " } else { "MISSED" };
        let bound = if self.is_floor { "least" } else { "most" };
        write!(f, "{verdict} {}: {:.2} (at {bound} {})", self.what, self.measured, self.limit)
    }
}

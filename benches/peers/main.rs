//! Each job beside its peer, in one run. `cargo bench` runs them all and `cargo bench -- NAME` those named.
//! `docs/benchmarks.md` gives the methods and the current figures.

mod bitmaps;
mod depth;
mod encode;
mod failover;
mod insert;
mod measure;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/product/nodes.rs"]
mod nodes;
mod pacing;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/product/server.rs"]
mod server;
mod soak;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/product/support.rs"]
mod support;
mod vei;

use std::process::{Command, ExitCode};

use measure::Target;

type Benchmark = fn() -> Vec<Target>;

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("depth", depth::run),
    ("encode", encode::run),
    ("bitmaps", bitmaps::run),
    ("insert", insert::run),
    ("inspect", insert::inspect),
    ("vei", vei::run),
    ("failover", failover::run),
    ("pacing", pacing::run),
    ("eight", pacing::eight_channels),
    // Last, because it takes ten minutes.
    ("soak", soak::run),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name);
    let chosen: Vec<_> = BENCHMARKS.iter().filter(|(name, _)| is_wanted(name)).collect();
    let mut all_met = true;
    if let [(name, benchmark)] = chosen[..] {
        println!("== {name}");
        for target in benchmark() {
            println!("{target}");
            all_met &= target.is_met();
        }
    } else {
        // Each in a process of its own, since a program's peak memory starts at that of the one that started it.
        for (name, _) in chosen {
            all_met &= Command::new(std::env::current_exe().unwrap()).arg(name).status().unwrap().success();
        }
    }
    if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

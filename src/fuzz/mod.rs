//! A seeded mutation fuzzer. Each target changes the files of its folder in `tests/fuzz/seeds`, and must neither
//! panic nor stall. `FUZZ_SECONDS=600 cargo test --lib fuzz` goes on with new mutations for so long.
//! An input that fails is saved; among the seeds it is a test from then on.

mod targets;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::{Duration, Instant};

/// Only a long run judges by the clock.
const STALL: Duration = Duration::from_secs(10);
const NUMBERS: [&str; 12] =
    ["0", "-1", "255", "65536", "4294967296", "99999999999999999999", "1e38", "-1e38", "NaN", "0.0000001", "", "100%"];

struct Random(u64);

impl Random {
    /// SplitMix64.
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31) as usize % limit.max(1)
    }
}

pub fn run(name: &str, cases: usize, target: impl Fn(&[u8])) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/seeds").join(name);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let seeds: Vec<Vec<u8>> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    let time = std::env::var("FUZZ_SECONDS").ok().map(|seconds| Duration::from_secs(seconds.parse().unwrap()));
    let (mut random, began) = (Random(time.map_or(1, |_| crate::server::store::now().cast_unsigned())), Instant::now());
    let goes_on = |case: &usize| time.map_or(*case < seeds.len() + cases, |time| began.elapsed() < time);
    let mut tried = 0;
    for case in (0..).take_while(goes_on) {
        let mut input = seeds[case % seeds.len()].clone();
        let changes = if case < seeds.len() { 0 } else { 1 << random.below(4) };
        (0..changes).for_each(|_| mutate(&mut input, &seeds, &mut random));
        let started = Instant::now();
        if catch_unwind(AssertUnwindSafe(|| target(&input))).is_err() || (time.is_some() && started.elapsed() > STALL) {
            let saved = std::env::temp_dir().join(format!("subplane-fuzz-{name}-{case}"));
            std::fs::write(&saved, input).unwrap();
            panic!("{} fails", saved.display());
        }
        tried += 1;
    }
    println!("{name}: {tried} inputs");
}

/// Most changes keep the length, which binary formats need to be read any further.
fn mutate(input: &mut Vec<u8>, seeds: &[Vec<u8>], random: &mut Random) {
    if input.is_empty() {
        return;
    }
    let at = random.below(input.len());
    let end = input.len().min(at + 1 + random.below(40));
    match random.below(12) {
        0..3 => input[at] ^= 1 << random.below(8),
        3..5 => input[at] = random.below(256) as u8,
        5 => input[at..end].iter_mut().take(1 + random.below(4)).for_each(|byte| *byte = 0xFF),
        6 => input[at..end].iter_mut().take(1 + random.below(4)).for_each(|byte| *byte = 0),
        7 => drop(input.drain(at..if random.below(4) == 0 { input.len() } else { end })),
        8 => {
            let other = &seeds[random.below(seeds.len())];
            let piece = other.iter().skip(random.below(other.len())).take(1 + random.below(80));
            input.splice(at..at, piece.copied());
        }
        _ => {
            let start = at + input[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            let digits = input[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            if std::str::from_utf8(input).is_ok() {
                input.splice(start..start + digits, NUMBERS[random.below(NUMBERS.len())].bytes());
            }
        }
    }
}

//! A deterministic simulation of a channel on air.
//!
//! From one seed it makes a source, disturbs it, gives commands, and runs the real [`Stream`](super::stream::Stream)
//! and [`PlayoutWorker`](crate::channel::live::playout_worker::PlayoutWorker) on simulated time. A checker then reads the output and the log.
//! A seed that fails does so again: `SIMULATION_SEEDS=1234 cargo test --lib simulation -- --nocapture`.

mod check;
mod disturbance;
#[cfg(test)]
mod file_run;
mod operator;
mod random;
mod receiver;
mod rig;
mod scenario;
mod source;
mod story;

use std::ops::Range;

use disturbance::Kind;
use scenario::Scenario;

const TEN_MINUTES: i64 = 600_000;

/// The first faults of each seed, a line each. A seed that is run alone has its whole story printed too.
fn faults_of(seeds: Range<u64>, scenario: impl Fn(u64) -> Scenario) -> Vec<String> {
    let is_alone = seeds.end == seeds.start + 1;
    let of_seed = |seed| {
        let history = scenario(seed).run();
        if is_alone {
            story::print(&history);
        }
        check::check(&history).into_iter().take(3).map(move |fault| format!("seed {seed}: {fault}"))
    };
    seeds.flat_map(of_seed).inspect(|fault| println!("{fault}")).collect()
}

/// `SIMULATION_SEEDS` is one seed, or a range such as `0..10000`.
#[test]
fn cues_stay_on_their_frames_through_any_mix_of_disturbances_and_commands() {
    let seeds = std::env::var("SIMULATION_SEEDS").map_or(0..48, |text| match text.split_once("..") {
        Some((first, end)) => first.parse().unwrap()..end.parse().unwrap(),
        None => text.parse().map(|seed| seed..seed + 1).unwrap(),
    });
    let faults = faults_of(seeds, |seed| Scenario::new(seed, TEN_MINUTES, Kind::ALL));
    assert!(faults.is_empty(), "{} faults", faults.len());
}

/// Each of these meets a coincidence that the first seeds do not, such as a crash under a live subtitle.
#[test]
fn rare_coincidences_are_survived() {
    let seeds = [223, 1606, 1804, 2702, 3719, 3999, 4318, 4840, 5451, 5729, 6501, 6774, 7680, 8084, 8745, 8902];
    let of_seed = |seed| faults_of(seed..seed + 1, |seed| Scenario::new(seed, TEN_MINUTES, Kind::ALL));
    assert_eq!(seeds.map(of_seed).concat(), [""; 0]);
}

#[test]
fn each_kind_of_disturbance_is_survived_alone() {
    let is_failing = |kind: &&Kind| {
        println!("{kind:?}");
        !faults_of(0..8, |seed| Scenario::new(seed, 100_000, &[**kind])).is_empty()
    };
    assert_eq!(Vec::from_iter(Kind::ALL.iter().filter(is_failing)), [&Kind::Loss; 0]);
}

#[test]
fn a_seed_gives_the_same_run_each_time() {
    let [first, second] = [(); 2].map(|()| Scenario::new(7, 120_000, Kind::ALL).run());
    assert!(first.output == second.output && first.log == second.log);
}

#[test]
fn the_checker_notices_a_log_or_an_output_that_has_been_tampered_with() {
    use super::Event;
    let run = || Scenario::new(3, 100_000, &[]).run();
    assert_eq!(check::check(&run()), [""; 0]);
    let entry = |history: &scenario::History| {
        let is_aired = |(_, event): &(i64, Event)| matches!(event, Event::AsRun { entry, replaces: None } if entry.cue.is_some() && entry.reason.is_none());
        let aired: Vec<usize> = (0..history.log.len()).filter(|&n| is_aired(&history.log[n])).collect();
        aired[aired.len() / 2]
    };
    type Tampering<'a> = &'a dyn Fn(&mut scenario::History);
    let tamperings: [(&str, Tampering); 5] = [
        ("has no entry", &|history| _ = history.log.remove(entry(history))),
        ("2 entries", &|history| history.log.push(history.log[entry(history)].clone())),
        ("did not leave", &|history| {
            let n = entry(history);
            let Event::AsRun { entry, .. } = &mut history.log[n].1 else { unreachable!() };
            entry.pts = entry.pts.map(|pts| pts + 3600);
        }),
        ("off its frame", &|history| history.orders.iter_mut().for_each(|order| order.shift_origin(9))),
        ("of the programme", &|history| {
            _ = history.output.drain(history.output.len() / 2..history.output.len() / 2 + 70)
        }),
    ];
    for (said, tamper) in tamperings {
        let mut history = run();
        tamper(&mut history);
        let faults = check::check(&history);
        assert!(faults.iter().any(|fault| fault.contains(said)), "{said}: {faults:#?}");
    }
}

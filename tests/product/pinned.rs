//! The outputs of `subplane encode`, by the start of their SHA-256. A change to one must be meant: say why in its commit.

use sha2::{Digest, Sha256};

use crate::support::{example, reference, run, subplane};

/// Each is a hash, and arguments in which a file is named as it is in `examples` or among the reference streams.
fn assert_pinned(pinned: &[(&str, &str)]) {
    let hash = |arguments: &str| {
        let mut command = subplane();
        for argument in ["encode", "-o", "-"].into_iter().chain(arguments.split(' ')) {
            match argument.rsplit_once('.') {
                Some((_, "srt" | "csv" | "png")) => command.arg(example(argument)),
                Some((_, "ts")) => command.arg(reference(&format!("corpus/ts/{argument}"))),
                _ => command.arg(argument),
            };
        }
        format!("{:.16x}", Sha256::digest(run(&mut command).stdout))
    };
    let changed =
        pinned.iter().map(|&(was, arguments)| (was, hash(arguments), arguments)).filter(|(was, is, _)| was != is);
    assert_eq!(Vec::from_iter(changed), []);
}

#[test]
fn streams_of_our_own_are_as_they_were() {
    assert_pinned(&[
        ("1b297eef76bc0d9f", "film.srt"),
        ("709eafa8c9870533", "film.srt --profile sd --mux-rate 400k"),
        ("63f42845d775229c", "film.srt --depth depth.csv --twin-2d --fps 29.97"),
        ("35c6166aa7363bf5", "film.srt film.srt --lang eng,fra --share-pid --logo logo.png"),
        ("88a5f7e2253342a1", "signpost.png --profile uhd"),
        ("22bf27ad4ee6fdb1", "film.srt --signalling dvb --mux-rate 1M"),
    ]);
}

#[test]
#[ignore = "needs the reference corpus"]
fn insertions_into_the_reference_streams_are_as_they_were() {
    assert_pinned(&[
        ("fb98115b62b1374e", "film.srt --into h264-12s.ts"),
        ("a97c89e03878cf11", "film.srt --into scte35-80s.ts"),
        ("1f87471ac7a12952", "film.srt --into dvb-mpts.ts"),
        ("c0d00290fcd3165f", "film.srt --into atsc-psip.ts"),
        ("e91b8a06667b2461", "film.srt --into dvbt-hd-dvbsub.ts"),
        ("7f20781e9ea6a9f2", "film.srt --into hdmv-188.ts"),
        ("6b91098fb5e6f492", "film.srt --into h264-12s.ts --mux-rate 3M"),
        ("5e3ed9744ca179a8", "film.srt --into h264-12s.ts --sidecar"),
    ]);
}

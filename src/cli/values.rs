//! The command-line names and `--help` texts of the enums that flags take.

use clap::ValueEnum;
use clap::builder::PossibleValue;

/// Each row is a variant, its name and aliases, and perhaps its help. A missing variant does not compile.
macro_rules! values {
    ($choice:ty; $($variant:ident: $name:literal $(| $alias:literal)* $(=> $help:literal)?,)+) => {
        impl ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name)$(.alias($alias))*$(.help($help))?),+
                })
            }
        }
    };
}

values! {
    crate::carriage::dvb::decoder::View;
    Flat: "2d" => "As a 2D receiver shows it",
    Left: "left" => "The left eye's picture",
    Right: "right" => "The right eye's picture",
    Sbs: "sbs" => "Side by side, each eye at half the width",
    Tab: "tab" => "Top and bottom, each eye at half the height",
    Anaglyph: "anaglyph" => "For red and cyan glasses, on grey",
}

values! {
    crate::carriage::dvb::encoder::AlternativeColours;
    Bt709: "bt709",
    Bt2020: "bt2020",
    Pq: "pq",
    Hlg: "hlg",
}

values! {
    crate::carriage::settings::Profile;
    Sd: "sd" => "720 x 576 without a display definition, for any receiver",
    Hd: "hd" => "Up to 1920 x 1080",
    ThreeD: "3d" => "As hd, with depth",
    Uhd: "uhd" => "As hd, and may use progressive objects and alternative colour systems",
}

values! {
    crate::formats::export::Format;
    Srt: "srt" => "SubRip",
    Webvtt: "webvtt" | "vtt" => "WebVTT",
    Imsc: "imsc" | "ttml" | "xml" => "IMSC 1.1 text profile",
    EbuTtD: "ebu-tt-d" => "EBU-TT-D",
    Stl: "stl" => "EBU STL",
    Scc: "scc" => "Scenarist closed captions (CEA-608)",
    Json: "json" => "The whole track, images included, with nothing lost",
}

values! {
    crate::server::service::Role;
    Viewer: "viewer" => "Reads everything but passphrases",
    Operator: "operator" => "Also manages tracks and jobs, controls playout and edits channels",
    Administrator: "administrator" => "Also creates and deletes channels, and sets their inputs and outputs",
}

values! {
    crate::stereo::depth::maps::MapKind;
    Depth: "depth" => "A larger sample is nearer",
    Parallax: "parallax" => "A larger sample is farther",
    Both: "both" => "Announced as both, and read as depth",
}

values! {
    crate::stereo::depth::maps::Form;
    Exact: "exact" => "Equations A-4 and B-4",
    Linear: "linear" => "Equations A-5 and B-5",
}

values! {
    crate::stereo::vei::Preset;
    Fast: "fast" => "Refines the vectors of large units only",
    Medium: "medium" => "Close to an exhaustive search, in real time",
    Best: "best" => "Searches every 8 x 8 block at full resolution",
}

values! {
    crate::transport::descriptor::avsi::Scan;
    Progressive: "progressive" => "The whole frame",
    Interlaced: "interlaced" => "Both fields, woven together",
    TopField: "top-field" => "The top field alone",
    BottomField: "bottom-field" => "The bottom field alone",
}

values! {
    crate::transport::mux::Mode;
    Insert: "insert" => "The same stream, with our PIDs added",
    Sidecar: "sidecar" => "Only our PIDs, on the programme's clock, for another multiplexer",
}

values! {
    crate::transport::signalling::Modulation;
    Qam64: "64qam",
    Qam256: "256qam",
    Vsb8: "8vsb",
}

values! {
    crate::transport::signalling::Eye;
    Left: "left",
    Right: "right",
}

values! {
    crate::transport::signalling::Form;
    Permanent: "24/7" => "Always 3D",
    TimeExclusive: "time_exclusive" => "3D, on air at fixed times",
    Predominant: "predominant" => "Mostly 3D",
    Composite: "composite" => "Any mix, listed as an HD service",
    Occasional: "occasional" => "Mostly 2D, listed as an HD service",
}

values! {
    crate::transport::signalling::Standard;
    Dvb: "dvb" => "DVB SI, with the 3D signalling of TS 101 547",
    Atsc: "atsc" => "ATSC PSIP, with the 3D signalling of A/104 Part 5",
}

values! {
    crate::transport::signalling::View;
    TwoD: "2d",
    ThreeD: "3d",
}

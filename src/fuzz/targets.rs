//! Each parser, and what is done next with whatever it accepts. That of Newfor is beside its parser.

use super::run;
use crate::base::time::{FrameRate, Pts, Ticks};
use crate::base::wire::{Reader, Writer};
use crate::carriage::Author;
use crate::carriage::dvb::DvbAuthor;
use crate::carriage::dvb::decoder::{Decoder, Motion, View};
use crate::carriage::dvb::segment::Depth;
use crate::carriage::settings::{Profile, Subtitles};
use crate::channel::config::Channel;
use crate::channel::encode::{self, Job, Tracks};
use crate::formats::{export, import};
use crate::inspect::{self, Inspector};
use crate::stereo::{depth, vei};
use crate::subtitle::cue::{Content, Cue, Text, Track};
use crate::subtitle::render::Fonts;
use crate::subtitle::scenes::Scenes;
use crate::transport;
use crate::transport::descriptor::avsi::SiRbsp;

fn service() -> Subtitles {
    Subtitles { profile: Some(Profile::ThreeD), ..Subtitles::named("fuzz") }
}

fn one_cue() -> Track {
    let cue = Cue::new(Ticks::from_millis(200), Some(Ticks::from_secs(2)), Content::Text(Text::plain("Two words")));
    Track::new(vec![cue])
}

fn compose(track: &Track, depth: Option<&depth::Track>, fonts: &Fonts) {
    let mut author = DvbAuthor::new(&service(), &service().format(None), FrameRate::FPS_25, fonts);
    let mut scenes = Scenes::new(track, FrameRate::FPS_25, Ticks::ZERO);
    (0..6).for_each(|_| _ = author.scene(&scenes.advance(), track, depth));
}

#[test]
fn subtitles() {
    let fonts = Fonts::default();
    run("subtitles", 1200, |bytes| {
        let Ok(imported) = import::read("file", bytes, &import::Options::default()) else { return };
        let stored = serde_json::to_vec(&imported.track).unwrap();
        serde_json::from_slice::<Track>(&stored).expect("what is imported can be stored and read back");
        for &format in <export::Format as clap::ValueEnum>::value_variants() {
            let _ = export::write(&imported.track, format, &export::Options::default());
        }
        compose(&imported.track, None, &fonts);
    });
}

#[test]
fn vobsub_indexes() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("film.sub"), include_bytes!("../../tests/fuzz/seeds/subtitles/film.sub"))
        .unwrap();
    run("vobsub", 600, |bytes| {
        std::fs::write(folder.path().join("film.idx"), bytes).unwrap();
        let _ = crate::io::subtitle_file::read_path(&folder.path().join("film.idx"), &import::Options::default());
    });
}

#[test]
fn depth_tracks() {
    let (fonts, cues) = (Fonts::default(), one_cue());
    run("depth", 400, |bytes| {
        let Ok((track, _)) = depth::read("file", bytes, &depth::ReadOptions::default()) else { return };
        depth::read("stored", &track.to_bytes(), &Default::default())
            .expect("what is read can be stored and read back");
        let _ = (
            track.samples(50),
            track.range(),
            track.check(&cues, FrameRate::FPS_25, crate::subtitle::page::Canvas::HD),
        );
        compose(&cues, Some(&track), &fonts);
    });
}

/// So that changes get past the check, in each section that is within one packet.
fn with_valid_crcs(stream: &[u8]) -> Vec<u8> {
    let mut stream = stream.to_vec();
    for packet in stream.as_chunks_mut::<188>().0.iter_mut().filter(|packet| packet[3] & 0x30 == 0x10 && packet[4] == 0)
    {
        let end = 8 + (usize::from(packet[6] & 0x0F) << 8 | usize::from(packet[7]));
        if packet[1] & 0x40 != 0 && packet[6] & 0x80 != 0 && (12..=188).contains(&end) {
            let crc = transport::crc32(&packet[5..end - 4]);
            packet[end - 4..end].copy_from_slice(&crc.to_be_bytes());
        }
    }
    stream
}

#[test]
fn transport_streams() {
    let (fonts, cues) = (Fonts::default(), one_cue());
    let signalling = [r#"{"standard": "dvb", "packing": "sbs"}"#, r#"{"standard": "atsc"}"#, "null"];
    let configs = signalling.map(|json| Channel {
        subtitles: vec![service()],
        signalling: serde_json::from_str(json).unwrap(),
        ..Channel::default()
    });
    run("streams", 150, |bytes| {
        let stream = with_valid_crcs(bytes);
        let mut inspector = Inspector::new(inspect::Options { constant_rate: false, pictures: Some(Depth::Eight) });
        if let Ok(report) = inspector.push(&stream).and_then(|()| inspector.finish()) {
            inspect::text(&report, true);
        }
        for config in &configs {
            let tracks = vec![Tracks { name: "cues", subtitles: &cues, depth: None }];
            let job = Job { config, tracks, streams: Vec::new(), fonts: &fonts };
            let _ = encode::insert(job, &mut &stream[..], None, "source", &mut |_, _| Ok(()));
        }
    });
}

#[test]
fn segments() {
    run("segments", 150, |bytes| {
        let mut decoder = Decoder::default();
        let _ = decoder.feed(Pts::new(0), bytes);
        decoder.draw(Pts::new(9000), View::Anaglyph, Motion::Interpolated);
    });
}

#[test]
fn vei_frames() {
    run("vei", 1500, |bytes| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let Ok(track) = crate::io::vei_file::open(file.path()) else { return };
        let (mut parser, _) = (vei::Parser::new(70, 40), track.rate());
        track.entries().iter().for_each(|entry| _ = parser.parse(&track.read(entry).unwrap()));
    });
}

#[test]
fn avsi_messages() {
    run("avsi", 5000, |bytes| {
        let Ok(messages) = SiRbsp::parse(&mut Reader::new(bytes)) else { return };
        let mut w = Writer::new();
        messages.write(&mut w);
        assert_eq!(SiRbsp::parse(&mut Reader::new(&w.finish())), Ok(messages));
    });
}

use std::process::Command;

use super::{Reading, open_with};
use crate::base::diagnostic::Result;
use crate::stereo::picture::{Frame, Plane, Video, write_frame, write_header};

fn open(parts: &[&[u8]]) -> Result<Video> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, parts.concat()).unwrap();
    open_with(file.path(), "clip.y4m", Reading::default())
}

fn first_frame(parts: &[&[u8]]) -> Frame {
    let (mut video, mut frame) = (open(parts).unwrap(), Frame::default());
    assert_eq!(video.read(&mut frame), Ok(true));
    assert_eq!(video.skip(), Ok(false));
    frame
}

#[test]
fn a_clip_of_odd_size_is_counted_read_and_written_back() {
    let clip: &[&[u8]] = &[b"YUV4MPEG2 W3 H1 F30000:1001 C420mpeg2 It A1:1\n", b"FRAME\n", &[1, 2, 3, 4, 5, 6, 7]];
    let video = open(clip).unwrap();
    assert_eq!(video.frames(), Some(1));
    let mut written = Vec::new();
    write_header(&mut written, video.format()).unwrap();
    write_frame(&mut written, &first_frame(clip)).unwrap();
    assert_eq!(written, clip.concat());
}

#[test]
fn every_layout_becomes_420() {
    let cases: [(&str, &[u8], [u8; 2]); 4] = [
        ("mono", &[], [128, 128]),
        ("422", &[10, 21, 30, 40], [16, 35]),
        ("444", &[1, 2, 3, 4, 9, 9, 9, 9], [3, 9]),
        ("444alpha", &[1, 2, 3, 4, 9, 9, 9, 9, 0, 0, 0, 0], [3, 9]),
    ];
    for (colours, chroma, expected) in cases {
        let frame = first_frame(&[b"YUV4MPEG2 W2 H2 C", colours.as_bytes(), b"\nFRAME Ip\n", &[7; 4], chroma]);
        assert_eq!(frame.chroma.map(|plane| plane.samples()[0]), expected, "{colours}");
    }
}

#[test]
fn deep_samples_are_rounded_or_kept() {
    let clip: &[&[u8]] = &[b"YUV4MPEG2 W2 H1 C420p10\nFRAME\n", &[0xFF, 3, 6, 0, 0, 2, 0, 2]];
    assert_eq!(first_frame(clip).luma.samples(), [255, 2]);
    let mut deep = Plane::default();
    assert_eq!(open(clip).unwrap().read_deep_luma(&mut deep), Ok(true));
    assert_eq!(deep.samples(), [1023, 6]);
}

#[test]
fn unusable_clips_are_refused_with_the_reason() {
    let cases: [(&[u8], &str); 6] = [
        (b"", "clip.y4m: it holds no pictures"),
        (b"YUV4MPEG2 W0 H2\n", "no width and height"),
        (b"YUV4MPEG2 W99999 H2\n", "99999x2, and the limit is 8192"),
        (b"YUV4MPEG2 W2 H2 C420p99\n", "\"420p99\" is unknown"),
        (b"YUV4MPEG2 W2 H2\nFRAME\n12345", "clip.y4m, frame 1: the clip ends inside this frame"),
        (b"YUV4MPEG2 W2 H2\nJUNK!\n123456", "no frame starts"),
    ];
    for (clip, reason) in cases {
        let message = open(&[clip]).and_then(|mut video| video.skip()).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn other_video_comes_through_ffmpeg_but_playlists_do_not() {
    let folder = tempfile::tempdir().unwrap();
    for (name, options, frames, bits) in [
        ("a.ts", "-c:v mpeg2video -bf 2", 7, 8),
        ("concat:-b.mkv", "-c:v ffv1 -pix_fmt gray16le", 3, 16),
        ("c.png", "-update 1", 1, 8),
    ] {
        let path = folder.path().join(name);
        let arguments = format!("-v error -f lavfi -i testsrc2=s=64x48:r=25 -frames:v {frames} {options}");
        assert!(Command::new("ffmpeg").args(arguments.split(' ')).arg(&path).status().unwrap().success());
        let mut video = super::open(&path, None).unwrap();
        while video.skip().unwrap() {}
        assert_eq!((video.position(), video.format().width, video.format().bits), (frames, 64, bits), "{name}");
    }
    assert_eq!(super::open(&folder.path().join("concat:-b.mkv"), None).unwrap().estimated_frames(), Some(3));

    let playlist = folder.path().join("list.txt");
    std::fs::write(&playlist, "ffconcat version 1.0\nfile a.ts\n").unwrap();
    assert!(super::open(&playlist, None).unwrap_err().to_string().contains("playlists"));
}

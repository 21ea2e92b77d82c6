use serde_json::{Value, json};

use super::{ENGLISH, slow_film, srt};
use crate::server::Server;
use crate::support::{Scratch, example, stdout, subplane};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(example(name)).unwrap()
}

#[test]
fn an_upload_is_recognised_by_its_content_and_kept_as_it_came() {
    let server = Server::start();
    let y4m = [b"YUV4MPEG2 W16 H16 F25:1 Cmono\nFRAME\n".as_slice(), &[7; 256]].concat();
    for (file, kind, format) in [
        (sample("film.srt"), "subtitles", "srt"),
        (sample("logo.png"), "subtitles", "png"),
        (sample("depth.csv"), "depth", "authored"),
        (dejavu::serif::bold().to_vec(), "font", "opentype"),
        (y4m, "video", "y4m"),
    ] {
        let reply = server.send("POST", "tracks?name=misleading.txt", &file);
        let track = reply.ok();
        assert_eq!((reply.status, &track["kind"], &track["format"]), (201, &json!(kind), &json!(format)));
        assert_eq!(track["warnings"].as_array().unwrap().len(), track["warning_count"]);
        assert!(server.get(&format!("{}/original", reply.header("location"))).body == file, "{format}");
    }
    assert_eq!(server.get("tracks?kind=subtitles").ok()["items"].as_array().unwrap().len(), 2);
}

#[test]
fn the_cues_are_those_of_the_command_line_whether_sent_raw_or_in_a_form() {
    let server = Server::start();
    let printed: Value =
        serde_json::from_str(&stdout(subplane().arg("cues").arg(example("film.srt")).arg("--json"))).unwrap();
    let head = b"--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"sent.srt\"\r\n\r\n";
    let form = [head.as_slice(), &sample("film.srt"), b"\r\n--edge--\r\n"].concat();
    let sent = server.with("content-type", "multipart/form-data; boundary=edge").send("POST", "tracks", form).ok();
    assert_eq!(sent["name"], "sent.srt");
    for id in [server.upload("film.srt", sample("film.srt")), sent["id"].as_str().unwrap().to_owned()] {
        assert_eq!(server.get(&format!("tracks/{id}/cues")).ok(), printed);
    }
    let shifted = server.send("POST", "tracks?offset=2.5&name=late", sample("film.srt")).ok();
    assert_eq!(server.get(&format!("tracks/{}/cues", shifted["id"].as_str().unwrap())).ok()[0]["start"], 3.5);
}

#[test]
fn a_bad_upload_names_the_place_and_leaves_nothing() {
    let server = Server::start_in(Scratch::new(), "serve --max-upload 1");
    let detail =
        server.send("POST", "tracks?name=bad.srt", srt(&[(1.0, 2.0, "Fine"), (5.0, 4.0, "Backwards")])).refused(422);
    assert!(detail.starts_with("bad.srt, ") && detail.contains("line 6"), "{detail}");
    assert!(server.send("POST", "tracks?name=x", "").refused(422).contains("empty"));
    assert!(server.send("POST", "tracks?nmae=x", "time,shift\n0,1").refused(400).contains("nmae"));
    server.with("expect", "100-continue").send("POST", "tracks", vec![b'x'; (1 << 20) + 1]).refused(413);
    assert_eq!(server.get("tracks").ok(), json!({"items": [], "next": null}));
    assert_eq!(std::fs::read_dir(server.scratch.path("data/subplane-scratch")).unwrap().count(), 0);
}

#[test]
fn a_character_that_no_font_has_is_reported_with_its_cue() {
    let file = srt(&[(1.0, 3.0, "Fine"), (4.0, 6.0, "Not \u{10FFFD}")]);
    let track = Server::start().send("POST", "tracks", file).ok();
    let is_expected = |warning: &Value| warning["code"] == "missing_glyph" && warning["cue"] == 2;
    assert!(track["warnings"].as_array().unwrap().iter().any(is_expected), "{track}");
}

#[test]
fn a_list_comes_in_pages_that_miss_nothing() {
    let server = Server::start();
    let mut ids: Vec<String> = (0..5).map(|n| server.upload("d", format!("time,shift\n0,{n}"))).collect();
    let (mut listed, mut query) = (Vec::new(), "limit=2".to_owned());
    for page in 1..=3 {
        let list = server.get(&format!("tracks?{query}")).ok();
        listed.extend(list["items"].as_array().unwrap().iter().map(|track| track["id"].as_str().unwrap().to_owned()));
        assert_eq!(list["next"].is_null(), page == 3);
        query = format!("limit=2&after={}", list["next"].as_str().unwrap_or_default());
    }
    ids.reverse();
    assert_eq!(listed, ids);
    server.get("tracks?limit=0").refused(422);
}

#[test]
fn a_range_of_a_large_original_is_served() {
    let server = Server::start();
    let frame = [b"FRAME\n".to_vec(), (0..1 << 18).map(|n| (n % 253) as u8).collect()].concat();
    let video = [b"YUV4MPEG2 W512 H512 F25:1 Cmono\n".to_vec(), frame.repeat(5)].concat();
    let path = format!("tracks/{}/original", server.upload("big.y4m", &video));
    let part = server.with("range", "bytes=500000-1099999").get(&path);
    assert_eq!((part.status, part.header("content-range")), (206, &*format!("bytes 500000-1099999/{}", video.len())));
    assert!(part.body == video[500_000..1_100_000]);
    server.with("range", "bytes=9000000-").get(&path).refused(416);
}

#[test]
fn an_edit_needs_the_current_version_and_goes_on_air() {
    let server = Server::start();
    let (_capture, id) = (server.add_channel("one", "hd"), server.upload("film.srt", slow_film()));
    server.post(&format!("{ENGLISH}/play"), &json!({"track": id})).ok();
    server.wait_for_cue("one", "First");

    let path = format!("tracks/{id}/document");
    let read = server.get(&path);
    let edited: Value = serde_json::from_str(&read.text().replace("First", "Edited")).unwrap();
    server.put(&path, &edited).refused(428);
    let editor = server.with("if-match", read.header("etag"));
    assert_ne!(editor.put(&path, &edited).header("etag"), "");
    editor.put(&path, &read.ok()).refused(412);
    server.wait_for_cue("one", "Edited");
    assert!(server.get(&format!("tracks/{id}/export?format=srt")).text().contains("Edited"));
    assert_eq!(server.get(&format!("tracks/{id}/original")).text(), slow_film());
}

#[test]
fn depth_keyframes_are_read_and_saved() {
    let server = Server::start();
    let id = server.upload("depth.csv", "time,shift\n0,-3\n10,-5");
    let path = format!("tracks/{id}/keyframes");
    let mut document = server.get(&path).ok();
    assert_eq!(document["keyframes"], json!([{"time": 0.0, "shift": -3.0}, {"time": 10.0, "shift": -5.0}]));
    document["keyframes"][1]["shift"] = json!(-500);
    assert!(server.with("if-match", "*").put(&path, &document).refused(422).contains("keyframe 2"));
    document["keyframes"][1]["shift"] = json!(-20);
    assert_eq!(server.with("if-match", "*").put(&path, &document).ok()["shifts"], json!([-20.0, -3.0]));
    assert_eq!(server.get(&format!("tracks/{id}/samples?count=1")).ok()[0]["nearest"], -20.0);
}

#[test]
fn a_font_that_comes_after_the_style_that_names_it_cannot_be_deleted() {
    let server = Server::start();
    let subtitles = json!([{"name": "english", "style": {"font": "DejaVu Serif"}}]);
    server.put("channels/one", &json!({"mux_rate": 600_000, "subtitles": subtitles})).ok();
    let font = server.upload("serif.ttf", dejavu::serif::bold());
    assert!(server.delete(&format!("tracks/{font}")).refused(409).contains("channel one"));
}

#[test]
fn a_track_or_font_in_use_cannot_be_deleted() {
    let server = Server::start();
    let (film, font) = (server.upload("film.srt", slow_film()), server.upload("serif.ttf", dejavu::serif::bold()));
    let styled = |font| json!({"mux_rate": 600_000, "subtitles": [{"name": "english", "style": {"font": font}}]});
    server.put("channels/one", &styled("DejaVu Serif")).ok();
    server.post(&format!("{ENGLISH}/play"), &json!({"track": film})).ok();
    for id in [&film, &font] {
        assert!(server.delete(&format!("tracks/{id}")).refused(409).contains("channel one"));
    }
    server.send("POST", &format!("{ENGLISH}/stop"), "").ok();
    server.put("channels/one", &styled("DejaVu Sans")).ok();
    for id in [&film, &font] {
        assert_eq!(server.delete(&format!("tracks/{id}")).status, 204);
        server.get(&format!("tracks/{id}")).refused(404);
    }
}

#[test]
fn an_edit_keeps_the_warnings_of_the_upload_and_says_what_it_drops() {
    let server = Server::start();
    let cues = b"[{\"start\": 36000, \"end\": 36000.1, \"text\": \"Caf\xE9 au lait\", \"shift\": -4}]";
    let id = server.upload("film.json", cues);
    let codes =
        |track: Value| track["warnings"].as_array().unwrap().iter().map(|w| w["code"].clone()).collect::<Value>();
    let uploaded = json!(["encoding_guessed", "late_first_cue", "too_short", "too_fast"]);
    assert_eq!(codes(server.get(&format!("tracks/{id}")).ok()), uploaded);
    let path = format!("tracks/{id}/document");
    let edited = json!({"cues": [{"start": 1, "end": 3, "content": server.get(&path).ok()["cues"][0]["content"]}]});
    let saved = server.with("if-match", "*").put(&path, &edited).ok();
    assert_eq!(codes(saved), json!(["encoding_guessed", "lost_in_edit"]));
}

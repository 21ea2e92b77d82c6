//! What the service stores and says of a channel that is on air.

use serde_json::{Value, json};

use super::{ENGLISH, in_seconds, slow_film};
use crate::server::{Server, eventually};
use crate::support::srt;

fn status_when(server: &Server, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
    eventually(what, || Some(server.get("channels/one/status").ok()).filter(&holds))
}

fn put_services(server: &Server, services: &[(&str, &str)]) {
    let services: Vec<Value> =
        services.iter().map(|(name, language)| json!({"name": name, "language": language})).collect();
    server.put("channels/one", &json!({"mux_rate": 600_000, "subtitles": services})).ok();
}

fn pids(server: &Server) -> Vec<u64> {
    eventually("the PIDs", || {
        let status = server.get("channels/one/status").ok();
        status["subtitles"].as_array()?.iter().map(|service| service["pid"].as_u64()).collect()
    })
}

#[test]
fn a_service_keeps_its_pid_and_its_playlist_through_a_removal_a_new_name_and_a_restart() {
    let mut server = Server::start();
    put_services(&server, &[("english", "eng"), ("german", "deu"), ("french", "fra")]);
    assert_eq!(pids(&server), [512, 513, 514]);
    let film = server.upload("film.srt", slow_film());
    server.post("channels/one/subtitles/german/play", &json!({"track": film})).ok();
    server.post(&format!("{ENGLISH}/play"), &json!({"track": film})).ok();

    put_services(&server, &[("deutsch", "deu"), ("french", "fra")]);
    assert_eq!(pids(&server), [513, 514]);
    server.wait_for_cue("one", "First");
    assert!(
        server.log().lines().any(|line| line.contains("its playlist too") && line.contains("english")),
        "{}",
        server.log()
    );
    server.kill();
    server.restart();
    assert_eq!(pids(&server), [513, 514]);
    assert_eq!(server.wait_for_cue("one", "First")["service"], "deutsch");
}

#[test]
fn an_item_with_nothing_to_show_gets_a_warning_and_an_alarm() {
    let server = Server::start();
    let (_capture, film) = (server.add_channel("one", "sd"), server.upload("film.srt", slow_film()));
    let late = server.upload("late.srt", srt(&[(36_000.0, 36_002.0, "At ten")]));
    for (request, said) in [
        (json!({"track": film, "offset": 700, "duration": 600}), "last cue ends at 00:10:00"),
        (json!({"track": late}), "first cue is at 10:00:00"),
        (json!({"track": film, "at": in_seconds(-700.0)}), "nothing of it is left"),
    ] {
        let warning = &server.post(&format!("{ENGLISH}/play"), &request).ok()["warnings"][0];
        assert!(warning["code"] == "empty_item" && warning["message"].as_str().unwrap().contains(said), "{warning}");
        let says_so =
            |alarm: &Value| alarm["code"] == "empty_item" && alarm["message"].as_str().unwrap().contains(said);
        status_when(&server, said, |status| status["alarms"].as_array().unwrap().iter().any(says_so));
    }
}

#[test]
fn an_edit_that_adds_a_later_cue_lengthens_the_item_that_is_playing() {
    let server = Server::start();
    let (_capture, film) = (server.add_channel("one", "sd"), server.upload("film.srt", slow_film()));
    server.post(&format!("{ENGLISH}/play"), &json!({"track": film})).ok();
    let mut track = server.get(&format!("tracks/{film}/document")).ok();
    let mut added = track["cues"][0].clone();
    (added["start"], added["end"]) = (json!(700), json!(800));
    track["cues"].as_array_mut().unwrap().push(added);
    server.with("if-match", "*").put(&format!("tracks/{film}/document"), &track).ok();
    status_when(&server, "the new length", |status| status["subtitles"][0]["item"]["length"] == 800.0);
    server.post(&format!("{ENGLISH}/seek"), &json!({"position": 750})).ok();
    status_when(&server, "the new cue", |status| status["subtitles"][0]["on_air"][0]["cue"] == 4);
}

#[test]
fn a_live_subtitle_that_is_cleared_is_logged_once_with_its_real_time() {
    let server = Server::start();
    let _capture = server.add_channel("one", "sd");
    server.post(&format!("{ENGLISH}/live"), &json!({"text": "Hello", "duration": 600})).ok();
    assert_eq!(server.wait_for_cue("one", "Hello")["duration"], 600.0);
    server.post(&format!("{ENGLISH}/live"), &json!({"text": ""})).ok();
    let log = eventually("the correction", || {
        Some(server.get("channels/one/as-run").ok()["items"].clone())
            .filter(|log| log[0]["duration"].as_f64().is_some_and(|seconds| seconds < 60.0))
    });
    assert_eq!((log.as_array().unwrap().len(), &log[0]["outcome"]), (1, &json!("aired")));
}

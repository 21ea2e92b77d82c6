use std::io::Read;

use serde_json::json;

use super::{ENGLISH, inspect, pages, slow_film};
use crate::server::{Capture, Server, eventually};
use crate::support::Scratch;

#[test]
fn the_demo_plays_at_once_and_can_be_run_again() {
    let capture = Capture::new();
    let mut server = Server::start_in(Scratch::new(), &format!("demo --no-picture --output {}", capture.url));
    server.wait_for_cue("demo", "The last ferry leaves at nine.");
    let mut over_http = vec![0; 188 * 2000];
    server.stream("channels/demo/stream.ts").read_exact(&mut over_http).unwrap();
    inspect(&server.scratch, &over_http);
    assert_eq!(server.get("channels/demo/inspect?seconds=1").ok()["faults"], 0);
    assert!(server.terminate().success());
    let stream = capture.take();
    inspect(&server.scratch, &stream);
    assert!(pages(&stream, 512).iter().any(|&(_, regions)| regions > 0));

    server.restart();
    assert_eq!(server.get("tracks").ok()["items"].as_array().unwrap().len(), 2);
    capture.wait_for(1316);
}

#[test]
#[cfg(target_os = "linux")]
fn only_the_packet_thread_runs_in_real_time_and_only_if_it_may() {
    let server = Server::start();
    server.add_channel("one", "hd").wait_for(1316);
    let threads = std::fs::read_dir(format!("/proc/{}/task", server.pid())).unwrap();
    let real_time = threads.filter_map(|thread| {
        // proc_pid_stat(5): field 2 is the name, 40 the real-time priority and 41 the policy.
        let stat = std::fs::read_to_string(thread.ok()?.path().join("stat")).ok()?;
        let (name, rest) = stat.split_once('(')?.1.rsplit_once(") ")?;
        let fields: Vec<&str> = rest.split(' ').collect();
        (fields[38] != "0").then(|| format!("{name}: policy {}, priority {}", fields[38], fields[37]))
    });
    let may = server.scratch.command("chrt", "--rr 1 true").output().unwrap().status.success();
    assert_eq!(Vec::from_iter(real_time), Vec::from_iter(may.then_some("packets one: policy 2, priority 1")));
}

#[test]
fn a_fault_in_a_document_is_named_and_changes_nothing() {
    let server = Server::start();
    let _capture = server.add_channel("one", "hd");
    let before = server.get("channels/one");
    for (document, field) in [
        (json!({"subtitles": [{"name": "a", "pdi": 512}]}), "subtitles[0].pdi"),
        (
            json!({"mux_rate": 600_000, "subtitles": [{"name": "a", "pid": 600}, {"name": "b", "pid": 600}]}),
            "subtitles[1].pid",
        ),
        (json!({"mux_rate": 600_000, "outputs": [{"url": "pigeon://127.0.0.1:1"}]}), "outputs[0].url"),
    ] {
        let reply = server.put("channels/one", &document);
        reply.refused(422);
        assert!(reply.text().contains(&format!("\"field\":\"{field}\"")), "{}", reply.text());
    }
    server.send("PUT", "channels/one", "{").refused(400);
    server.put("channels/a%20b", &json!({})).refused(422);
    assert_eq!(server.get("channels/one").header("etag"), before.header("etag"));
}

#[test]
fn an_edit_of_an_old_version_is_refused() {
    let server = Server::start();
    let creator = server.with("if-none-match", "*");
    let created = creator.put("channels/one", &json!({"mux_rate": 200_000}));
    assert_eq!(created.status, 201);
    creator.put("channels/one", &json!({"mux_rate": 200_000})).refused(412);
    let editor = server.with("if-match", created.header("etag"));
    assert_eq!(editor.put("channels/one", &json!({"mux_rate": 300_000})).status, 200);
    editor.put("channels/one", &json!({"mux_rate": 400_000})).refused(412);
    editor.delete("channels/one").refused(412);
    assert_eq!(server.delete("channels/one").status, 204);
    server.get("channels/one/status").refused(404);
}

#[test]
fn adding_a_language_disturbs_no_other_pid_or_channel() {
    let server = Server::start();
    let captures = [server.add_channel("one", "hd"), server.add_channel("two", "hd")];
    let film = server.upload("film.srt", slow_film());
    server.post(&format!("{ENGLISH}/play"), &json!({"track": film})).ok();
    server.wait_for_cue("one", "First");

    let mut document = server.get("channels/one").ok();
    document["subtitles"].as_array_mut().unwrap().push(json!({"name": "french", "language": "fra", "pid": 513}));
    server.put("channels/one", &document).ok();
    server.post("channels/one/subtitles/french/play", &json!({"track": film, "offset": 200})).ok();
    eventually("French", || (server.get("channels/one/status").ok()["subtitles"][1]["aired"] == 1).then_some(()));
    captures[0].wait_for(30_000);

    let streams = captures.map(|capture| capture.take());
    streams.iter().for_each(|stream| _ = inspect(&server.scratch, stream));
    assert!(pages(&streams[0], 513).iter().any(|&(_, regions)| regions > 0));
    let mut english = pages(&streams[0], 512).into_iter().skip_while(|&(_, regions)| regions == 0);
    assert!(english.all(|(_, regions)| regions > 0), "the English cue must stay up");
}

#[test]
fn every_error_is_a_problem_document() {
    let server = Server::start();
    server.get("/api/v1/nothing").refused(404);
    let wrong_method = server.send("PATCH", "channels", "{}");
    wrong_method.refused(405);
    assert_eq!(wrong_method.header("allow"), "GET,HEAD");
    server.get("channels/%FF").refused(400);
    server.get("channels/%00").refused(400);
    assert!(server.get("channels?limt=1").refused(400).contains("limt"));
}

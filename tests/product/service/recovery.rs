use std::sync::Mutex;

use serde_json::{Value, json};
use sqlx::{Connection, Executor, SqliteConnection};

use super::{ENGLISH, in_seconds, inspect, pages, slow_film};
use crate::server::{Client, Server, eventually};
use crate::support::{Scratch, refusal, run};

/// Uploads, makes a channel and schedules, round after round until the service is gone.
/// Notes each thing that it was told had been done, as a path and a text that must be found there.
fn work_until_killed(client: &Client, name: &str, promised: &Mutex<Vec<(String, String)>>) -> Option<()> {
    let channel = format!("channels/{name}");
    for round in 0.. {
        let words = format!("{name} round {round}");
        let track = client.try_send("POST", "tracks", slow_film().replace("Third", &words))?.ok();
        let id = track["id"].as_str().unwrap();
        promised.lock().unwrap().push((format!("tracks/{id}/cues"), words));
        let services: Vec<Value> = (0..=round.min(3)).map(|n| json!({"name": format!("s{n}")})).collect();
        client.try_send("PUT", &channel, json!({"mux_rate": 300_000, "subtitles": services}).to_string())?.ok();
        promised.lock().unwrap().push((channel.clone(), format!("s{}", round.min(3))));
        let playlist = format!("{channel}/subtitles/s0/playlist");
        client.try_send("POST", &playlist, json!({"track": id}).to_string())?.ok();
        promised.lock().unwrap().push((playlist, id.to_owned()));
    }
    None
}

#[test]
fn whatever_was_answered_survives_being_killed_under_load() {
    let mut server = Server::start();
    let promised = Mutex::new(Vec::new());
    for life in 1..=3 {
        let client = server.clone();
        std::thread::scope(|scope| {
            for n in 0..3 {
                let (client, promised) = (&client, &promised);
                scope.spawn(move || work_until_killed(client, &format!("c{life}-{n}"), promised));
            }
            eventually("some work", || (promised.lock().unwrap().len() > 25 * life).then_some(()));
            server.kill();
        });
        server.restart();
        for (path, text) in promised.lock().unwrap().iter() {
            assert!(server.get(path).text().contains(text), "{path} lost {text}");
        }
        assert_eq!(server.get("/readyz").status, 200);
    }
}

#[test]
fn after_a_crash_the_channel_is_back_at_the_point_that_its_playlist_has_reached() {
    let mut server = Server::start();
    let (capture, film) = (server.add_channel("one", "hd"), server.upload("film.srt", slow_film()));
    let items = json!([{"track": film, "duration": 101}, {"track": film, "offset": 400}]);
    server.put(&format!("{ENGLISH}/playlist"), &json!({"items": items, "at": in_seconds(-100.0)})).ok();
    server.kill();
    std::thread::sleep(std::time::Duration::from_millis(1200));
    capture.take();

    server.restart();
    assert_eq!(server.wait_for_cue("one", "Third")["outcome"], "joined");
    capture.wait_for(30_000);
    let stream = capture.take();
    inspect(&server.scratch, &stream);
    let pages = pages(&stream, 512);
    assert!(pages[0].0 > 0 && pages.iter().any(|&(_, regions)| regions > 0), "an acquisition point first: {pages:?}");
}

#[test]
fn sigterm_clears_the_screen_and_keeps_the_playlist() {
    let mut server = Server::start();
    let (capture, film) = (server.add_channel("one", "hd"), server.upload("film.srt", slow_film()));
    server.post(&format!("{ENGLISH}/play"), &json!({"track": film})).ok();
    server.wait_for_cue("one", "First");
    let _watcher = server.stream("events");
    assert!(server.terminate().success());
    let mut stream = Vec::new();
    eventually("the empty page", || {
        stream.extend(capture.take());
        (pages(&stream, 512).last()?.1 == 0).then_some(())
    });
    inspect(&server.scratch, &stream);
    server.restart();
    assert_eq!(server.get("channels/one/as-run").ok()["items"][0]["text"], "First");
    server.wait_for_cue("one", "First");
}

#[tokio::test]
async fn the_streams_and_live_subtitles_go_on_while_the_database_is_away() {
    let server = Server::start();
    let (capture, film) = (server.add_channel("one", "hd"), server.upload("film.srt", slow_film()));
    let mut database =
        SqliteConnection::connect(server.scratch.path("data/subplane.db").to_str().unwrap()).await.unwrap();
    let tables = ["blobs", "channels", "tracks", "tokens", "as_run", "jobs"];
    let rename = |from, to| tables.map(|table| format!("ALTER TABLE {table}{from} RENAME TO {table}{to};")).concat();
    database.execute(sqlx::AssertSqlSafe(rename("", "_away"))).await.unwrap();

    eventually("the probe", || (server.get("/readyz").status == 503).then_some(()));
    assert_eq!(server.get("/healthz").status, 200);
    server.post(&format!("{ENGLISH}/play"), &json!({"track": film})).refused(503);
    server.post(&format!("{ENGLISH}/live"), &json!({"text": "Still here", "duration": 100})).ok();
    server.wait_for_cue("one", "Still here");
    eventually("the metric", || server.get("/metrics").text().contains("subplane_store_up 0").then_some(()));

    database.execute(sqlx::AssertSqlSafe(rename("_away", ""))).await.unwrap();
    eventually("the entry", || server.get("channels/one/as-run").text().contains("Still here").then_some(()));
    eventually("the probe", || (server.get("/readyz").status == 200).then_some(()));
    inspect(&server.scratch, &capture.take());
}

#[test]
fn a_backup_of_a_running_service_restores_into_another() {
    let mut server = Server::start();
    let (_capture, film) = (server.add_channel("one", "hd"), server.upload("film.srt", slow_film()));
    server.post(&format!("{ENGLISH}/play"), &json!({"track": film, "offset": 200})).ok();
    let other = Scratch::new();
    let backup = format!("backup {} --data data", other.path("backup.db").display());
    run(&mut server.scratch.subplane(&backup));
    assert!(refusal(&mut server.scratch.subplane(&backup)).contains("exists already"));
    assert!(
        refusal(&mut server.scratch.subplane("serve --data data --listen 127.0.0.1:0")).contains("another subplane")
    );
    server.kill();

    assert_eq!(std::fs::read_dir(other.path("")).unwrap().count(), 1, "a backup is one file");
    run(&mut other.subplane("restore backup.db --data data"));
    assert!(refusal(&mut other.subplane("restore backup.db --data data")).contains("not empty"));
    Server::start_in(other, "serve").wait_for_cue("one", "Second");
}

#[test]
#[cfg(target_os = "linux")]
fn a_backup_that_is_killed_leaves_nothing_behind() {
    let (server, other) = (Server::start(), Scratch::new());
    server
        .send("POST", "tracks?kind=video", crate::support::y4m(1024, 1024, "F25:1 C420", vec![vec![0; 3 << 19]; 40]))
        .ok();
    let backup = format!("backup {} --data data", other.path("backup.db").display());
    let mut child = server.scratch.subplane(&backup).spawn().unwrap();
    let is_writing = |descriptor: std::fs::DirEntry| {
        let is_in_folder = descriptor.path().read_link().is_ok_and(|file| file.starts_with(other.path("")));
        is_in_folder && descriptor.path().metadata().is_ok_and(|file| file.len() > 1 << 20)
    };
    while !std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten().any(is_writing) {
        assert!(child.try_wait().unwrap().is_none(), "the backup ended first");
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(std::fs::read_dir(other.path("")).unwrap().count(), 0);
}

#[test]
fn a_log_that_nobody_reads_holds_up_nothing_and_says_what_it_lost() {
    use std::io::{BufRead, BufReader};
    let scratch = Scratch::new();
    rustix::fs::mkfifoat(rustix::fs::CWD, scratch.path("log"), rustix::fs::Mode::RWXU).unwrap();
    let pipe = std::fs::File::options().read(true).write(true).open(scratch.path("log")).unwrap();
    let server = Server::start_in(scratch, "serve");
    // So that a failure does not wait on the pipe to print the log.
    std::fs::remove_file(server.scratch.path("log")).unwrap();
    server.scratch.write("log", "");
    (0..5500).for_each(|_| assert_eq!(server.delete("channels/none").status, 404));
    assert!(BufReader::new(pipe).lines().take(5500).any(|line| line.unwrap().contains("some of it is missing")));
}

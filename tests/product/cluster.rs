//! Several nodes.

use std::io::{BufRead, Read};

use rustix::process::Signal;
use serde_json::json;

use crate::nodes::{Database, Headend, document, holders, wait_for_holder};
use crate::reading::pages;
use crate::server::{Capture, Server, eventually};
use crate::support::{Scratch, refusal, srt, stdout};

const ENGLISH: &str = "channels/one/subtitles/english";

fn loads(server: &Server) -> Vec<usize> {
    server.get("nodes").ok().as_array().unwrap().iter().map(|node| node["channels"].as_array().unwrap().len()).collect()
}

#[test]
#[ignore = "needs postgresql"]
fn any_node_answers_for_a_channel_and_has_its_events() {
    let (database, capture) = (Database::new(), Capture::new());
    let a = database.node("a");
    a.put("channels/one", &document(&capture.url)).ok();
    wait_for_holder(&a, "one", "a");
    let b = database.node("b");
    let film = b.upload("film.srt", srt(&[(0.0, 600.0, "Film")]));
    let play = || b.with("idempotency-key", "k").post(&format!("{ENGLISH}/play"), &json!({"track": film}));
    assert_eq!([play().header("idempotent-replayed"), play().header("idempotent-replayed")], ["", "true"]);
    b.wait_for_cue("one", "Film");
    b.get("channels/none/status").refused(404);
    b.stream("channels/one/stream.ts").read_exact(&mut [0; 1880]).unwrap();

    let mut events = b.stream("events").lines().map(Result::unwrap);
    assert!(events.any(|line| line.contains(r#""type":"status""#) && line.contains("Film")));
    let (mut socket, _) = tungstenite::connect(b.url_of(&format!("{ENGLISH}/live")).replace("http", "ws")).unwrap();
    socket.send(r#"{"text": "Live"}"#.into()).unwrap();
    assert_eq!(socket.read().unwrap().to_text().unwrap(), r#"{"status":202}"#);
    assert!(events.any(|line| line.contains(r#""type":"as_run""#) && line.contains("Live")));

    let twin = format!("{} --listen 127.0.0.1:0", database.arguments("a"));
    assert!(refusal(&mut Scratch::new().subplane(&twin)).contains("another node is called a"));
    b.delete("channels/one").ok();
    b.get("channels/one/status").refused(404);
}

#[test]
#[ignore = "needs postgresql"]
fn a_node_that_is_frozen_or_killed_is_replaced_at_the_right_cue_and_never_sends_again() {
    let (database, headend) = (Database::new(), Headend::new());
    let a = database.node("a");
    a.put("channels/one", &document(&headend.url)).ok();
    let film = a.upload("film.srt", srt(&[(0.0, 200.0, "First"), (200.0, 900.0, "Second")]));
    a.post(&format!("{ENGLISH}/play"), &json!({"track": film, "offset": 198})).ok();
    headend.wait();
    let mut b = database.node("b");

    a.signal(Signal::STOP);
    wait_for_holder(&b, "one", "b");
    // It is late if it fell due after the first node had stored its position and before it could air it.
    let cue = b.wait_for_cue("one", "Second");
    let is_late = cue["outcome"] == "late" && cue["reason"] == "the channel was not running";
    assert!(is_late || cue["outcome"] == "joined", "{cue}");
    a.signal(Signal::CONT);
    headend.wait();
    a.wait_for_cue("one", "Second");

    b.kill();
    wait_for_holder(&a, "one", "a");
    a.wait_for_cue("one", "Second");
    headend.wait();
    assert_eq!(headend.handovers().len(), 2);
}

#[test]
#[ignore = "needs postgresql"]
fn channels_spread_and_follow_a_drain_a_rebalance_and_a_shutdown() {
    let (database, headends) = (Database::new(), [(); 4].map(|()| Headend::new()));
    let (a, mut b) = (database.node("a"), database.node("b"));
    let settle = |wanted: [usize; 2]| {
        eventually(&format!("loads of {wanted:?}"), || (loads(&a) == wanted).then_some(()));
        headends.iter().for_each(Headend::wait);
    };
    for (n, headend) in headends.iter().enumerate() {
        a.put(&format!("channels/c{n}"), &document(&headend.url)).ok();
        a.get(&format!("channels/c{n}/status")).ok();
    }
    settle([2, 2]);
    b.send("POST", "nodes/a/drain", "").ok();
    settle([0, 4]);
    b.delete("nodes/a/drain").ok();
    b.send("POST", "rebalance", "").ok();
    settle([2, 2]);
    a.delete("nodes/b").refused(409);
    assert!(b.terminate().success());
    settle([4, 0]);
    a.delete("nodes/b").ok();
    assert_eq!(headends.iter().map(|headend| headend.handovers().len()).sum::<usize>(), 6);
}

#[test]
#[ignore = "needs postgresql"]
fn without_the_database_only_a_pinned_channel_goes_on() {
    let (database, free, pinned) = (Database::new(), Headend::new(), Headend::new());
    let a = database.node("a");
    a.put("channels/free", &document(&free.url)).ok();
    let mut one = document(&pinned.url);
    one["node"] = "a".into();
    a.put("channels/one", &one).ok();
    [&free, &pinned].into_iter().for_each(Headend::wait);

    database.set_reachable(false);
    eventually("silence", || {
        let before = free.count();
        pinned.wait();
        (free.count() == before).then_some(())
    });
    a.post(&format!("{ENGLISH}/live"), &json!({"text": "Still here"})).ok();
    a.wait_for_cue("one", "Still here");
    database.set_reachable(true);
    free.wait();
}

#[test]
#[ignore = "needs postgresql"]
fn both_copies_of_a_channel_get_its_subtitles_and_one_logs_them() {
    let (database, captures) = (Database::new(), [Capture::new(), Capture::new()]);
    let (mut a, b) = (database.node("a"), database.node("b"));
    let mut one = document(&captures[0].url);
    one["second_copy"] = json!({"outputs": one["outputs"]});
    assert!(a.put("channels/one", &one).refused(422).starts_with("second_copy.outputs[0].url"));
    one["second_copy"]["outputs"][0]["url"] = captures[1].url.clone().into();
    a.put("channels/one", &one).ok();
    captures.iter().for_each(|capture| capture.wait_for(60_000));
    assert_eq!(holders(&a, "one"), ["a", "b"]);

    let say = |text: &str| b.post(&format!("{ENGLISH}/live"), &json!({"text": text, "duration": 600})).ok();
    let logged = |text: &str| b.get("channels/one/as-run.csv").text().matches(text).count();
    say("Twice");
    for capture in &captures {
        let mut stream = Vec::new();
        eventually("the subtitle", || {
            stream.extend(capture.take());
            pages(&stream, 512).iter().any(|(_, shows)| *shows).then_some(())
        });
    }
    eventually("the entry", || (logged("Twice") > 0).then_some(()));
    a.kill();
    wait_for_holder(&b, "one", "b");
    captures[1].wait_for(60_000);
    say("Alone");
    eventually("the entry", || (logged("Alone") > 0).then_some(()));
    assert_eq!(logged("Twice"), 1);
}

#[test]
#[ignore = "needs postgresql, openssl and curl"]
fn nodes_pass_requests_to_each_other_over_tls() {
    let database = Database::new();
    let [a, b] = ["a", "b"].map(|name| {
        let scratch = Scratch::with_certificate();
        Server::start_in(scratch, &format!("{} --tls-cert chain.pem --tls-key key.pem", database.arguments(name)))
    });
    let curl = |server: &Server, path: &str, rest: &str| {
        let arguments = format!("-sS --noproxy * --cacert chain.pem {} {rest}", server.url_of(path));
        stdout(&mut server.scratch.command("curl", &arguments))
    };
    curl(&a, "channels/one", r#"-X PUT -d {"mux_rate":300000,"node":"a"}"#);
    assert!(curl(&b, "channels/one/status", "").contains("overdue_datagrams"));
}

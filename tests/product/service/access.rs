use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use super::{ENGLISH, slow_film};
use crate::server::{Capture, Client, Server, eventually};
use crate::support::{Scratch, refusal, run, stdout};

fn token(scratch: &Scratch, role: &str) -> String {
    stdout(&mut scratch.subplane(&format!("token create {role} --role {role} --data data"))).trim().to_owned()
}

fn bearing(server: &Server, token: &str) -> Client {
    server.with("authorization", &format!("Bearer {token}"))
}

#[test]
fn each_role_may_do_its_own_work_and_no_more() {
    let scratch = Scratch::new();
    let tokens = ["viewer", "operator", "administrator"].map(|role| token(&scratch, role));
    let server = Server::start_in(scratch, "serve");
    let [viewer, operator, administrator] = tokens.each_ref().map(|token| bearing(&server, token));
    for path in ["channels", "/metrics", "events"] {
        server.get(path).refused(401);
        bearing(&server, "sp_wrong").get(path).refused(401);
    }
    assert_eq!(server.get("/readyz").status, 200);

    let (first, second) = (Capture::new(), Capture::new());
    let mut document =
        json!({"mux_rate": 600_000, "outputs": [{"url": first.url}], "subtitles": [{"name": "english"}]});
    operator.put("channels/one", &document).refused(403);
    administrator.put("channels/one", &document).ok();
    document["subtitles"][0]["language"] = json!("fra");
    viewer.put("channels/one", &document).refused(403);
    operator.put("channels/one", &document).ok();
    document["outputs"][0]["url"] = json!(second.url);
    operator.put("channels/one", &document).refused(403);
    operator.delete("channels/one").refused(403);

    viewer.send("POST", "tracks", slow_film()).refused(403);
    viewer.post(&format!("{ENGLISH}/live"), &json!({"text": "No"})).refused(403);
    operator.post(&format!("{ENGLISH}/live"), &json!({"text": "Yes"})).ok();
    viewer.wait_for_cue("one", "Yes");

    let files = ["data/subplane.db", "data/subplane.db-wal", "log"]
        .map(|name| std::fs::read(server.scratch.path(name)).unwrap());
    let written = String::from_utf8_lossy(&files.concat()).into_owned();
    assert!(tokens.iter().all(|token| !written.contains(token)));
}

#[test]
fn revoking_a_token_ends_its_cookie_and_its_streams() {
    let scratch = Scratch::new();
    let [viewer, _] = ["viewer", "administrator"].map(|role| token(&scratch, role));
    let server = Server::start_in(scratch, "serve");
    let signed_in = bearing(&server, &viewer).send("POST", "session", "");
    let (cookie, attributes) = signed_in.header("set-cookie").split_once(';').unwrap();
    assert!(attributes.contains("HttpOnly") && attributes.contains("SameSite=Strict"));
    let browser = server.with("cookie", cookie);
    assert_eq!(browser.get("session").ok(), json!({"name": "viewer", "role": "viewer"}));

    let mut events = browser.stream("events");
    run(&mut server.scratch.subplane("token revoke viewer --data data"));
    events.read_to_end(&mut Vec::new()).unwrap();
    browser.get("channels").refused(401);
}

#[test]
fn a_service_that_others_can_reach_does_not_start_without_a_token() {
    let message = refusal(&mut Scratch::new().subplane("serve --listen 127.0.0.1:0 --allow-host subs.test"));
    assert!(message.contains("subplane token create"), "{message}");
}

#[test]
fn a_page_of_another_site_is_refused() {
    let server = Server::start();
    server.with("origin", "http://other.test").send("POST", "tracks", slow_film()).refused(403);
    server.with("host", "other.test").get("tracks").refused(403);
    assert_eq!(server.with("origin", &server.url).get("tracks").ok()["items"], json!([]));
}

#[test]
fn a_passphrase_is_neither_returned_nor_logged() {
    let server = Server::start_in(Scratch::new(), "serve --log-level debug");
    let output = json!({"url": Capture::new().url.replace("udp", "srt") + "?mode=listener", "passphrase": "correct horse battery"});
    let created =
        server.with("idempotency-key", "k").put("channels/one", &json!({"mux_rate": 600_000, "outputs": [output]}));
    let unchanged = server.put("channels/one", &created.ok());
    assert_eq!(created.header("etag"), unchanged.header("etag"), "writing back the hidden one keeps it");
    let read = ["channels", "channels/one", "channels/one/status", "/metrics"].map(|path| server.get(path).text());
    assert!(!(read.concat() + &created.text() + &server.log()).contains("horse"));
}

#[test]
fn files_stay_inside_the_media_folder() {
    let server = Server::start();
    std::os::unix::fs::symlink(server.scratch.path(""), server.scratch.path("data/media/link")).unwrap();
    let outside = format!("file:{}", server.scratch.path("out.ts").display());
    for url in ["file:../../out.ts", "file:link/out.ts", &outside] {
        let detail = server.put("channels/one", &json!({"mux_rate": 600_000, "outputs": [{"url": url}]})).refused(422);
        assert!(detail.starts_with("outputs[0].url"), "{detail}");
    }
    server.put("channels/one", &json!({"mux_rate": 600_000, "outputs": [{"url": "file:out.ts"}]})).ok();
    eventually("the recording", || (server.scratch.path("data/media/out.ts").metadata().ok()?.len() > 0).then_some(()));
    assert!(!server.scratch.path("out.ts").exists());
}

#[test]
fn streams_cannot_take_the_connections_that_commands_need() {
    let server = Server::start_in(Scratch::new(), "serve --max-connections 4");
    let _streams = [server.stream("events"), server.stream("events")];
    server.get("events").refused(429);
    server.get("channels").ok();

    let connect = || TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    let (idle, mut fifth) = ([connect(), connect()], connect());
    fifth.write_all(b"GET /healthz HTTP/1.0\r\n\r\n").unwrap();
    fifth.set_read_timeout(Some(std::time::Duration::from_millis(300))).unwrap();
    assert!(fifth.read(&mut [0]).is_err(), "it must wait for a place");
    drop(idle);
    fifth.set_read_timeout(Some(crate::server::PATIENCE)).unwrap();
    assert_eq!(fifth.read(&mut [0]).unwrap(), 1);
}

#[test]
#[ignore = "needs openssl and curl"]
fn tls_is_served_with_the_given_certificate() {
    let server = Server::start_in(Scratch::with_certificate(), "serve --tls-cert chain.pem --tls-key key.pem");
    assert!(server.url.starts_with("https://"));
    let curl = format!("-sS --noproxy * --cacert chain.pem {}", server.url_of("/readyz"));
    assert_eq!(stdout(&mut server.scratch.command("curl", &curl)), "ok\n");
}

#[test]
fn revoking_the_last_token_closes_the_service_until_it_is_opened() {
    let scratch = Scratch::new();
    let viewer = token(&scratch, "viewer");
    let mut server = Server::start_in(scratch, "serve");
    assert!(refusal(&mut server.scratch.subplane("token open --data data")).contains("revoke every token"));
    run(&mut server.scratch.subplane("token revoke viewer --data data"));
    eventually("the revocation", || (bearing(&server, &viewer).get("channels").status == 401).then_some(()));
    assert_eq!(stdout(&mut server.scratch.subplane("token list --data data")), "");
    server.restart();
    server.get("channels").refused(401);
    bearing(&server, "").get("channels").refused(401);
    run(&mut server.scratch.subplane("token open --data data"));
    eventually("an open service", || (server.get("channels").status == 200).then_some(()));
}

#[test]
fn the_database_is_private_in_a_folder_that_is_not() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("data")).unwrap();
    let mut server = Server::start_in(scratch, "serve");
    let files = ["db", "db-wal", "db-shm"].map(|end| server.scratch.path(&format!("data/subplane.{end}")));
    let modes = || files.each_ref().map(|file| file.metadata().unwrap().permissions().mode() & 0o777);
    assert_eq!(modes(), [0o600; 3]);
    server.kill();
    files.iter().for_each(|file| std::fs::set_permissions(file, PermissionsExt::from_mode(0o644)).unwrap());
    server.restart();
    assert_eq!(modes(), [0o600; 3]);
}

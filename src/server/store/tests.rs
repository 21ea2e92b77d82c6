//! Every test runs on both engines. For PostgreSQL, `PGPORT` and its like name a scratch server:
//! `pg_virtualenv -t cargo test store -- --include-ignored` starts one.

use sqlx::{AssertSqlSafe, Connection};

use super::*;

macro_rules! on_both_engines {
    ($($test:ident),* $(,)?) => {
        mod sqlite {
            $(#[tokio::test]
            async fn $test() {
                let folder = tempfile::tempdir().unwrap();
                super::$test(super::sqlite(&folder).await).await;
            })*
        }
        mod postgres {
            $(#[tokio::test]
            #[ignore = "needs postgresql"]
            async fn $test() {
                super::$test(super::postgres().await).await;
            })*
        }
    };
}

on_both_engines!(
    a_blob_is_read_from_any_position,
    only_blobs_that_no_track_names_are_swept,
    tracks_are_listed_newest_first_in_pages,
    the_second_of_two_edits_of_one_version_is_refused,
    a_track_cannot_be_deleted_until_its_use_ends,
    a_channel_that_names_a_missing_track_is_not_saved,
    a_job_goes_to_one_runner_until_its_lease_ends,
    a_cancelled_job_adds_no_track,
    a_key_is_granted_once,
    the_as_run_log_is_filtered_and_pruned,
    a_copy_holds_every_table,
    the_overview_has_channels_tokens_and_one_kind_of_track,
    a_lease_goes_to_another_node_only_when_it_has_run_out_and_is_not_pinned,
);

async fn sqlite(folder: &tempfile::TempDir) -> Store {
    Store::open(&Store::file_url(&folder.path().join("odd ?name% é.db")).unwrap()).await.unwrap()
}

async fn postgres() -> Store {
    assert!(std::env::var_os("PGPORT").is_some(), "run this under `pg_virtualenv -t`");
    sqlx::any::install_default_drivers();
    let name = format!("subplane_{}", new_id());
    let mut server = sqlx::AnyConnection::connect("postgres:///postgres").await.unwrap();
    server.execute(AssertSqlSafe(format!("CREATE DATABASE {name}"))).await.unwrap();
    Store::open(&format!("postgres:///{name}")).await.unwrap()
}

async fn new_track(store: &Store, id: &str, kind: &str) -> TrackRow {
    let blob = store.put_blob(id.as_bytes()).await.unwrap();
    let (version, details) = ("1".to_owned(), "{}".to_owned());
    TrackRow { id: id.to_owned(), kind: kind.to_owned(), version, details, original: blob.clone(), content: blob }
}

async fn added_track(store: &Store, id: &str, kind: &str) -> TrackRow {
    let track = new_track(store, id, kind).await;
    store.add_track(&track).await.unwrap();
    track
}

fn channel(revision: &str) -> ChannelRow {
    let [name, version, revision, document, playout] = ["one", "v", revision, "{}", "{}"].map(str::to_owned);
    ChannelRow { name, version, revision, document, playout }
}

fn used(track: &str, until: i64) -> [TrackUse; 1] {
    [TrackUse { track: track.to_owned(), until }]
}

async fn a_blob_is_read_from_any_position(store: Store) {
    let bytes: Vec<u8> = (0..1_300_000u32).map(|n| (n % 251) as u8).collect();
    let id = store.put_blob(bytes.as_slice()).await.unwrap();
    for start in [0, 524_287, 524_288, 1_299_999, 1_300_000] {
        let mut read = Vec::new();
        while let chunk = store.read_blob(&id, (start + read.len()) as u64).await.unwrap()
            && !chunk.is_empty()
        {
            read.extend(chunk);
        }
        assert!(read == bytes[start..], "from {start}");
    }
}

async fn only_blobs_that_no_track_names_are_swept(store: Store) {
    let (kept, loose) = (added_track(&store, "a", "depth").await, new_track(&store, "b", "depth").await);
    store.sweep_blobs(now() - 60_000).await.unwrap();
    assert_eq!(store.read_blob(&loose.content, 0).await.unwrap(), b"b");
    store.sweep_blobs(now() + 1).await.unwrap();
    assert_eq!(store.read_blob(&kept.content, 0).await.unwrap(), b"a");
    assert!(store.read_blob(&loose.content, 0).await.is_err());
}

async fn tracks_are_listed_newest_first_in_pages(store: Store) {
    for (id, kind) in [("a", "depth"), ("b", "font"), ("c", "depth"), ("d", "depth")] {
        added_track(&store, id, kind).await;
    }
    let ids = async |kind, after, limit| -> String {
        store.tracks(kind, Window { after, limit }).await.unwrap().into_iter().map(|track| track.id).collect()
    };
    assert_eq!(ids(None, None, 3).await, "dcb");
    assert_eq!(ids(None, Some("b"), 3).await, "a");
    assert_eq!(ids(Some("depth"), Some("d"), 9).await, "ca");
}

async fn the_second_of_two_edits_of_one_version_is_refused(store: Store) {
    let track = added_track(&store, "a", "subtitles").await;
    assert_eq!(store.save_channel(&channel("1"), None, &used("a", i64::MAX)).await, Ok(Saved::Yes));
    assert_eq!(store.save_channel(&channel("2"), None, &[]).await, Ok(Saved::Overtaken));
    assert_eq!(store.save_channel(&channel("2"), Some("1"), &used("a", i64::MAX)).await, Ok(Saved::Yes));
    assert_eq!(store.save_channel(&channel("3"), Some("1"), &[]).await, Ok(Saved::Overtaken));
    assert_eq!(store.channels(Window::ALL).await, Ok(vec![channel("2")]));

    let edit = |version: &str| TrackRow { version: version.to_owned(), ..track.clone() };
    assert_eq!(store.replace_track(&edit("2"), "1").await, Ok(true));
    assert_eq!(store.replace_track(&edit("3"), "1").await, Ok(false));
    assert_eq!(store.track("a").await, Ok(Some(edit("2"))));
    assert_ne!(store.channel_revisions().await.unwrap()[0].1, "2", "the channel must notice the edit");
}

async fn the_overview_has_channels_tokens_and_one_kind_of_track(store: Store) {
    for (id, kind) in [("c", "font"), ("b", "depth"), ("a", "font")] {
        added_track(&store, id, kind).await;
    }
    store.save_channel(&channel("7"), None, &[]).await.unwrap();
    let token = TokenRow { name: "desk".into(), role: "viewer".into(), sha256: "5e".into(), created_at: 0 };
    store.add_token(&token).await.unwrap();
    let overview = store.overview("font").await.unwrap();
    assert_eq!(overview.revisions, [(channel("7").name, "7".to_owned())]);
    assert_eq!(overview.token_hashes, ["5e"]);
    assert_eq!(overview.track_ids, ["a", "c"]);
}

async fn a_track_cannot_be_deleted_until_its_use_ends(store: Store) {
    added_track(&store, "a", "subtitles").await;
    store.save_channel(&channel("1"), None, &used("a", now() + 60_000)).await.unwrap();
    store.add_job("j", "{}", &["a"]).await.unwrap();
    assert_eq!(store.delete_track("a", "1").await, Ok(Deleted::InUse(vec!["channel one".into(), "job j".into()])));
    store.cancel_job("j").await.unwrap();
    store.save_channel(&channel("2"), Some("1"), &used("a", now() - 1)).await.unwrap();
    assert_eq!(store.delete_track("a", "0").await, Ok(Deleted::NotFound));
    assert_eq!(store.delete_track("a", "1").await, Ok(Deleted::Yes));
}

async fn a_channel_that_names_a_missing_track_is_not_saved(store: Store) {
    assert_eq!(store.save_channel(&channel("1"), None, &used("x", 0)).await, Ok(Saved::TrackMissing("x".into())));
    assert_eq!(store.channel("one").await, Ok(None));
}

async fn a_job_goes_to_one_runner_until_its_lease_ends(store: Store) {
    let is_free = async || store.overview("font").await.unwrap().has_free_job;
    store.add_job("j", "{}", &[]).await.unwrap();
    assert!(is_free().await);
    let first = store.claim_job(now() + 60_000).await.unwrap().unwrap();
    assert_eq!((store.claim_job(0).await, is_free().await), (Ok(None), false));
    assert_eq!((store.renew_job(&first, now() - 1).await, is_free().await), (Ok(true), true));
    let second = store.claim_job(now() + 60_000).await.unwrap().unwrap();
    assert_eq!(store.renew_job(&first, 0).await, Ok(false));
    assert_eq!(store.finish_job(&first, JobEnd::Failed("late")).await, Ok(false));

    let track = new_track(&store, "made", "vei").await;
    assert_eq!(store.finish_job(&second, JobEnd::Done(&track)).await, Ok(true));
    let job = store.job("j").await.unwrap().unwrap();
    assert_eq!((job.state.as_str(), job.progress, job.track.as_deref()), ("done", 1.0, Some("made")));
    assert_eq!((store.track("made").await, store.unfinished_jobs().await), (Ok(Some(track)), Ok(0)));
    store.prune_jobs(now() + 1).await.unwrap();
    assert_eq!(store.jobs(Window::ALL).await, Ok(vec![]));
}

async fn a_cancelled_job_adds_no_track(store: Store) {
    store.add_job("j", "{}", &[]).await.unwrap();
    let job = store.claim_job(now() + 60_000).await.unwrap().unwrap();
    store.cancel_job("j").await.unwrap();
    assert_eq!(store.finish_job(&job, JobEnd::Done(&new_track(&store, "made", "vei").await)).await, Ok(false));
    assert_eq!(store.track("made").await, Ok(None));
}

async fn a_key_is_granted_once(store: Store) {
    assert_eq!(store.claim_key("k").await, Ok(Claim::Granted));
    assert_eq!(store.claim_key("k").await, Ok(Claim::Unanswered));
    store.answer_key("k", "done").await.unwrap();
    assert_eq!(store.claim_key("k").await, Ok(Claim::Answered("done".into())));
    store.prune_keys(now() + 1).await.unwrap();
    assert_eq!(store.claim_key("k").await, Ok(Claim::Granted));
}

async fn log_entries(store: &Store) {
    let entries = [("one", 10, "a"), ("two", 20, "b"), ("one", 30, "c"), ("one", 40, "d")];
    let rows = entries.map(|(channel, at, entry)| AsRunRow {
        channel: channel.into(),
        at,
        entry: entry.into(),
        replaces: None,
    });
    store.append_as_run(&rows).await.unwrap();
}

async fn the_as_run_log_is_filtered_and_pruned(store: Store) {
    log_entries(&store).await;
    let entries = async |to, newest_first, after| -> String {
        let filter = AsRunFilter { channel: "one".into(), from: 10, to, newest_first };
        store.as_run(&filter, after, 9).await.unwrap().into_iter().map(|(_, entry)| entry).collect()
    };
    assert_eq!(entries(40, false, None).await, "ac");
    assert_eq!(entries(99, true, None).await, "dca");
    assert_eq!(entries(99, true, Some(3)).await, "a");
    store.prune_as_run(30).await.unwrap();
    assert_eq!(entries(99, false, None).await, "cd");
}

async fn a_lease_goes_to_another_node_only_when_it_has_run_out_and_is_not_pinned(store: Store) {
    let (long, none) = (Duration::from_secs(600), Duration::ZERO);
    let pass = || tokio::time::sleep(Duration::from_millis(5));
    let node =
        |name: &str, identity: &str| NodeRow { name: name.into(), identity: identity.into(), ..NodeRow::default() };
    let lease = |node: &str, pinned| LeaseRow { channel: channel("1").name, copy: 0, node: node.into(), pinned };
    for (name, identity, is_taken) in [("a", "1", true), ("b", "2", true), ("a", "1", true), ("a", "3", false)] {
        assert_eq!(store.announce_node(&node(name, identity), long).await, Ok(is_taken));
    }
    assert_eq!(store.claim_lease(&lease("a", 0), long).await, Ok(false), "there is no such channel");
    store.save_channel(&channel("1"), None, &[]).await.unwrap();
    assert_eq!(store.claim_lease(&lease("a", 0), long).await, Ok(true));
    assert_eq!(store.claim_lease(&lease("b", 0), long).await, Ok(false));
    assert_eq!(store.renew_leases("a", none).await, Ok(vec![lease("a", 0)]));
    pass().await;
    assert_eq!(store.claim_lease(&lease("b", 1), none).await, Ok(true));
    pass().await;
    assert_eq!(
        (store.renew_leases("a", long).await, store.claim_lease(&lease("a", 0), long).await),
        (Ok(vec![]), Ok(false))
    );
    assert_eq!((store.leases().await, store.forget_node("b").await), (Ok(vec![lease("b", 1)]), Ok(false)));
    store.announce_node(&node("b", "2"), none).await.unwrap();
    pass().await;
    assert_eq!((store.forget_node("b").await, store.leases().await), (Ok(true), Ok(vec![])));
}

#[tokio::test]
#[ignore = "needs postgresql"]
async fn a_notice_longer_than_a_notification_arrives_whole() {
    let (store, text) = (postgres().await, "é ".repeat(9000));
    let mut notices = store.listen().await.unwrap();
    store.notify(&text).await.unwrap();
    assert!(notices.next().await == Ok(text));
}

async fn a_copy_holds_every_table(store: Store) {
    let track = added_track(&store, "a", "subtitles").await;
    store.save_channel(&channel("1"), None, &used("a", i64::MAX)).await.unwrap();
    store.add_job("j", "{}", &["a"]).await.unwrap();
    let token = TokenRow { name: "desk".into(), role: "viewer".into(), sha256: "00".into(), created_at: 1 };
    assert_eq!((store.add_token(&token).await, store.add_token(&token).await), (Ok(true), Ok(false)));
    store.claim_key("k").await.unwrap();
    log_entries(&store).await;

    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let backup = sqlite(&folders[0]).await;
    store.copy_into(&backup).await.unwrap();
    let restored = if store.engine == Engine::Sqlite { sqlite(&folders[1]).await } else { postgres().await };
    backup.copy_into(&restored).await.unwrap();
    assert!(backup.copy_into(&restored).await.unwrap_err().to_string().contains("not empty"));

    let tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE '%sql%'
                  AND name NOT IN ('nodes', 'leases')";
    let tables: Vec<String> = sqlx::query_scalar(tables).fetch_all(&backup.pool).await.unwrap();
    assert_eq!(tables.len(), copy::TABLES.len());
    for table in tables {
        let rows = async |store: &Store| -> i64 {
            let count = AssertSqlSafe(format!("SELECT COUNT(*) FROM {table}"));
            sqlx::query_scalar(count).fetch_one(&store.pool).await.unwrap()
        };
        assert!(rows(&store).await > 0 && rows(&store).await == rows(&restored).await, "{table}");
    }
    assert_eq!(restored.read_blob(&track.content, 0).await.unwrap(), b"a");
    assert_eq!(restored.job("j").await, store.job("j").await);
    assert_eq!(restored.tokens().await, Ok(vec![token]));
}

//! The schema's migrations, in order. A released one is never edited: each store holds its checksum.

use sqlx::SqlSafeStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};

use super::Engine;

macro_rules! scripts {
    ($file:literal) => {
        (
            include_str!(concat!("../../../migrations/sqlite/", $file)),
            include_str!(concat!("../../../migrations/postgres/", $file)),
        )
    };
}

/// The description of each, and its scripts for SQLite and PostgreSQL. Versions count from 1.
const MIGRATIONS: &[(&str, (&str, &str))] = &[("initial", scripts!("0001_initial.sql"))];

pub(super) fn migrator(engine: Engine) -> Migrator {
    let migration =
        |(version, &(description, (sqlite, postgres))): (i64, &(&'static str, (&'static str, &'static str)))| {
            let script = if engine == Engine::Sqlite { sqlite } else { postgres };
            Migration::new(version, description.into(), MigrationType::Simple, script.into_sql_str(), false)
        };
    Migrator::with_migrations((1..).zip(MIGRATIONS).map(migration).collect())
}

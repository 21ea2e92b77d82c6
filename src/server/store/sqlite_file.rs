//! The file of an SQLite store.

use std::fs::{File, Permissions};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use sqlx::Executor;
use sqlx::any::AnyPoolOptions;
use sqlx::sqlite::SqliteConnectOptions;

use super::{Engine, Store};
use crate::base::diagnostic::{Error, Result};

/// Leaves the database and its journals to their owner alone, since they hold passphrases. A file that cannot be made
/// or changed here is left for SQLite to report, or is another user's to protect.
pub(super) fn make_private(url: &str) {
    let Ok(options) = url.parse::<SqliteConnectOptions>() else { return };
    let path = options.get_filename();
    if url.contains("mode=rwc") && !url.contains(":memory:") {
        // SQLite gives new journals the mode of their database.
        let _ = File::options().write(true).create_new(true).mode(0o600).open(path);
    }
    for suffix in ["", "-wal", "-shm"] {
        let mut file = path.as_os_str().to_owned();
        file.push(suffix);
        if let Ok(mode) = Path::new(&file).metadata().map(|found| found.permissions().mode()) {
            let _ = std::fs::set_permissions(file, Permissions::from_mode(mode & 0o700));
        }
    }
}

impl Store {
    /// The URL of an SQLite file.
    pub fn file_url(path: &Path) -> Result<String> {
        let path = std::path::absolute(path).map_err(|cause| Error::reading(path, &cause))?;
        let escape = |&byte: &u8| match byte {
            b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        Ok(format!("sqlite://{}", path.as_os_str().as_encoded_bytes().iter().map(escape).collect::<String>()))
    }

    /// A new store in `folder` whose file has no name, so that nothing is left if the process is killed. After
    /// [`Self::close`] the file holds all of it.
    pub async fn unnamed_in(folder: &Path) -> Result<(Self, File)> {
        sqlx::any::install_default_drivers();
        let temporary = tempfile::NamedTempFile::with_prefix_in(".subplane-", folder);
        let (file, path) = temporary.map_err(|cause| Error::writing(folder, &cause))?.into_parts();
        // Once the name has gone, SQLite can open neither another connection nor a journal.
        let options = AnyPoolOptions::new().max_connections(1).idle_timeout(None).max_lifetime(None);
        let pool = options.connect(&Self::file_url(&path)?).await?;
        pool.execute("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF").await?;
        drop(path);
        let store = Self { pool, engine: Engine::Sqlite };
        store.migrate().await?;
        Ok((store, file))
    }
}

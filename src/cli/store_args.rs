//! The flags that locate the store, for every command that opens it.

use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use crate::base::diagnostic::{Error, Result};
use crate::server::store::Store;

const FILE: &str = "subplane.db";

#[derive(Debug, clap::Args)]
pub struct StoreArgs {
    /// The folder for the SQLite store, scratch files and media [default: subplane-data]
    #[arg(long, global = true, value_name = "DIR", env = "SUBPLANE_DATA")]
    pub data: Option<PathBuf>,
    /// A database to use instead of the SQLite file in that folder: postgres://... or sqlite:FILE
    #[arg(long, global = true, value_name = "URL", env = "SUBPLANE_DATABASE", hide_env_values = true)]
    pub database: Option<String>,
}

impl StoreArgs {
    pub fn folder(&self) -> &Path {
        self.data.as_deref().unwrap_or(Path::new("subplane-data"))
    }

    /// Makes the folder, for its owner alone because the store holds passphrases.
    pub fn make_folder(&self) -> Result<()> {
        let made = std::fs::DirBuilder::new().recursive(true).mode(0o700).create(self.folder());
        made.map_err(|cause| Error::writing(self.folder(), &cause))
    }

    pub async fn open_or_create(&self) -> Result<Store> {
        match &self.database {
            Some(url) => Store::open(url).await,
            None => {
                self.make_folder()?;
                Store::open(&Store::file_url(&self.folder().join(FILE))?).await
            }
        }
    }

    pub async fn open(&self) -> Result<Store> {
        if self.database.is_none() && !self.folder().join(FILE).exists() {
            let remedy = "name the service's folder with --data, or its database with --database";
            return Err(Error::input("there is no store here", remedy).at(self.folder().display()));
        }
        self.open_or_create().await
    }
}

pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let threads = std::thread::available_parallelism().map_or(2, |cores| cores.get().clamp(2, 4));
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(threads).enable_all().build();
    let runtime = runtime.map_err(|cause| Error::system(cause, "raise the limits on threads and open files"))?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}

//! Broadcasts text of any length to all nodes, as PostgreSQL notifications. A node that is not listening misses it.

use sqlx::postgres::PgListener;

use super::Store;
use crate::base::diagnostic::Result;

const CHANNEL: &str = "subplane";
/// A payload holds less than 8,000 bytes.
const PIECE_BYTES: usize = 7900;

pub struct Notices(PgListener);

impl Store {
    /// Splits `text` over the notifications of one transaction, which arrive together and in order. Each starts with
    /// the number of pieces still to come.
    pub async fn notify(&self, mut text: &str) -> Result<()> {
        let mut pieces = Vec::new();
        while !text.is_empty() {
            let piece;
            (piece, text) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
            pieces.push(piece);
        }
        let mut transaction = self.pool.begin().await?;
        for (n, piece) in pieces.iter().enumerate() {
            let notify = sqlx::query("SELECT CAST(pg_notify($1, $2) AS TEXT)").bind(CHANNEL);
            notify.bind(format!("{} {piece}", pieces.len() - 1 - n)).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }

    pub async fn listen(&self) -> Result<Notices> {
        let mut listener = PgListener::connect(self.pool.connect_options().database_url.as_str()).await?;
        listener.listen(CHANNEL).await?;
        Ok(Notices(listener))
    }
}

impl Notices {
    /// After a lost connection the text may be garbled, so its reader must check it.
    pub async fn next(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            let notification = self.0.recv().await?;
            let (to_come, piece) = notification.payload().split_once(' ').unwrap_or(("0", ""));
            text.push_str(piece);
            if to_come == "0" {
                return Ok(text);
            }
        }
    }
}

//! Access tokens, of which only the hash is kept.

use super::Store;
use super::row::from_row;
use crate::base::diagnostic::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct TokenRow {
    pub name: String,
    pub role: String,
    pub sha256: String,
    pub created_at: i64,
}

from_row!(TokenRow: name, role, sha256, created_at);

/// The name and hash of a row that no token matches. It keeps a store closed once its tokens have been revoked. Being
/// a token's row, it does so in backups and under earlier releases too.
const CLOSED: &str = "";

impl Store {
    /// False when the name is taken.
    pub async fn add_token(&self, token: &TokenRow) -> Result<bool> {
        let insert =
            "INSERT INTO tokens (name, role, sha256, created_at) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
        let query = sqlx::query(insert).bind(&token.name).bind(&token.role).bind(&token.sha256).bind(token.created_at);
        Ok(query.execute(&self.pool).await?.rows_affected() > 0)
    }

    /// With the row that keeps the store closed, whose name is empty.
    pub async fn tokens(&self) -> Result<Vec<TokenRow>> {
        Ok(sqlx::query_as("SELECT * FROM tokens ORDER BY name").fetch_all(&self.pool).await?)
    }

    /// The store stays closed, even if it was the last.
    pub async fn delete_token(&self, name: &str) -> Result<bool> {
        let close = "INSERT INTO tokens (name, role, sha256, created_at)
                     SELECT $1, 'viewer', $1, created_at FROM tokens WHERE name = $2 ON CONFLICT DO NOTHING";
        sqlx::query(close).bind(CLOSED).bind(name).execute(&self.pool).await?;
        let delete = sqlx::query("DELETE FROM tokens WHERE name = $2 AND name <> $1").bind(CLOSED).bind(name);
        Ok(delete.execute(&self.pool).await?.rows_affected() > 0)
    }

    /// From then on a store without tokens asks for none.
    pub async fn open_access(&self) -> Result<()> {
        sqlx::query("DELETE FROM tokens WHERE name = $1").bind(CLOSED).execute(&self.pool).await?;
        Ok(())
    }
}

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

impl Store {
    /// False when the name is taken.
    pub async fn add_token(&self, token: &TokenRow) -> Result<bool> {
        let insert =
            "INSERT INTO tokens (name, role, sha256, created_at) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
        let query = sqlx::query(insert).bind(&token.name).bind(&token.role).bind(&token.sha256).bind(token.created_at);
        Ok(query.execute(&self.pool).await?.rows_affected() > 0)
    }

    pub async fn tokens(&self) -> Result<Vec<TokenRow>> {
        Ok(sqlx::query_as("SELECT * FROM tokens ORDER BY name").fetch_all(&self.pool).await?)
    }

    pub async fn delete_token(&self, name: &str) -> Result<bool> {
        Ok(sqlx::query("DELETE FROM tokens WHERE name = $1").bind(name).execute(&self.pool).await?.rows_affected() > 0)
    }
}

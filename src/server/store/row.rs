//! Reads a row into a struct whose fields are named as its columns.

/// As sqlx's own derive, which would compile sqlx a second time.
macro_rules! from_row {
    ($name:ident: $($field:ident),+) => {
        impl sqlx::FromRow<'_, sqlx::any::AnyRow> for $name {
            fn from_row(row: &sqlx::any::AnyRow) -> sqlx::Result<Self> {
                Ok(Self { $($field: sqlx::Row::try_get(row, stringify!($field))?),+ })
            }
        }
    };
}

pub(super) use from_row;

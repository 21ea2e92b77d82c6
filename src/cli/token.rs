//! `subplane token`: creates, lists and revokes access tokens.

use super::output_file::print;
use super::store_args::{StoreArgs, block_on};
use crate::base::diagnostic::Result;
use crate::server::service::{Role, access};

/// Create, list and revoke access tokens
///
/// Once a token has been created, the service asks every client for one, until `open`. A running service notices a
/// change within a second.
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  subplane token create automation --role operator
  subplane token list --data /var/lib/subplane
  subplane token revoke automation")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    store: StoreArgs,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Print a new token, which is stored only as a hash
    #[command(after_help = "Example:\n  subplane token create automation --role operator")]
    Create {
        /// Who or what will use it; the log names it
        name: String,
        #[arg(long)]
        role: Role,
    },
    /// List the names and roles of the tokens
    #[command(after_help = "Example:\n  subplane token list")]
    List,
    /// Delete a token
    #[command(after_help = "Example:\n  subplane token revoke automation")]
    Revoke { name: String },
    /// Ask for no token again, after all have been revoked
    #[command(after_help = "Example:\n  subplane token open")]
    Open,
}

pub fn run(args: Args) -> Result<()> {
    block_on(async {
        let is_first_use = matches!(args.action, Action::Create { .. });
        let store = if is_first_use { args.store.open_or_create().await? } else { args.store.open().await? };
        match &args.action {
            Action::Create { name, role } => print(access::create_token(&store, name, *role).await? + "\n")?,
            Action::List => {
                for (name, role, created) in access::list_tokens(&store).await? {
                    print(format!("{name:24} {role:14} {created:.0}\n"))?;
                }
            }
            Action::Revoke { name } => {
                access::revoke_token(&store, name).await?;
                if access::list_tokens(&store).await?.is_empty() {
                    eprintln!(
                        "That was the last token. The service refuses every client until you create another, or run `subplane token open`."
                    );
                }
            }
            Action::Open => access::open_to_all(&store).await?,
        }
        store.close().await;
        Ok(())
    })
}

//! The command line: parses the arguments, runs the subcommand and sets the exit status.

mod backup;
mod convert;
mod cues;
mod demo;
mod depth;
mod direct_file;
mod encode;
mod import_args;
mod inspect;
mod log;
mod map_args;
mod output_file;
mod preallocated_file;
mod progress;
mod serve;
mod store_args;
mod token;
mod values;
mod vei;
mod wording;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::diagnostic::Result;

/// Authors DVB subtitles, 2D or 3D, and puts them on air in a transport stream.
#[derive(Debug, Parser)]
#[command(name = "subplane", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Demo(demo::Args),
    Serve(serve::Args),
    /// Turn subtitle files into a transport stream, or add them to one
    Encode(Box<encode::Args>),
    /// List the cues of a subtitle file, with a report on their quality
    Cues(cues::Args),
    /// Write a subtitle file as SRT, WebVTT, IMSC, EBU-TT-D, STL, SCC or JSON, with its times corrected
    Convert(convert::Args),
    /// Check a stream against the standards, and show its tables and subtitles
    Inspect(inspect::Args),
    /// Measure the depth of a 3D film, or look at a depth track
    Depth(depth::Args),
    /// Build or decode the Video Enhancement Information of an ATSC hybrid 3D service
    #[command(subcommand, after_help = vei::EXAMPLES)]
    Vei(vei::Command),
    Token(token::Args),
    Backup(backup::BackupArgs),
    Restore(backup::RestoreArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  subplane completions bash > /etc/bash_completion.d/subplane")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Exits with 0 for success, 1 when `inspect` finds faults, and 2 when the work could not be done.
pub fn run() -> ExitCode {
    dispatch(Cli::parse().command).unwrap_or_else(|error| {
        eprintln!("error: {}", wording::with_flags(error));
        ExitCode::from(2)
    })
}

fn dispatch(command: Command) -> Result<ExitCode> {
    match command {
        Command::Demo(args) => demo::run(args)?,
        Command::Serve(args) => serve::run(args)?,
        Command::Encode(args) => encode::run(&args)?,
        Command::Depth(args) => depth::run(&args)?,
        Command::Vei(command) => command.run()?,
        Command::Cues(args) => cues::run(&args)?,
        Command::Convert(args) => convert::run(&args)?,
        Command::Inspect(args) => return inspect::run(&args),
        Command::Token(args) => token::run(args)?,
        Command::Backup(args) => backup::backup(args)?,
        Command::Restore(args) => backup::restore(args)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "subplane", &mut script);
            output_file::print(script)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_well_formed_and_has_examples() {
        Cli::command().debug_assert();
        let cli = Cli::command();
        let bare: Vec<_> = cli.get_subcommands().filter(|command| command.get_after_help().is_none()).collect();
        assert!(bare.is_empty(), "{:?}", bare.iter().map(|command| command.get_name()).collect::<Vec<_>>());
    }
}

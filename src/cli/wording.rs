//! Formats errors and warnings for the terminal, naming settings by their flags.

use std::fmt::Display;
use std::io::{Write, stderr};

use crate::base::diagnostic::Warning;
use crate::base::setting::Setting;

/// The message, with each setting's name replaced by its flag.
pub fn with_flags(message: impl Display) -> String {
    let replace =
        |text: String, (setting, name): (Setting, &str)| text.replace(&setting.to_string(), &flag(setting, name));
    Setting::NAMES.into_iter().fold(message.to_string(), replace)
}

fn flag(setting: Setting, name: &str) -> String {
    match setting {
        Setting::Language => "--lang".into(),
        Setting::OutputStart => "--output-start".into(),
        _ => format!("--{}", name.replace('_', "-")),
    }
}

pub fn print_warnings(warnings: &[Warning]) {
    let lines: String =
        warnings.iter().map(|warning| format!("warning: {}\n", printable(&with_flags(warning)))).collect();
    // A failure to write to standard error cannot be reported.
    let _ = stderr().write_all(lines.as_bytes());
}

/// Replaces control characters, so that text from a file cannot send escape sequences to the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use clap::{Command, CommandFactory};

    use super::*;

    #[test]
    fn every_setting_that_a_message_can_name_has_a_flag() {
        fn has(command: &Command, flag: &str) -> bool {
            command.get_arguments().any(|argument| argument.get_long() == flag.strip_prefix("--"))
                && flag.starts_with("--")
                || command.get_subcommands().any(|command| has(command, flag))
        }
        for (setting, _) in Setting::NAMES {
            assert!(has(&crate::cli::Cli::command(), &with_flags(setting)), "{setting}");
        }
    }
}

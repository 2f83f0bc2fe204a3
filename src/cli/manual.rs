//! Shell completions and the man page.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;

use super::arguments::{Arguments, Command};

/// Prints the completion script that `command` asks for, or else the man page.
pub fn print(command: &Command) -> io::Result<()> {
    let mut definition = Arguments::command().disable_help_subcommand(true);
    definition.build();
    let mut text = Vec::new();
    match *command {
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut definition, "worldsum", &mut text);
        }
        _ => man_page(&definition, &mut text)?,
    }
    io::stdout().write_all(&text)
}

/// One page for the program and all of its commands.
fn man_page(definition: &clap::Command, text: &mut Vec<u8>) -> io::Result<()> {
    let page = Man::new(definition.clone());
    page.render_title(text)?;
    page.render_name_section(text)?;
    page.render_synopsis_section(text)?;
    for command in definition.get_subcommands() {
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        writeln!(text, ".SH \"WORLDSUM {}\"\n{about}.", command.get_name().to_uppercase())?;
        let mut options = Vec::new();
        Man::new(command.clone()).render_options_section(&mut options)?;
        // Each command is a section, so its groups of options are subsections.
        text.extend(String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ").bytes());
    }
    let tables = definition.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(text, ".SH REFERENCE\n.nf\n{tables}\n.fi")
}

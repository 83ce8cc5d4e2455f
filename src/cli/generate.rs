//! Shell completions and the man page, from the same definition as the help.

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::output::print;
use super::{Cli, Exit};

/// Prints the script that completes amsa's commands in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa completions bash > ~/.local/share/bash-completion/completions/amsa
  amsa completions zsh > ~/.zfunc/_amsa
  amsa completions powershell >> $PROFILE")]
pub(super) struct CompletionsArgs {
    /// The shell that will run it
    shell: Shell,
}

/// Prints the man page
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa man | man -l -
  amsa man > ~/.local/share/man/man1/amsa.1")]
pub(super) struct ManArgs {}

pub(super) fn completions(args: &CompletionsArgs) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "amsa", &mut script);
    print(&script).map(|()| Exit::Done)
}

/// One page holds every command, so that there is one file to install.
pub(super) fn man() -> Result<Exit> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let (top, mut page) = (Man::new(cli.clone()), Vec::new());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_description_section(&mut page)?;
    for command in cli.get_subcommands() {
        let (man, mut part) = (Man::new(command.clone()), Vec::new());
        man.render_synopsis_section(&mut part)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        writeln!(page, ".SH \"AMSA {}\"", command.get_name().to_uppercase())?;
        page.write_all(String::from_utf8_lossy(&part).replace("\n.SH ", "\n.SS ").as_bytes())?;
        write_verbatim(&mut page, command)?;
    }
    writeln!(page, ".SH \"EXIT STATUS AND EXAMPLES\"")?;
    write_verbatim(&mut page, &cli)?;
    top.render_version_section(&mut page)?;
    print(&page).map(|()| Exit::Done)
}

/// The text after a command's help, with its lines kept as they are.
fn write_verbatim(page: &mut Vec<u8>, command: &clap::Command) -> std::io::Result<()> {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(page, ".PP\n.nf")?;
    text.lines().try_for_each(|line| {
        writeln!(page, "\\&{}", line.replace('\\', "\\e").replace('-', "\\-"))
    })?;
    writeln!(page, ".fi")
}

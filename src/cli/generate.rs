//! Generates shell completions and the man page from the same definition as the help.

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;
use clap_mangen::Man;

use super::destination::print;
use crate::commands::Status;

const ENVIRONMENT: &str = "\
ANDROID_SERIAL     the device that `record` uses, unless --serial is given
ANDROID_HOME       where adb is searched for after PATH, as is ANDROID_SDK_ROOT
NO_COLOR           turns colour off; CLICOLOR_FORCE turns it on in a pipe
RAYON_NUM_THREADS  the number of threads, which never changes a result
TMPDIR             where temporary files go when the inputs are large";

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa completions bash > ~/.local/share/bash-completion/completions/amsa
  amsa completions zsh > ~/.zfunc/_amsa
  amsa completions powershell >> $PROFILE")]
pub(super) struct CompletionsArgs {
    /// The shell to generate completions for
    shell: Shell,
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa man | man -l -
  amsa man > ~/.local/share/man/man1/amsa.1")]
pub(super) struct ManArgs {}

pub(super) fn completions(args: &CompletionsArgs, mut cli: clap::Command) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut cli, "amsa", &mut script);
    print(&script).map(|()| Status::Done)
}

/// One page holds every command, so that there is one file to install.
pub(super) fn man(cli: clap::Command) -> Result<Status> {
    let mut cli = cli.disable_help_subcommand(true);
    cli.build();
    let (top, mut page) = (Man::new(cli.clone()), Vec::new());
    top.render_title(&mut page)?;
    // A hyphen put into an option's name would read as a part of it.
    writeln!(page, ".nh")?;
    top.render_name_section(&mut page)?;
    write_synopsis(&mut page, &mut cli)?;
    top.render_description_section(&mut page)?;
    for command in cli.get_subcommands_mut() {
        let (man, mut part) = (Man::new(command.clone()), Vec::new());
        write_synopsis(&mut part, command)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        writeln!(page, ".SH \"AMSA {}\"", command.get_name().to_uppercase())?;
        for line in String::from_utf8_lossy(&part).lines() {
            match line.strip_prefix(".SH ") {
                Some(heading) => writeln!(page, ".SS {heading}")?,
                None => writeln!(page, "{line}")?,
            }
        }
        write_verbatim(&mut page, &after_help(command))?;
    }
    writeln!(page, ".SH \"EXAMPLES AND EXIT STATUS\"")?;
    write_verbatim(&mut page, &after_help(&cli))?;
    writeln!(page, ".SH ENVIRONMENT")?;
    write_verbatim(&mut page, ENVIRONMENT)?;
    top.render_version_section(&mut page)?;
    print(&page).map(|()| Status::Done)
}

/// The usage line of the help. The generated synopsis lists options without their values.
fn write_synopsis(page: &mut Vec<u8>, command: &mut clap::Command) -> std::io::Result<()> {
    writeln!(page, ".SH SYNOPSIS")?;
    write_verbatim(page, command.render_usage().to_string().trim_start_matches("Usage: "))
}

fn after_help(command: &clap::Command) -> String {
    command.get_after_help().map(ToString::to_string).unwrap_or_default()
}

/// Writes text with its lines kept as they are.
fn write_verbatim(page: &mut Vec<u8>, text: &str) -> std::io::Result<()> {
    writeln!(page, ".PP\n.nf")?;
    text.lines().try_for_each(|line| {
        writeln!(page, "\\&{}", line.replace('\\', "\\e").replace('-', "\\-"))
    })?;
    writeln!(page, ".fi")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::Cli;

    /// The words of each call of amsa in a command's examples, without pipes and redirections.
    fn examples(command: &clap::Command) -> Vec<Vec<String>> {
        let help = after_help(command).replace("\\\n", "");
        let lines = help.lines().skip_while(|&line| line != "Examples:").skip(1);
        let mut calls = Vec::new();
        for line in lines.take_while(|line| !line.is_empty()) {
            let words = shlex::split(line).unwrap_or_else(|| panic!("a quote is open in {line}"));
            let parts = words.split(|word| ["|", ">", ">>", "&&"].contains(&word.as_str()));
            let of_amsa = parts.filter(|part| part.first().is_some_and(|word| word == "amsa"));
            calls.extend(of_amsa.map(<[_]>::to_vec));
        }
        calls
    }

    fn built() -> clap::Command {
        let mut cli = Cli::command().disable_help_subcommand(true);
        cli.build();
        cli
    }

    #[test]
    fn every_command_has_an_example_of_itself() {
        for command in built().get_subcommands() {
            let name = command.get_name();
            assert!(examples(command).iter().any(|call| call[1] == name), "{name} has none");
        }
    }

    #[test]
    fn every_example_parses() {
        let cli = built();
        assert!(!examples(&cli).is_empty());
        for call in cli.get_subcommands().chain([&cli]).flat_map(examples) {
            if let Err(error) = Cli::command().try_get_matches_from(&call) {
                panic!("{}\n{error}", call.join(" "));
            }
        }
    }
}

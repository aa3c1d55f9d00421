//! `probdd completions` and `probdd man`, both made from the definition of the command line.

use std::path::PathBuf;

use clap_complete::Shell;

use crate::exit::{Exit, Failure};
use crate::output;

/// Print a completion script for a shell
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  probdd completions bash > ~/.local/share/bash-completion/completions/probdd"
)]
pub struct CompletionsArgs {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

/// Print the man page, or write one for each command
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  probdd man --out ~/.local/share/man/man1")]
pub struct ManArgs {
    /// The folder for probdd.1, probdd-check.1 and the rest
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
}

pub fn completions(args: CompletionsArgs, mut command: clap::Command) -> Result<Exit, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "probdd", &mut script);
    output::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Ok)
}

pub fn man(args: ManArgs, command: clap::Command) -> Result<Exit, Failure> {
    if let Some(folder) = args.out {
        (std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(command, &folder)))
        .map_err(|error| Failure::write(folder.display(), error))?;
    } else {
        let mut page = Vec::new();
        clap_mangen::Man::new(command).render(&mut page).map_err(Failure::system)?;
        output::print(&String::from_utf8_lossy(&page))?;
    }
    Ok(Exit::Ok)
}

//! The command line of probdd.
#![allow(dead_code, reason = "until the subcommands are connected")]

mod check;
mod exit;
mod output;
mod shared;
mod sweep;
mod text;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use log::LevelFilter;

use crate::exit::{Exit, Failure};

/// A symbolic probabilistic model checker with proven bounds.
#[derive(Debug, Parser)]
#[command(name = "probdd", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log more to standard error; twice for more still
    #[arg(short, long, action = clap::ArgAction::Count, global = true, help_heading = "Logging")]
    verbose: u8,
    /// Log errors only, and show no progress
    #[arg(short, long, global = true, conflicts_with = "verbose", help_heading = "Logging")]
    quiet: bool,
}

#[derive(Debug, Subcommand)]
enum Command {
    Check(check::Args),
}

impl Command {
    fn run(self) -> Result<Exit, Failure> {
        match self {
            Self::Check(args) => check::run(args),
        }
    }
}

fn start_logging(cli: &Cli) {
    let level = match (cli.quiet, cli.verbose) {
        (true, _) => LevelFilter::Error,
        (_, 0) => LevelFilter::Warn,
        (_, 1) => LevelFilter::Info,
        (_, 2) => LevelFilter::Debug,
        _ => LevelFilter::Trace,
    };
    let mut logger = env_logger::Builder::new();
    logger.filter_level(level);
    if !cli.quiet && cli.verbose == 0 {
        logger.parse_default_env();
    }
    logger.format(|out, entry| {
        let level = match entry.level() {
            log::Level::Warn => "warning".into(),
            level => level.as_str().to_lowercase(),
        };
        writeln!(out, "{level}: {}", entry.args())
    });
    logger.init();
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(&cli);
    cli.command.run().unwrap_or_else(Failure::report).into()
}

//! `probdd export`: the statistics of a model, and its states and transitions as files.

use std::path::PathBuf;

use probdd::Instance;
use probdd::internal::{compile, measure, start, with_large_stack};

use crate::exit::{Exit, Failure};
use crate::shared::{ScenarioArgs, Shared, parse_constants};
use crate::watch::Watch;
use crate::{files, output};

const EXAMPLES: &str = "\
Examples:
  probdd export specs/capacity.toml";

/// Print the size of a model, and write its states and transitions to files
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A model, a dispersal spec (.toml), or - for standard input
    model: Option<PathBuf>,
    /// Values of open constants, such as N=4,p=1/3
    #[arg(long = "const", value_name = "NAME=VALUE")]
    constants: Vec<String>,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let watch = Watch::start()?;
    let mut instance = Instance::new(files::subject(args.model.as_deref(), &args.scenario)?);
    instance.constants = parse_constants(&args.constants).map_err(Failure::input)?;
    instance.options = args.shared.options();
    instance.options.abstraction = false;
    let work = || -> Result<_, Failure> {
        let budget = start(&watch.control, &instance.options);
        Ok(measure(&compile(&instance)?, &budget)?)
    };
    let size =
        watch.guard(&instance.options, Box::new(|_, _| Ok(())), || with_large_stack(work))??;
    output::print_summary(&size, args.shared.format).map(|()| Exit::Ok)
}

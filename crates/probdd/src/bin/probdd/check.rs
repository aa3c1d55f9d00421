//! `probdd check`: properties of a model file.

use std::path::PathBuf;

use probdd::{Control, Instance, Source, Subject};

use crate::exit::{Exit, Failure};
use crate::output::Writer;
use crate::shared::{ModelArgs, Shared};

/// Check properties of a model in the PRISM language
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The model, or - for standard input
    model: PathBuf,
    /// A file of properties
    props: Option<PathBuf>,
    #[command(flatten)]
    asked: ModelArgs,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let mut instance = Instance::new(Subject::Model(Source::read(&args.model)?));
    instance.properties = args.asked.properties(args.props.as_deref())?;
    instance.constants = args.asked.constants()?;
    instance.options = args.shared.options();
    let mut records = Vec::new();
    instance.run(&Control::new(), |record| records.push(record))?;
    Writer::stdout(args.shared.format).write_all(&records)?;
    Ok(Exit::of_all(&records))
}
